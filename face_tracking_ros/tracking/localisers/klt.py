"""Follow a grid of points by pyramidal KLT, and let a colour histogram tell when they drifted."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, square_around
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.tracking.localisers.base import Localiser
from face_tracking_ros.tracking.point_flow import follow_points, median, median_scale
from face_tracking_ros.tracking.step import Estimate, Step

# The points are followed on patches of one size, so a large face costs no more than a small one.
_PATCH_SIDE, _PATCH_FACE = 88, 40
_WINDOW, _LEVELS = 8, 2
_GRID_SPAN = 0.8  # Of the box: its corners are background.
_LEAST_POINTS = 3
_HISTOGRAM_SIDE, _BINS = 32, 16
_SMALLEST_SIZE = 4.0


class MedianMotion(NamedTuple):
    right: float
    down: float
    scale: float
    error: float  # The median forward-backward error of the points that were kept.
    kept: Array


def median_motion(before: Array, after: Array, errors: Array) -> MedianMotion | None:
    """Shift and scale of the points that came back best; None when too few came back at all."""
    tracked = errors[np.isfinite(errors)]
    if len(tracked) < _LEAST_POINTS:
        return None
    kept = errors <= median(tracked)
    before, after = before[kept], after[kept]
    right, down = (after - before).T
    return MedianMotion(
        median(right), median(down), median_scale(before, after), median(errors[kept]), kept
    )


def histogram_distance(first: Array, second: Array) -> float:
    """0 for histograms of the same shape, 1 for two that share no bin."""
    return min(1.0, float(cv2.compareHist(first, second, cv2.HISTCMP_BHATTACHARYYA)))


class HistogramAssistedKlt(Localiser):
    _detected_histogram: Array
    _points: Array

    def start(self, frame: Frame, detection: Detection) -> None:
        self._detected_histogram = _histogram(frame, detection.box)
        self._points = np.empty((0, 2))

    def update(self, step: Step) -> Estimate:
        options, last, guess = self._settings.klt, step.box, step.coasted
        pixel, middle = last.size / _PATCH_FACE, (_PATCH_SIDE - 1) / 2
        grid = _unit_grid(options.grid) * (last.width / pixel, last.height / pixel)
        points = (grid + middle).astype(np.float32)
        before, after = (
            frame.grey_patch(square_around(box, _PATCH_SIDE * pixel), _PATCH_SIDE, _PATCH_SIDE)
            for frame, box in ((step.previous, last), (step.frame, guess))
        )
        there, errors = follow_points(before, after, points, _WINDOW, _LEVELS)
        motion = median_motion(points, there, errors)
        if motion is None or not _is_possible(last.size * motion.scale, step.frame):
            return Estimate(last, 0.0, (last.size, last.size, last.size))
        self._points = (there[motion.kept] - middle) * pixel + (guess.x, guess.y)
        centre = guess.x + motion.right * pixel, guess.y + motion.down * pixel
        box = Box(*centre, last.width * motion.scale, last.height * motion.scale)
        distance = histogram_distance(self._detected_histogram, _histogram(step.frame, box))
        error = motion.error * pixel
        failed = error > options.max_error or distance > options.max_distance
        spread = math.hypot(error, 0.1 * distance * box.size)
        return Estimate(
            box,
            confidence=0.0 if failed else 1 - distance,
            spread=(spread, spread, spread),
            continuity=np.count_nonzero(errors < 0.5) / len(errors),
            likeness=0.0 if failed else 1 - distance,
        )

    def samples(self) -> Array:
        return self._points.copy()


def _is_possible(size: float, frame: Frame) -> bool:
    return _SMALLEST_SIZE <= size <= 2 * max(frame.width, frame.height)


def _histogram(frame: Frame, box: Box) -> Array:
    patch = frame.patch(box, _HISTOGRAM_SIDE, _HISTOGRAM_SIDE)
    return cv2.calcHist([patch], [0, 1, 2], None, [_BINS] * 3, [0, 256] * 3).ravel()


@functools.cache
def _unit_grid(count: int) -> Array:
    line = np.linspace(-_GRID_SPAN / 2, _GRID_SPAN / 2, count)
    return np.dstack(np.meshgrid(line, line)).reshape(-1, 2)
