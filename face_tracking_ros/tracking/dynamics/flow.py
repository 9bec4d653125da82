"""Move particles with the optical flow, and scatter them as far as it is in doubt."""

from __future__ import annotations

import math

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.native import _kernels
from face_tracking_ros.tracking.dynamics.base import Dynamics
from face_tracking_ros.tracking.flow import measure_motion
from face_tracking_ros.tracking.step import Step

# Deviations per 1/30 s as shares of the size, when all points agree and when none does.
_SURE_POSITION, _BLIND_POSITION = 0.025, 0.15
_SURE_SIZE, _BLIND_SIZE = 0.015, 0.04
_JUMPERS, _JUMP = (
    3,
    4.0,
)  # With no flow the face may have leapt: one particle in 3 goes 4 times as far.
_TRUSTED_FROM = 0.15  # Fewer points than this agree by chance.


class FlowDynamics(Dynamics):
    def predict(self, particles: Array, step: Step, rng: np.random.Generator) -> None:
        motion = measure_motion(step.previous, step.frame, step.box, step.coasted)
        self.continuity = motion.reliability
        target = motion.box if motion.reliability >= _TRUSTED_FROM else step.coasted
        doubt = (1 - motion.reliability) ** 3
        position = _SURE_POSITION + doubt * (_BLIND_POSITION - _SURE_POSITION)
        size = _SURE_SIZE + doubt * (_BLIND_SIZE - _SURE_SIZE)
        # Unlike a velocity that is unknown, the errors of measured steps add up in squares.
        widening = math.sqrt(step.phi) if motion.reliability >= _TRUSTED_FROM else step.phi
        position, size = (min(widening, 6) * each for each in (position * target.size, size))
        growth = (target.width / step.box.width) ** motion.reliability**2  # Turning shrinks it too.
        steps = rng.standard_normal((len(particles), 4))
        if motion.reliability < _TRUSTED_FROM:
            steps[::_JUMPERS, :2] *= _JUMP
        shift = target.x - step.box.x, target.y - step.box.y
        _kernels.scatter(particles, steps, *shift, growth, position, size)
