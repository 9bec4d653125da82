"""What weighs particles: the observation models of the filter, and the base of users' own."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.step import Step


class Measurement(NamedTuple):
    """How well some boxes fit. None stands for no opinion."""

    log_likelihoods: Array  # One per box; 0 is a perfect fit.
    confidence: float | None = None  # 0..1: how surely the best box shows a face.
    similarity: float | None = None  # 0..1: how well it matches the learned appearance.
    yaws: Array | None = None  # One per box.


class Observation(NamedTuple):
    """What a cue saw on one frame."""

    measure: Callable[[Array], Measurement]  # Takes rows of centre x, centre y, width, height.
    detection: Detection | None = None  # Particles are proposed there.


class ObservationModel(ABC):
    """Each face has its own instance, used by one thread at a time."""

    def __init__(self, settings: Settings, detector: Detector) -> None:
        self.settings = settings
        self.detector = detector

    def learn(self, frame: Frame, box: Box) -> None:  # noqa: B027
        """Called at the start, and whenever the face is isolated and a detector confirms it."""

    @abstractmethod
    def observe(self, step: Step, expected: Box) -> Observation:
        """Read the new frame around `expected`, once, however often it is then measured."""


class Cue(ObservationModel):
    """Weighs one face's particles. Each face has its own instance, used by one thread at a time.

    Define `log_likelihood`, and `learn` if the cue has an appearance. `observe` is not public.
    """

    @abstractmethod
    def log_likelihood(self, frame: Frame, boxes: Array) -> Array:
        """One value per row (centre x, centre y, width, height); 0 stands for a perfect fit."""

    def observe(self, step: Step, expected: Box) -> Observation:
        def measure(boxes: Array) -> Measurement:
            values = self.log_likelihood(step.frame, boxes)
            if np.shape(values) != (len(boxes),):
                raise FaceTrackingError(
                    f"{type(self).__name__}.log_likelihood must return one value for each of the "
                    f"{len(boxes)} boxes, not shape {np.shape(values)}"
                )
            opinions = (getattr(self, name, None) for name in ("confidence", "likeness"))
            confidence, likeness = (None if each is None else float(each) for each in opinions)
            yaws = getattr(self, "yaws", None)
            return Measurement(np.asarray(values, float), confidence, likeness, yaws)

        # Cues that were copied from the built-in ones of 1.0 have `prepare` and those attributes.
        prepare = getattr(self, "prepare", None)
        return Observation(measure, prepare(step, expected) if prepare else None)
