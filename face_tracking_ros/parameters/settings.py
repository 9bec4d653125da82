"""All parameters in one typed object."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field

from face_tracking_ros.core.errors import FaceTrackingError, suggest
from face_tracking_ros.parameters.declaration import Parameter, Value, declared_in, parameter
from face_tracking_ros.parameters.robot import RobotSettings


@dataclass
class Settings(RobotSettings):
    """Parts keep a reference to their group, so that a live change reaches them."""

    preset: str = parameter("default", "The file in config/presets that chooses and tunes the parts.")
    detector: str = parameter("auto", "Detector.", choices=("auto", "yunet", "cascade", "classifier"), accepts_class=True)
    seed: int = parameter(0, "Seed of every filter's random generator.", limits=(0, 2**31 - 1))
    workers: int = parameter(1, "Threads that run the filters.", limits=(1, 64))
    max_faces: int = parameter(64, "Faces followed at once.", limits=(1, 512), live=True)
    show_particles: bool = parameter(False, "Hand on the particles, for drawing.", live=True)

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
