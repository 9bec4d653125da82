"""What describes a face for the manager."""

from __future__ import annotations

from abc import ABC, abstractmethod

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.parameters.settings import Settings


class Describer(ABC):
    """One instance serves all faces."""

    interval = 0.0  # Seconds between two descriptions of an established face.

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    @abstractmethod
    def describe(self, frame: Frame, detection: Detection) -> Array:
        """A flat float32 vector."""
