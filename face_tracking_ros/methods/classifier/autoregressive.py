"""Each particle's step in place and size is a linear function of its last one, plus noise."""

from __future__ import annotations

import math

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.clock import PAPER_FRAME_RATE
from face_tracking_ros.methods.classifier.model import StepModel
from face_tracking_ros.methods.classifier.model_file import model_of
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.dynamics.base import Dynamics, Prediction
from face_tracking_ros.tracking.particles import CENTRE, DELTA_SIZE, DELTA_X, HEIGHT, SIZE, WIDTH
from face_tracking_ros.tracking.step import Step

_STEP = slice(DELTA_X, DELTA_SIZE + 1)
_MAX_STEPS = 15  # Of 1/30 s. Scattered further, particles are too sparse to meet the face.
_JITTER_SHAPE = np.array([1.0, 1.0, 0.25])  # Sizes are steadier than places.


class Autoregressive(Dynamics):
    """The matrices are the classifier model's where it has any, otherwise the parameters'."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        options, model = settings.autoregressive, model_of(settings.classifier)
        self._model = (model and model.dynamics) or StepModel(
            options.inertia * np.eye(3), np.diag([options.position, options.position, options.size])
        )

    def predict(self, particles: Array, step: Step, rng: np.random.Generator) -> Prediction:
        particles = particles.copy()
        phi = min(step.phi, _MAX_STEPS)
        count = max(1, round(phi))
        noise = rng.standard_normal((count + 1, len(particles), 3))
        options = self._settings.autoregressive
        jitter = noise[count] * (options.jitter * math.sqrt(phi) * _JITTER_SHAPE)
        steps, total = particles[:, _STEP], jitter.copy()
        if options.first_step and not steps.any():
            steps = self._first_steps(len(particles), step, rng)
        for draws in noise[:count]:
            steps = steps @ self._model.transition.T + draws @ self._model.noise.T
            total += steps * (phi / count)
        steps[:, :2] += options.carry * jitter[:, :2] / count
        particles[:, _STEP] = steps
        sizes = np.sqrt(particles[:, WIDTH] * particles[:, HEIGHT])
        particles[:, CENTRE] += total[:, :2] * sizes[:, None]
        particles[:, SIZE] *= np.exp(np.minimum(total[:, 2:], 1.0))
        return Prediction(particles)

    def _first_steps(self, count: int, step: Step, rng: np.random.Generator) -> Array:
        """Fitted noise is far too small to bring a particle from rest to a walker's speed."""
        steps = np.zeros((count, 3))
        known = np.divide(step.velocity, PAPER_FRAME_RATE * step.box.size)
        steps[:, :2] = rng.normal(known, self._settings.autoregressive.first_step, (count, 2))
        return steps
