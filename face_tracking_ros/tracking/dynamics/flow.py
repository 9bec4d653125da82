"""Move particles with the optical flow, and scatter them as far as it is in doubt."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.native import _kernels
from face_tracking_ros.tracking.dynamics.base import Dynamics, Prediction
from face_tracking_ros.tracking.flow import measure_motion
from face_tracking_ros.tracking.step import Step


@dataclass(frozen=True)
class FlowNoise:
    """Deviations per 1/30 s, as shares of the size. Higher: follows jerks, with more jitter."""

    min_position: float = 0.025  # When all the flow's points agree.
    max_position: float = 0.15  # When none does.
    min_size: float = 0.015
    max_size: float = 0.04
    max_widening: float = 6.0  # Of these, after missed frames. Wider, the particles are too sparse.
    leap_every: int = 3  # With no flow the face may have leapt: one particle in this many
    leap_factor: float = 4.0  # goes this many times as far.


_NOISE = FlowNoise()


class FlowDynamics(Dynamics):
    def predict(self, particles: Array, step: Step, rng: np.random.Generator) -> Prediction:
        target, inliers = measure_motion(step.previous, step.frame, step.box, step.extrapolated)
        doubt = (1 - inliers) ** 3
        position = _NOISE.min_position + doubt * (_NOISE.max_position - _NOISE.min_position)
        size = _NOISE.min_size + doubt * (_NOISE.max_size - _NOISE.min_size)
        # The errors of measured steps add up in squares; that of an unknown velocity does not.
        widening = min(math.sqrt(step.phi) if inliers else step.phi, _NOISE.max_widening)
        # A head that turns seems to shrink, so only a flow that is sure may change the size.
        growth = (target.width / step.box.width) ** inliers**2
        leaps = _NOISE.leap_every, 1.0 if inliers else _NOISE.leap_factor
        shift = target.x - step.box.x, target.y - step.box.y
        deviations = widening * (position * target.size), widening * size
        predicted = _kernels.scatter(particles, rng.random(), *shift, growth, *deviations, *leaps)
        return Prediction(predicted, inliers)
