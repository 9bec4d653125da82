"""The face keeps its velocity, give or take a share of its box."""

from __future__ import annotations

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.tracking.dynamics.base import Dynamics, Prediction
from face_tracking_ros.tracking.particles import CENTRE, SIZE
from face_tracking_ros.tracking.step import Step

_MAX_STEPS = 10.0  # Of 1/30 s. Scattered further, particles are too sparse to meet the face.


class ConstantVelocity(Dynamics):
    def predict(self, particles: Array, step: Step, rng: np.random.Generator) -> Prediction:
        particles = particles.copy()
        deviations = self._settings.constant_velocity
        noise = rng.standard_normal((len(particles), 4)) * min(step.phi, _MAX_STEPS)
        particles[:, CENTRE] += np.multiply(step.velocity, step.elapsed)
        particles[:, CENTRE] += noise[:, :2] * deviations.position * particles[:, SIZE]
        particles[:, SIZE] *= np.exp(noise[:, 2:] * deviations.size)
        return Prediction(particles)
