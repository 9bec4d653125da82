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
class ScanArea:
    """One call of the detector. With `new_only`, faces that are followed are passed over."""

    region: Box
    min_size: float
    max_size: float = math.inf
    new_only: bool = False
    is_probe: bool = False  # `region` is the box of one expected face.
    is_first: bool = False  # Of its place. A face that sits there may give no other chance.

    @classmethod
    def whole(cls, frame: Frame, settings: ScanSettings) -> ScanArea:
        return cls(frame.bounds, settings.min_face)

    @classmethod
    def probe_of(cls, face: Box) -> ScanArea:
        return cls(face, face.size, face.size, is_probe=True)


class ScanPolicy(ABC):
    """It is built on its first frame, and sees only frames of that size."""

    misses_faces = False  # The detector often passes over a face, and needs further tries.

    def __init__(self, settings: Settings, first_frame: Frame) -> None:
        self._settings = settings

    @abstractmethod
    def plan(self, frame: Frame, attention: Attention) -> list[ScanArea]:
        """The areas to scan on this frame."""

    def record(self, found: Sequence[Detection]) -> None:  # noqa: B027
        """Take note of what the last plan found."""
