"""Select features by AdaBoost: each round takes the one that best mends the errors so far."""

from __future__ import annotations

import math

import numpy as np
from tqdm import tqdm

from face_tracking_ros.core.arrays import Array

_LEVELS = 32  # Thresholds tried on each side of zero.
_MIN_ERROR = 1e-3  # A perfect feature would otherwise leave no weight to choose the next by.


def balanced_weights(labels: Array) -> Array:
    """Each class gets half."""
    return np.where(labels, 0.5 / labels.sum(), 0.5 / (~labels).sum())


def select_features(
    responses: Array, labels: Array, count: int, use_signs: bool
) -> list[tuple[int, bool]]:
    """Columns of `responses`, the best first, each with whether its sign counts.

    scikit-learn would sort every column again in every round. Counting weights by level needs no
    sorting, and gives the signed and the unsigned stump in one pass.
    """
    levels, weights = _levels(responses), balanced_weights(labels)
    chosen: list[tuple[int, bool]] = []
    for _ in tqdm(range(count), "selecting", leave=False, disable=None):
        signed_weights = np.where(labels, weights, -weights)
        by_level = np.array([np.bincount(each, signed_weights, 2 * _LEVELS) for each in levels])
        by_magnitude = by_level[:, _LEVELS:] + by_level[:, _LEVELS - 1 :: -1]
        # A stump's edge is the weight that it gets right less the weight that it gets wrong.
        # The axes are the feature, whether its sign counts, and the threshold's level.
        edges = np.zeros((len(levels), 2, 2 * _LEVELS))
        edges[:, 0, :_LEVELS] = signed_weights.sum() - 2 * by_magnitude.cumsum(axis=1)
        if use_signs:
            edges[:, 1] = signed_weights.sum() - 2 * by_level.cumsum(axis=1)
        strengths = np.abs(edges)
        for column, signed in chosen:  # None is chosen twice.
            strengths[column, int(signed)] = -1
        best = np.unravel_index(strengths.argmax(), edges.shape)
        column, signed, level = int(best[0]), bool(best[1]), int(best[2])
        chosen.append((column, signed))
        values = levels[column].astype(int)
        if not signed:
            values = np.maximum(values - _LEVELS, _LEVELS - 1 - values)
        says_positive = (values > level) == (edges[best] > 0)
        weights = reweighted(weights, says_positive != labels)
    return chosen


def reweighted(weights: Array, wrong: Array) -> Array:
    """AdaBoost's update: the samples that the last stump got wrong end with half of the weight."""
    error = min(max(float(weights[wrong].sum()), _MIN_ERROR), 0.5)
    weights = weights * np.exp(math.log((1 - error) / error) * wrong)
    return weights / weights.sum()


def _levels(responses: Array) -> Array:
    """A row per feature, quantised to levels that span three times its RMS on each side of 0."""
    levels = np.empty(responses.shape[::-1], np.uint8)
    for column, values in enumerate(responses.T):
        step = 3 * math.sqrt(values @ values / len(values)) / _LEVELS + 1e-9
        levels[column] = np.clip(np.floor(values / step), -_LEVELS, _LEVELS - 1) + _LEVELS
    return levels
