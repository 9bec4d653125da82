"""All parameters in one typed object."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field

from face_tracking_ros.core.errors import FaceTrackingError, suggest
from face_tracking_ros.parameters.declaration import Parameter, Value, declared_in, parameter
from face_tracking_ros.parameters.detection import CascadeSettings, ScanSettings, YuNetSettings
from face_tracking_ros.parameters.head import HeadSettings
from face_tracking_ros.parameters.management import RecognitionSettings, TrackSettings
from face_tracking_ros.parameters.methods import MethodSettings
from face_tracking_ros.parameters.parts import DETECTORS
from face_tracking_ros.parameters.robot import RobotSettings
from face_tracking_ros.parameters.tracking import (
    AssociationSettings,
    DiffusionSettings,
    FilterSettings,
    LossSettings,
    StageOddsSettings,
)


@dataclass
class _StageSettings:
    preset: str = parameter(
        "default", "The file in config/presets that chooses and tunes the parts."
    )
    detector: str = parameter(
        "auto",
        "auto is YuNet when its model is there, otherwise the cascades.",
        choices=("auto", "yunet", *DETECTORS),
        accepts_class=True,
    )
    seed: int = parameter(0, "Seed of every filter's random generator.", limits=(0, 2**31 - 1))
    workers: int = parameter(
        1,
        "Synchronized: threads that run the filters; results do not depend on it. Unsynchronized "
        "mode starts the threads it needs.",
        limits=(1, 64),
    )
    max_faces: int = parameter(
        64,
        "Faces followed at once. More are reported and left unfollowed.",
        limits=(1, 512),
        live=True,
    )
    periphery: float = parameter(
        0.0,
        "Peripheral vision, for the motion policy and the persistence rule: people enter and leave "
        "only through a border this wide, as a share of the frame. 0 turns it off.",
        limits=(0, 0.5),
        live=True,
    )
    show_particles: bool = parameter(False, "Draw the particles in pictures.", live=True)
    scan: ScanSettings = field(default_factory=ScanSettings)
    yunet: YuNetSettings = field(default_factory=YuNetSettings)
    cascade: CascadeSettings = field(default_factory=CascadeSettings)
    filter: FilterSettings = field(default_factory=FilterSettings)
    diffusion: DiffusionSettings = field(default_factory=DiffusionSettings)
    stage_odds: StageOddsSettings = field(default_factory=StageOddsSettings)
    association: AssociationSettings = field(default_factory=AssociationSettings)
    loss: LossSettings = field(default_factory=LossSettings)
    tracks: TrackSettings = field(default_factory=TrackSettings)
    recognition: RecognitionSettings = field(default_factory=RecognitionSettings)
    head: HeadSettings = field(default_factory=HeadSettings)


@dataclass
class Settings(MethodSettings, _StageSettings, RobotSettings):
    """Parts keep a reference to their group, so that a live change reaches them."""

    def get(self, name: str) -> Value:
        value: Value = functools.reduce(getattr, declaration_of(name).name.split("."), self)  # type: ignore[assignment]
        return value

    def set(self, name: str, value: object) -> None:
        """Check `value` against the declaration, then store it."""
        parsed = declaration_of(name).parse(value)
        *groups, last = name.split(".")
        setattr(functools.reduce(getattr, groups, self), last, parsed)


PARAMETERS: dict[str, Parameter] = declared_in(Settings())


def declaration_of(name: str) -> Parameter:
    if name not in PARAMETERS:
        raise FaceTrackingError(f"unknown parameter '{name}'{suggest(name, PARAMETERS)}")
    return PARAMETERS[name]
