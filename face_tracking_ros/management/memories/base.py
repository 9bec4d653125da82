"""What is remembered of one track."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.parameters.settings import Settings


@dataclass(frozen=True)
class Absence:
    """How a track was last seen, and how long ago."""

    box: Box
    velocity: tuple[float, float]
    elapsed: float
    bounds: Box
    same_view: bool  # False after a scene cut, or a time that nobody watched.
    people: int = 1  # Tracks known now, in view or not.
    same_light: bool = True


class Memory(ABC):
    # Whether a track may move to a new tracklet while its old one still reports an undetected box.
    overrules_coasting = False

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def learn(self, descriptor: Array) -> None:  # noqa: B027
        """Take in one description of the track's face."""

    def appearance_odds(self, descriptors: Sequence[Array], same_light: bool = True) -> float:
        """Further log odds from appearance, which count as far as no other track shares it."""
        return 0.0

    @abstractmethod
    def evidence(self, absence: Absence, box: Box, descriptors: Sequence[Array]) -> float:
        """Log odds that the new face at `box` is this track. Above 0 restores it."""
