"""Follow a grid of points by pyramidal KLT, and let a colour histogram tell when they drifted."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box, square_around
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.localisers.base import MIN_BOX_SIDE, Localiser
from face_tracking_ros.tracking.step import Estimate, Step


@dataclass(frozen=True)
class KltTuning:
    """What the paper leaves open. Lengths are pixels of a patch, so any face costs the same."""

    patch_side: int = 88  # Larger: follows faster faces, at more cost.
    face_size: int = 40
    window: int = 8
    levels: int = 2  # Of the pyramid, above the patch itself. Each doubles the reach.
    grid_span: float = 0.8  # Share of the box. Its corners are background.
    min_points: int = 3  # A median of fewer is no median.
    max_inlier_error: float = 0.5  # Forward-backward error of a point that counts as followed.
    histogram_side: int = 32
    spread_per_distance: float = 0.1  # Share of the size, at a histogram distance of 1.


_TUNING = KltTuning()
_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.03)  # Iterations; pixels.


class MedianMotion(NamedTuple):
    right: float
    down: float
    scale: float
    error: float  # The median forward-backward error of the points that were kept.
    kept: Array


def median_motion(before: Array, after: Array, errors: Array) -> MedianMotion | None:
    """The paper's equations 2 to 4, or None when too few points came back at all."""
    returned = errors[np.isfinite(errors)]
    if len(returned) < _TUNING.min_points:
        return None
    kept = errors <= np.median(returned)
    right, down, scale = _kernels.median_motion(before[kept], after[kept])
    return MedianMotion(right, down, scale, float(np.median(errors[kept])), kept)


def histogram_distance(first: Array, second: Array) -> float:
    """0 for histograms of the same shape, 1 for two that share no bin."""
    return min(1.0, float(cv2.compareHist(first, second, cv2.HISTCMP_BHATTACHARYYA)))


class HistogramAssistedKlt(Localiser):
    def __init__(self, settings: Settings, detector: Detector, rng: np.random.Generator) -> None:
        super().__init__(settings, detector, rng)
        self._detected_histogram: Array = np.zeros(settings.klt.bins**3, np.float32)
        self._points: Array = np.empty((0, 2))

    def start(self, frame: Frame, detection: Detection) -> None:
        self._detected_histogram = _histogram(frame, detection.box, self._settings.klt.bins)
        self._points = np.empty((0, 2))

    def update(self, step: Step) -> Estimate:
        options, last, guess = self._settings.klt, step.box, step.extrapolated
        side, pixel = _TUNING.patch_side, last.size / _TUNING.face_size
        middle = (side - 1) / 2
        grid = _unit_grid(options.grid) * (last.width / pixel, last.height / pixel)
        points = (grid + middle).astype(np.float32)
        before = step.previous.grey_patch(square_around(last, side * pixel), side, side)
        after = step.frame.grey_patch(square_around(guess, side * pixel), side, side)
        there, errors = _there_and_back(before, after, points)
        motion = median_motion(points, there, errors)
        if motion is None or not _is_possible(last.size * motion.scale, step.frame):
            return Estimate(last, 0.0, (last.size, last.size, last.size))
        self._points = (there[motion.kept] - middle) * pixel + (guess.x, guess.y)
        centre = guess.x + motion.right * pixel, guess.y + motion.down * pixel
        box = Box(*centre, last.width * motion.scale, last.height * motion.scale)
        histogram = _histogram(step.frame, box, options.bins)
        distance = histogram_distance(self._detected_histogram, histogram)
        error = motion.error * pixel
        failed = error > options.max_error or distance > options.max_distance
        similarity = 0.0 if failed else 1 - distance
        spread = math.hypot(error, _TUNING.spread_per_distance * distance * box.size)
        return Estimate(
            box,
            confidence=similarity,
            spread=(spread, spread, spread),
            flow_inliers=np.count_nonzero(errors < _TUNING.max_inlier_error) / len(errors),
            similarity=similarity,
        )

    def samples(self) -> Array:
        return self._points.copy()


def _there_and_back(before: Image, after: Image, points: Array) -> tuple[Array, Array]:
    """Where the points went, and their forward-backward error, which is infinite if lost."""
    window = _TUNING.window, _TUNING.window
    options = {"winSize": window, "maxLevel": _TUNING.levels, "criteria": _STOP}
    there, found, _ = cv2.calcOpticalFlowPyrLK(before, after, points, None, **options)
    back, returned, _ = cv2.calcOpticalFlowPyrLK(after, before, there, None, **options)
    errors = np.hypot(*(back - points).T)
    errors[(found & returned).ravel() == 0] = np.inf
    return there, errors


def _is_possible(size: float, frame: Frame) -> bool:
    return MIN_BOX_SIDE <= size <= 2 * max(frame.width, frame.height)


def _histogram(frame: Frame, box: Box, bins: int) -> Array:
    patch = frame.patch(box, _TUNING.histogram_side, _TUNING.histogram_side)
    return cv2.calcHist([patch], [0, 1, 2], None, [bins] * 3, [0, 256] * 3).ravel()


@functools.cache
def _unit_grid(count: int) -> Array:
    line = np.linspace(-_TUNING.grid_span / 2, _TUNING.grid_span / 2, count)
    return np.dstack(np.meshgrid(line, line)).reshape(-1, 2)
