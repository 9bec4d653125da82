"""What a motion model must do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.step import Step


class Prediction(NamedTuple):
    particles: Array
    flow_inliers: float = 0.0  # Of a model that measures the motion in the image.


class Dynamics(ABC):
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    @abstractmethod
    def predict(self, particles: Array, step: Step, rng: np.random.Generator) -> Prediction:
        """New particles, where these may be on `step.frame`."""
