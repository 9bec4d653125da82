"""A random walk in position, size and yaw, widened by the frames elapsed."""

from __future__ import annotations

import math

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.tracking.dynamics.base import Dynamics
from face_tracking_ros.tracking.particles import CENTRE, HEIGHT, SIZE, WIDTH, YAW
from face_tracking_ros.tracking.step import Step

_SIZE_STEP = 1.1


class Diffusion(Dynamics):
    def predict(self, particles: Array, step: Step, rng: np.random.Generator) -> None:
        deviations = self._settings.diffusion
        noise = rng.standard_normal((len(particles), 4)) * step.phi
        sides = np.sqrt(particles[:, WIDTH] * particles[:, HEIGHT])[:, None]
        particles[:, CENTRE] += noise[:, :2] * deviations.position * sides
        steps = np.clip(np.floor(0.5 + noise[:, 2:3] * deviations.size), -50, 50)
        particles[:, SIZE] *= _SIZE_STEP**steps
        particles[:, YAW] += noise[:, 3] * math.radians(deviations.yaw)
        if deviations.learn_velocity:
            particles[:, CENTRE] += np.multiply(step.velocity, step.elapsed)
