"""The columns of a particle set, and the arithmetic of its weights."""

from __future__ import annotations

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box

# One row per particle. The last three are free for dynamics that remember the previous step.
X, Y, WIDTH, HEIGHT, YAW, DELTA_X, DELTA_Y, DELTA_SIZE = range(8)
COLUMNS = 8
CENTRE, SIZE, BOX = slice(X, Y + 1), slice(WIDTH, HEIGHT + 1), slice(X, HEIGHT + 1)


def particles_at(box: Box, count: int) -> Array:
    particles = np.zeros((count, COLUMNS))
    particles[:, BOX] = box
    return particles


def normalised(log_weights: Array) -> Array:
    """Weights that sum to one; equal ones when no particle is possible."""
    log_weights = np.fmin(np.fmax(log_weights, -1e300), 1e300)  # Also rids us of NaN.
    weights: Array = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    return weights


def effective_share(weights: Array) -> float:
    """The effective sample size as a share of the particles."""
    return 1 / float(weights @ weights) / len(weights)


def systematic_resample(weights: Array, rng: np.random.Generator, count: int) -> Array:
    """Indices of `count` survivors: one random offset, then even steps through the weights."""
    positions = (np.arange(count) + rng.random()) / count
    survivors: Array = np.minimum(
        weights.cumsum().searchsorted(positions, "right"), len(weights) - 1
    )
    return survivors
