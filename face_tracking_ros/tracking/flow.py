"""Median flow: follow a grid of points there and back, and trust those that return."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box, square_around
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.native import _kernels

_PATCH_SIDE = 56
_PATCH_FACE = 26
_GRID = 5
_GRID_SPAN = 0.75  # Of the box: its corners are background.
_RETURN_TOLERANCE = 0.5  # Pixels of the patch.
_AGREEMENT_TOLERANCE = 1.0
_LEAST_POINTS = 4
_CRITERIA = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.03)


class Motion(NamedTuple):
    box: Box
    reliability: float  # The share of points that came back and moved alike.


def follow_points(
    before: Image, after: Image, points: Array, window: int, levels: int
) -> tuple[Array, Array]:
    """Return where float32 `points` went, and their forward-backward error (infinite if lost)."""
    options: dict[str, Any] = {
        "winSize": (window, window),
        "maxLevel": levels,
        "criteria": _CRITERIA,
    }
    there, found, _ = cv2.calcOpticalFlowPyrLK(before, after, points, points.copy(), **options)
    back, returned, _ = cv2.calcOpticalFlowPyrLK(after, before, there, there.copy(), **options)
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


def measure_motion(previous: Frame, frame: Frame, box: Box, guess: Box) -> Motion:
    """Follow `box` from `previous`, searching around `guess`, at a cost independent of its size."""
    step = box.size / _PATCH_FACE
    before = previous.grey_patch(square_around(box, _PATCH_SIDE * step), _PATCH_SIDE, _PATCH_SIDE)
    after = frame.grey_patch(square_around(guess, _PATCH_SIDE * step), _PATCH_SIDE, _PATCH_SIDE)
    # Flow assumes constant brightness; cameras adjust their exposure and faces enter shadows.
    after = cv2.convertScaleAbs(after, alpha=(cv2.mean(before)[0] + 1) / (cv2.mean(after)[0] + 1))
    middle = (_PATCH_SIDE - 1) / 2
    points = (_unit_grid() * (box.width / step, box.height / step) + middle).astype(np.float32)
    there, errors = follow_points(before, after, points, window=8, levels=2)
    right, down, scale, alike = _kernels.fit_motion(
        points, there, errors < _RETURN_TOLERANCE, middle, _AGREEMENT_TOLERANCE
    )
    if alike < _LEAST_POINTS:
        return Motion(guess, 0.0)
    centre = guess.x + right * step, guess.y + down * step
    return Motion(Box(*centre, box.width * scale, box.height * scale), alike / _GRID**2)


@functools.cache
def _unit_grid() -> Array:
    line = np.linspace(-_GRID_SPAN / 2, _GRID_SPAN / 2, _GRID)
    return np.stack(np.meshgrid(line, line), axis=2).reshape(-1, 2)


@functools.lru_cache(maxsize=128)
def _pairs(count: int) -> tuple[Array, ...]:
    return tuple(np.triu_indices(count, 1))
