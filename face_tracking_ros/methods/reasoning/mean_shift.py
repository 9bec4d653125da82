"""Climb from a predicted place to the one whose colours are most like the face's."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box, grown
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.localisers.base import Localiser
from face_tracking_ros.tracking.step import Estimate, Step

# The search runs on a patch in which the box is a square, and its ellipse a circle.
_RADIUS = 16  # Pixels. More: a finer histogram, at more cost.
_PATCH_SIDE = 6 * _RADIUS  # The search reaches one box beyond the prediction.
_MAX_ITERATIONS = 20
_MIN_SHIFT = 0.1  # Pixels of the patch. A smaller step counts as convergence.
_MAX_SPREAD = 0.25  # Share of the box, when the colours have nothing in common.


class Centroid(NamedTuple):
    time: float
    place: Array


def predict_centroid(history: Sequence[Centroid], time: float) -> Array:
    """From the last three places, oldest first. At even steps: 2.5 C1 - 2 C2 + 0.5 C3."""
    *earlier, last = history
    ahead = time - last.time
    if not earlier:
        return last.place
    velocity = _velocity(earlier[-1], last)
    if len(earlier) == 1:
        return last.place + velocity * ahead
    span = (last.time - earlier[-2].time) / 2
    acceleration = (velocity - _velocity(earlier[-2], earlier[-1])) / span
    # Three noisy points say little about the acceleration beyond one step.
    return last.place + velocity * ahead + acceleration * min(ahead, span) ** 2 / 2


def _velocity(first: Centroid, second: Centroid) -> Array:
    return (second.place - first.place) / (second.time - first.time)


class ColourPatch:
    """The histogram bin of every pixel around a face. Pixel (0, 0) has its centre at (0.5, 0.5)."""

    def __init__(self, image: Image, bins: int, radius: float) -> None:
        levels = image.astype(np.int32) * bins >> 8
        self._bins = (levels[..., 0] * bins + levels[..., 1]) * bins + levels[..., 2]
        self._bin_count, self._radius = bins**3, radius

    def histogram(self, x: float, y: float) -> Array:
        """Weighted by the Epanechnikov kernel at (x, y); it sums to one."""
        return self._histogram(*self._under_kernel(x, y)[:2])

    def shift(self, target: Array, x: float, y: float) -> tuple[float, float, float]:
        """The Bhattacharyya coefficient at (x, y), and where one mean-shift step leads."""
        bins, kernel, xs, ys = self._under_kernel(x, y)
        # The kernel's derivative is constant, which leaves a plain weighted mean of the places.
        weights = np.sqrt(target[bins] / self._histogram(bins, kernel)[bins])
        if not (total := weights.sum()):
            return 0.0, x, y
        coefficient = weights @ kernel / kernel.sum()  # The sum of sqrt(p q), pixel by pixel.
        return float(coefficient), float(weights @ xs / total), float(weights @ ys / total)

    def climb(self, target: Array, x: float, y: float) -> tuple[float, float, float]:
        """The highest coefficient on the way to convergence, and its place."""
        best = (0.0, x, y)
        for _ in range(_MAX_ITERATIONS):
            coefficient, next_x, next_y = self.shift(target, x, y)
            if coefficient > best[0]:
                best = coefficient, x, y
            if math.hypot(next_x - x, next_y - y) < _MIN_SHIFT:
                break
            x, y = next_x, next_y
        return best

    def _under_kernel(self, x: float, y: float) -> tuple[Array, Array, Array, Array]:
        rows, columns = (
            np.arange(max(int(centre - self._radius), 0), min(int(centre + self._radius) + 1, size))
            for centre, size in zip((y, x), self._bins.shape, strict=True)
        )
        kernel = 1 - ((rows[:, None] + 0.5 - y) ** 2 + (columns + 0.5 - x) ** 2) / self._radius**2
        down, across = np.nonzero(kernel > 0)
        ys, xs = rows[down], columns[across]
        return self._bins[ys, xs], kernel[down, across], xs + 0.5, ys + 0.5

    def _histogram(self, bins: Array, kernel: Array) -> Array:
        return np.bincount(bins, kernel / kernel.sum(), self._bin_count)


class MeanShift(Localiser):
    """The box keeps its size and the histogram its colours until a detection restarts them."""

    def __init__(self, settings: Settings, detector: Detector, rng: np.random.Generator) -> None:
        super().__init__(settings, detector, rng)
        self._history: deque[Centroid] = deque(maxlen=3)
        self._target: Array = np.zeros(settings.mean_shift.bins**3)

    def start(self, frame: Frame, detection: Detection) -> None:
        self._target = self._patch(frame, detection.box).histogram(_PATCH_SIDE / 2, _PATCH_SIDE / 2)
        self._remember(frame.time, detection.box)

    def update(self, step: Step) -> Estimate:
        frame, (_, _, width, height) = step.frame, step.box
        predicted = predict_centroid(self._history, frame.time)
        x, y = np.clip(predicted, 0, (frame.width, frame.height)).tolist()
        middle = _PATCH_SIDE / 2
        patch = self._patch(frame, Box(x, y, width, height))
        coefficient, across, down = patch.climb(self._target, middle, middle)
        x += (across - middle) * width / (2 * _RADIUS)
        y += (down - middle) * height / (2 * _RADIUS)
        box, coefficient = Box(x, y, width, height), min(coefficient, 1.0)
        self._remember(frame.time, box)
        doubt = _MAX_SPREAD * math.sqrt(1 - coefficient)
        spread = doubt * width, doubt * height, doubt * box.size
        return Estimate(box, coefficient, spread, similarity=coefficient)

    def _patch(self, frame: Frame, box: Box) -> ColourPatch:
        image = frame.patch(grown(box, _PATCH_SIDE / (2 * _RADIUS)), _PATCH_SIDE, _PATCH_SIDE)
        return ColourPatch(image, self._settings.mean_shift.bins, _RADIUS)

    def _remember(self, time: float, box: Box) -> None:
        """A detection's place replaces the tracked one of the same frame."""
        if self._history and self._history[-1].time >= time:
            self._history.pop()
        self._history.append(Centroid(time, np.array([box.x, box.y])))
