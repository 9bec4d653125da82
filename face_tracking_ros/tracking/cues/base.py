"""What a likelihood must do."""

from __future__ import annotations

from abc import ABC, abstractmethod

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.step import Step


class Cue(ABC):
    """Weighs one face's particles. Each face has its own instance, used by one thread at a time.

    A user's cue defines `log_likelihood`, and `learn` if it has an appearance. The other members
    serve the built-in cues and are not public.
    """

    # Set by `log_likelihood`; a cue that leaves them None has no opinion.
    confidence: float | None = None  # 0..1: how well the best box fits.
    likeness: float | None = None  # 0..1: how much the place looks like what was learned.
    yaws: Array | None = None  # One per box.

    def __init__(self, settings: Settings, detector: Detector) -> None:
        self.settings = settings
        self.detector = detector

    @abstractmethod
    def log_likelihood(self, frame: Frame, boxes: Array) -> Array:
        """One value per row (centre x, centre y, width, height); 0 stands for a perfect fit."""

    def learn(self, frame: Frame, box: Box) -> None:  # noqa: B027
        """Called at the start, and whenever the face is isolated and a detector confirms it."""

    def prepare(self, step: Step, expected: Box) -> Detection | None:
        """Look at a new frame once, before any weighing. Particles are proposed at a detection."""
        return None
