"""Median flow: follow a grid of points there and back, and trust those that return."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.native import _kernels


@dataclass(frozen=True)
class FlowTuning:
    """Lengths are pixels of the patch, to which every face is scaled alike."""

    patch_side: int = 48  # Larger: follows faster faces, at more cost.
    face_size: int = 24  # Larger: more exact, over a shorter reach.
    grid: int = 5  # Points along each side.
    grid_span: float = 0.75  # Share of the box. Its corners are background.
    max_return_error: float = 0.5  # Forward-backward error of a point that counts.
    max_residual: float = 1.0  # Distance of an inlier from where the median motion puts it.
    min_inliers: float = 0.15  # Share of the points. Fewer can agree by chance.


_TUNING = FlowTuning()


class Motion(NamedTuple):
    box: Box  # Where the face went, or the guess if the flow is not trusted.
    inliers: float  # Share of the points that came back and moved alike; 0 if not trusted.


def measure_motion(previous: Frame, frame: Frame, box: Box, guess: Box) -> Motion:
    """Follow `box` from `previous`, searching around `guess`, at a cost independent of its size."""
    side, step = _TUNING.patch_side, box.size / _TUNING.face_size
    patch = side * step, side * step, 0, side, side, _kernels.GREY
    before = _kernels.resample(previous.image, box.x, box.y, *patch)
    after = _kernels.resample(frame.image, guess.x, guess.y, *patch)
    right, down, scale, count = _kernels.median_flow(
        before, after, _grid(), _TUNING.max_return_error, _TUNING.max_residual
    )
    inliers = count / _TUNING.grid**2
    if inliers < _TUNING.min_inliers:
        return Motion(guess, 0.0)
    x, y = guess.x + right * step, guess.y + down * step
    return Motion(Box(x, y, box.width * scale, box.height * scale), inliers)


@functools.cache
def _grid() -> Array:
    """Offsets from the patch's middle, a little taller than wide as a face is."""
    line = np.linspace(-0.5, 0.5, _TUNING.grid) * _TUNING.grid_span * _TUNING.face_size
    points = np.stack(np.meshgrid(0.9 * line, 1.1 * line), axis=2).reshape(-1, 2)
    return points.astype(np.float32)
