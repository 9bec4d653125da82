"""Pyramidal Lucas-Kanade on any points, and the medians that sum their motion up."""

from __future__ import annotations

import functools
from typing import Any

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image

_CRITERIA = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.03)


def follow_points(
    before: Image, after: Image, points: Array, window: int, levels: int
) -> tuple[Array, Array]:
    """Return where float32 `points` went, and their forward-backward error (infinite if lost)."""
    options: dict[str, Any] = {
        "winSize": (window, window),
        "maxLevel": levels,
        "criteria": _CRITERIA,
    }
    there, found, _ = cv2.calcOpticalFlowPyrLK(before, after, points, None, **options)
    back, returned, _ = cv2.calcOpticalFlowPyrLK(after, before, there, None, **options)
    errors = np.hypot(*(back - points).T)
    errors[(found & returned).ravel() == 0] = np.inf
    return there, errors


def median_scale(before: Array, after: Array) -> float:
    """The median ratio of the distances between all pairs of points."""
    first, second = _pairs(len(before))
    old, new = (points[:, 0] + 1j * points[:, 1] for points in (before, after))
    return median(np.abs((new[first] - new[second]) / (old[first] - old[second])))


def median(values: Array) -> float:
    """As NumPy's, at a fifth of its overhead."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


@functools.lru_cache(maxsize=128)
def _pairs(count: int) -> tuple[Array, ...]:
    return tuple(np.triu_indices(count, 1))
