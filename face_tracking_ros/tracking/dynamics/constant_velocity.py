"""The face keeps its velocity, give or take a share of its box."""

from __future__ import annotations

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.tracking.dynamics.base import Dynamics
from face_tracking_ros.tracking.particles import CENTRE, SIZE
from face_tracking_ros.tracking.step import Step

_WIDEST_PHI = 10.0  # Scattered further, the particles would be too sparse to meet the face.


class ConstantVelocity(Dynamics):
    def predict(self, particles: Array, step: Step, rng: np.random.Generator) -> None:
        deviations = self._settings.constant_velocity
        noise = rng.standard_normal((len(particles), 4)) * min(step.phi, _WIDEST_PHI)
        particles[:, CENTRE] += np.multiply(step.velocity, step.elapsed)
        particles[:, CENTRE] += noise[:, :2] * deviations.position * particles[:, SIZE]
        particles[:, SIZE] *= np.exp(noise[:, 2:] * deviations.size)
