"""What a scan policy must do."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention, Detection
from face_tracking_ros.parameters.detection import ScanSettings
from face_tracking_ros.parameters.settings import Settings


@dataclass(frozen=True)
class Look:
    """One call of the detector. With `new_only`, faces that are followed are passed over."""

    region: Box
    min_size: float
    max_size: float = math.inf
    new_only: bool = False

    @classmethod
    def everywhere(cls, frame: Frame, settings: ScanSettings) -> Look:
        return cls(frame.bounds, settings.min_face)


class ScanPolicy(ABC):
    """A policy sees frames of one size; the stage makes a new one when the size changes."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    @abstractmethod
    def plan(self, frame: Frame, attention: Attention) -> list[Look]:
        """The looks to take on this frame."""

    def note(self, found: Sequence[Detection]) -> None:  # noqa: B027
        """Hear what the last plan found."""
