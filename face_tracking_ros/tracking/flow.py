"""Median flow: follow a grid of points there and back, and trust those that return."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, square_around
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.native import _kernels

_PATCH_SIDE = 48
_PATCH_FACE = 24
_GRID = 5
_GRID_SPAN = 0.75  # Of the box: its corners are background.
_RETURN_TOLERANCE = 0.5  # Pixels of the patch.
_AGREEMENT_TOLERANCE = 1.0
_LEAST_POINTS = 4


class Motion(NamedTuple):
    box: Box
    reliability: float  # The share of points that came back and moved alike.


def measure_motion(previous: Frame, frame: Frame, box: Box, guess: Box) -> Motion:
    """Follow `box` from `previous`, searching around `guess`, at a cost independent of its size."""
    step = box.size / _PATCH_FACE
    before = previous.grey_patch(square_around(box, _PATCH_SIDE * step), _PATCH_SIDE, _PATCH_SIDE)
    after = frame.grey_patch(square_around(guess, _PATCH_SIDE * step), _PATCH_SIDE, _PATCH_SIDE)
    right, down, scale, alike = _kernels.median_flow(
        before, after, _grid(), _RETURN_TOLERANCE, _AGREEMENT_TOLERANCE
    )
    if alike < _LEAST_POINTS:
        return Motion(guess, 0.0)
    centre = guess.x + right * step, guess.y + down * step
    return Motion(Box(*centre, box.width * scale, box.height * scale), alike / _GRID**2)


@functools.cache
def _grid() -> Array:
    line = np.linspace(-0.5, 0.5, _GRID) * _GRID_SPAN * _PATCH_FACE
    points = np.stack(np.meshgrid(0.9 * line, 1.1 * line), axis=2).reshape(-1, 2)
    return points.astype(np.float32)
