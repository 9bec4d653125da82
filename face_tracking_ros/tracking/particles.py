"""The columns of a particle set, and the arithmetic of its weights."""

from __future__ import annotations

import functools
import math

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.native import _kernels

# One row per particle. The last three are free for dynamics that remember the previous step.
X, Y, WIDTH, HEIGHT, YAW, DELTA_X, DELTA_Y, DELTA_SIZE = range(8)
COLUMNS = 8
CENTRE, SIZE, BOX = slice(X, Y + 1), slice(WIDTH, HEIGHT + 1), slice(X, HEIGHT + 1)


def particles_at(box: Box, count: int) -> Array:
    particles = np.zeros((count, COLUMNS))
    particles[:, BOX] = box
    return particles


def mean_and_spread(particles: Array, weights: Array) -> tuple[Box, tuple[float, float, float]]:
    """The weighted mean box, and the deviations of x, y and size."""
    *mean, x, y, width, height = _kernels.moments(particles, weights)
    return Box(*mean), (x, y, math.sqrt(width * height))


@functools.lru_cache(maxsize=8)
def uniform_weights(count: int) -> Array:
    weights = np.full(count, 1 / count)
    weights.flags.writeable = False  # All filters share it.
    return weights


def systematic_resample(weights: Array, rng: np.random.Generator, count: int) -> Array:
    """Indices of `count` survivors: one random offset, then even steps through the weights."""
    return _kernels.systematic_resample(weights, rng.random(), count)
