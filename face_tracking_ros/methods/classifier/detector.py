"""Find objects by sliding a trained classifier over places and sizes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, clipped, grown
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import Detector, distinct
from face_tracking_ros.detection.cascade import CascadeDetector
from face_tracking_ros.detection.two_pass import TwoPassDetector
from face_tracking_ros.methods.classifier.haar_filters import Integrals
from face_tracking_ros.methods.classifier.model import ClassifierModel
from face_tracking_ros.methods.classifier.model_file import model_of
from face_tracking_ros.parameters.settings import Settings

_WINDOWS_AT_ONCE = 4096  # Bounds the memory of a scan.


@dataclass(frozen=True)
class SlidingTuning:
    """Lengths are cells of the model's window."""

    # The coarse pass. Finer or laxer finds more objects, at more cost.
    stride: int = 2
    size_step: float = 1.2
    min_probability: float = 0.5
    max_candidates: int = 200
    candidate_discount: float = 0.8  # Of one window's probability, so that none skips the probe.

    probe_sizes: tuple[float, ...] = (0.83, 0.91, 1.0, 1.1, 1.21)
    probe_reach: int = 3  # Each way.
    probe_windows: int = 16  # The best that are averaged: a lucky window stands alone.


_TUNING = SlidingTuning()


class ClassifierDetector(Detector):
    """With no model it leaves the work to the cascade, whose score the classifier cue then uses."""

    lacks_landmarks = obeys_min_score = True

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        model = model_of(settings.classifier)
        self._finder = _ModelScanner(settings, model) if model else CascadeDetector(settings)
        self.class_id = self._finder.class_id

    @property
    def description(self) -> str:
        if model := self.settings.classifier.model:
            return f"detector: classifier {Path(model).name}, for the class '{self.class_id}'"
        return f"{self._finder.description}; classifier.model names no trained model"

    def detect(
        self, frame: Frame, region: Box, min_size: float, max_size: float
    ) -> list[Detection]:
        return self._finder.detect(frame, region, min_size, max_size)

    def detect_new(
        self, frame: Frame, region: Box, min_size: float, max_size: float, known: Sequence[Box]
    ) -> list[Detection]:
        return self._finder.detect_new(frame, region, min_size, max_size, known)

    def probe(self, frame: Frame, expected: Box, roll: float = 0.0) -> list[Detection]:
        return self._finder.probe(frame, expected, roll)

    def cross_check(self, frame: Frame, detection: Detection) -> float:
        return self._finder.cross_check(frame, detection)


class _ModelScanner(TwoPassDetector):
    def __init__(self, settings: Settings, model: ClassifierModel) -> None:
        super().__init__(settings)
        self._model, self._window = model, model.window
        self._object_cells = model.window.object_share * math.sqrt(
            model.window.columns * model.window.rows
        )
        self.class_id = model.class_id

    def candidates(
        self, frame: Frame, region: Box, min_size: float, max_size: float
    ) -> list[Detection]:
        # An object at the region's edge needs its surroundings.
        region = clipped(grown(region, 1 / self._window.object_share), frame.bounds)
        cell = max(min_size / self._object_cells, 1.0)
        fitting = min(region.width / self._window.columns, region.height / self._window.rows)
        likely = [np.empty((0, 5))]
        while cell <= min(fitting, max_size / self._object_cells):
            for rows in self._slide(frame, region, cell, _TUNING.stride):
                likely.append(
                    _best(rows[rows[:, 4] >= _TUNING.min_probability], _TUNING.max_candidates)
                )
            cell *= _TUNING.size_step
        best = _best(np.concatenate(likely), _TUNING.max_candidates).tolist()
        return distinct(
            Detection(Box(*box), _TUNING.candidate_discount * score) for *box, score in best
        )

    def probe(self, frame: Frame, expected: Box, roll: float = 0.0) -> list[Detection]:
        """The mean box and probability of the best windows on a fine grid."""
        columns, rows, _ = self._window
        scored: list[Array] = []
        for size in _TUNING.probe_sizes:
            cell = size * expected.size / self._object_cells
            margin = 2 * _TUNING.probe_reach
            room = (columns + margin) * cell, (rows + margin) * cell
            scored += self._slide(frame, Box(expected.x, expected.y, *room), cell, 1)
        best = _best(np.concatenate(scored), _TUNING.probe_windows)
        box = np.average(best[:, :4], axis=0, weights=best[:, 4] + 1e-12)
        return [Detection(Box(*box.tolist()), float(best[:, 4].mean()))]

    def _slide(self, frame: Frame, region: Box, cell: float, stride: int) -> Iterator[Array]:
        """Batches of rows: the object's box in the frame, and its probability."""
        columns, rows, share = self._window
        width, height = round(region.width / cell), round(region.height / cell)
        region = Box(region.x, region.y, width * cell, height * cell)
        integrals = Integrals.of(frame.averaged_patch(region, width, height))
        xs = np.arange(0, width - columns + 1, stride) + columns / 2
        ys = np.arange(0, height - rows + 1, stride) + rows / 2
        for first in range(0, len(xs) * len(ys), _WINDOWS_AT_ONCE):
            numbers = np.arange(first, min(first + _WINDOWS_AT_ONCE, len(xs) * len(ys)))
            windows = np.empty((len(numbers), 4))
            windows[:, 0], windows[:, 1] = xs[numbers % len(xs)], ys[numbers // len(xs)]
            windows[:, 2:] = columns, rows
            probabilities = np.exp(self._model.log_probability(integrals, windows))
            boxes = windows * cell * (1, 1, share, share) + (region.left, region.top, 0, 0)
            yield np.column_stack([boxes, probabilities])


def _best(rows: Array, count: int) -> Array:
    return rows[np.argsort(-rows[:, 4], kind="stable")[:count]]
