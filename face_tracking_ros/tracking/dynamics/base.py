"""What a motion model must do."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.step import Step


class Dynamics(ABC):
    """One instance serves one face."""

    continuity = 0.0  # 0..1: how surely the last prediction followed the pixels themselves.

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    @abstractmethod
    def predict(self, particles: Array, step: Step, rng: np.random.Generator) -> None:
        """Move the particles, in place, to where they may be on `step.frame`."""
