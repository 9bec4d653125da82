"""A random walk in position, size and yaw, widened by the frames elapsed."""

from __future__ import annotations

import math

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.tracking.dynamics.base import Dynamics, Prediction
from face_tracking_ros.tracking.particles import CENTRE, HEIGHT, SIZE, WIDTH, YAW
from face_tracking_ros.tracking.step import Step

_SIZE_STEP = 1.1  # The paper's sizes are powers of this.
_MAX_SIZE_STEPS = 50  # Keeps the power finite after a long gap.


class Diffusion(Dynamics):
    def predict(self, particles: Array, step: Step, rng: np.random.Generator) -> Prediction:
        particles = particles.copy()
        deviations = self._settings.diffusion
        noise = rng.standard_normal((len(particles), 4)) * step.phi
        sides = np.sqrt(particles[:, WIDTH] * particles[:, HEIGHT])[:, None]
        particles[:, CENTRE] += noise[:, :2] * deviations.position * sides
        steps = np.floor(0.5 + noise[:, 2:3] * deviations.size)
        particles[:, SIZE] *= _SIZE_STEP ** np.clip(steps, -_MAX_SIZE_STEPS, _MAX_SIZE_STEPS)
        particles[:, YAW] += noise[:, 3] * math.radians(deviations.yaw)
        if deviations.learn_velocity:
            particles[:, CENTRE] += np.multiply(step.velocity, step.elapsed)
        return Prediction(particles)
