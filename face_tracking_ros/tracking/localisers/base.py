"""What follows one face."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.step import Estimate, Step

MIN_BOX_SIDE = 4.0  # Pixels. No estimate is smaller.


class Localiser(ABC):
    """Constructing one checks its settings and costs little; `start` comes before any `update`."""

    def __init__(self, settings: Settings, detector: Detector, rng: np.random.Generator) -> None:
        self._settings = settings
        self._detector = detector
        self._rng = rng

    @abstractmethod
    def start(self, frame: Frame, detection: Detection) -> None:
        """Begin, or begin again, at a detection, and take the appearance from it."""

    @abstractmethod
    def update(self, step: Step) -> Estimate:
        """Follow the face to `step.frame`."""

    def learn(self, frame: Frame, box: Box) -> None:  # noqa: B027
        """The face at `box` is isolated, and the localiser's own detection confirmed it."""

    def samples(self) -> Array | None:
        """A copy of the (x, y) points in use, for drawing."""
        return None
