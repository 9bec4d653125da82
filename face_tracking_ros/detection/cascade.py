"""Viola-Jones detection on the native kernel. It needs no model beyond OpenCV's own files."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, clipped, mutual_cover
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import TwoPassDetector, distinct
from face_tracking_ros.detection.cascade_views import View, load_views
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.settings import Settings

_COARSE_STRIDE = 2  # Pixels of the cascade's window.
_COARSE_SIZE_STEP = 1.25
_COARSE_DEPTH = 0.8  # The coarse grid seldom hits a face squarely: ask for this share of stages.
_PROBE_SIZES = (0.83, 0.91, 1.0, 1.1, 1.21)
_PROBE_REACH = 3.5  # Pixels of the cascade's window, each way: 8 places, as the kernel likes.
_PROBE_DEPTH = 0.7
_HALF_SURE_VOTES = 2.0  # Accepted windows that make a score of 0.5.
_WORTH_A_PROBE = 0.1
_SMALLEST_PROFILE = 36  # Pixels. Scanning for smaller ones would double the cost.
_TILT = math.radians(22)  # A cascade bears about half of this.


class CascadeDetector(TwoPassDetector):
    """A face's score grows with the number of windows around it that get deep into the cascade."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._views = load_views(settings.cascade)
        self.class_id = settings.cascade.class_id

    @property
    def name(self) -> str:
        return "cascade"

    @property
    def description(self) -> str:
        line = f"detector: Haar cascade {self.settings.cascade.frontal}"
        if self.settings.detector != "auto":
            return line
        return f"{line}; no YuNet model found, 'face-tracking models download' gets that better one"

    def candidates(
        self, frame: Frame, region: Box, min_size: float, max_size: float
    ) -> list[Detection]:
        region = clipped(region, frame.bounds)
        views = self._views if self.settings.cascade.scan_profiles else self._views[:1]
        best = []
        for view in views:
            least = max(min_size, _SMALLEST_PROFILE) if view.yaw else min_size
            best += distinct(self._scan(frame, view, region, least, max_size))
        return sorted(best, key=lambda each: -each.score)

    def _scan(
        self, frame: Frame, view: View, region: Box, min_size: float, max_size: float
    ) -> Iterator[Detection]:
        """Each size stands for those within half a step of it."""
        step = max(self._step_for(view, min_size) * math.sqrt(_COARSE_SIZE_STEP), 0.5)
        largest = min(region.width / view.width, region.height / view.height)
        while step <= min(largest, self._step_for(view, max_size)):
            windows = _deep_windows(frame, view, region, step, _COARSE_STRIDE, _COARSE_DEPTH)
            for *window, shortfall in windows.tolist():
                yield Detection(self._face_in(Box(*window)), 0.5 - shortfall, view.yaw)
            step *= _COARSE_SIZE_STEP

    def _verified(self, frame: Frame, candidates: Iterable[Detection]) -> list[Detection]:
        """The profile cascades also fire on each half of a frontal face."""
        candidates = list(candidates)
        found = super()._verified(frame, [each for each in candidates if not each.yaw])
        frontal = [each.box for each in found]

        def is_apart(detection: Detection) -> bool:
            return all(mutual_cover(detection.box, box) < 0.25 for box in frontal)

        turned = [each for each in candidates if each.yaw and is_apart(each)]
        return found + list(filter(is_apart, super()._verified(frame, turned)))

    def _may_be_a_part(self, candidate: Detection) -> bool:
        return candidate.yaw != 0

    def _second_look(self, frame: Frame, candidate: Detection) -> list[Detection]:
        view = next(each for each in self._views if each.yaw == candidate.yaw)
        found = self._vote(frame, candidate.box, view)
        # The coarse grid may have caught the face off centre, or only its inner part: look again.
        if not found or found[0].score < _WORTH_A_PROBE:
            return []
        if view.yaw or not self.settings.cascade.probe_tilted:
            return self._vote(frame, found[0].box, view)
        return self.probe(frame, found[0].box)

    def probe(self, frame: Frame, expected: Box, roll: float = 0.0) -> list[Detection]:
        frontal, *profiles = self._views
        rolls = (roll - _TILT, roll + _TILT) if self.settings.cascade.probe_tilted else ()
        found = self._vote(frame, expected, frontal, roll)
        for others in ([(frontal, each) for each in rolls], [(view, 0.0) for view in profiles]):
            if any(each.score >= 0.6 for each in found):
                break
            for view, tilt in others:
                found += self._vote(frame, expected, view, tilt)
        return distinct(found)

    def _vote(self, frame: Frame, expected: Box, view: View, tilt: float = 0.0) -> list[Detection]:
        rows = []
        for size in _PROBE_SIZES:
            step = self._step_for(view, expected.size * size)
            room = (view.width + 2 * _PROBE_REACH) * step, (view.height + 2 * _PROBE_REACH) * step
            region = Box(expected.x, expected.y, *room)
            rows.append(_deep_windows(frame, view, region, step, 1, _PROBE_DEPTH, tilt))
        windows = np.concatenate(rows)
        if not len(windows):
            return []
        # A stage passes half of the non-faces, so each one short halves a window's vote.
        votes = np.exp2(-20 * windows[:, 4]) * np.where(windows[:, 4] > 0, 0.25, 1.0)
        total = float(votes.sum())
        window = Box(*(votes @ windows[:, :4] / total).tolist())
        yaw = view.yaw / 2 if len(self._views) > 1 else math.nan
        return [
            Detection(self._face_in(window), total / (total + _HALF_SURE_VOTES), yaw, roll=tilt)
        ]

    def _step_for(self, view: View, face_size: float) -> float:
        """Frame pixels per pixel of the window that holds a face of this size."""
        shape = self.settings.cascade
        return face_size / math.sqrt(view.width * shape.box_width * view.height * shape.box_height)

    def _face_in(self, window: Box) -> Box:
        shape = self.settings.cascade
        return Box(
            window.x, window.y, window.width * shape.box_width, window.height * shape.box_height
        )


def _deep_windows(
    frame: Frame, view: View, region: Box, step: float, stride: int, share: float, tilt: float = 0.0
) -> Array:
    """Rows of x, y, width, height and the share of stages missed, for windows that got deep."""
    width, height = round(region.width / step), round(region.height / step)
    grey = frame.grey_patch(
        Box(region.x, region.y, width * step, height * step), width, height, tilt
    )
    depths = _kernels.scan_depths(view.kernel, grey, stride)
    rows, columns = np.nonzero(depths >= share * view.stages)
    windows = np.empty((len(rows), 5))
    if len(rows):
        right = (columns * stride + (view.width - width) / 2) * step
        down = (rows * stride + (view.height - height) / 2) * step
        windows[:, 0] = region.x + right * math.cos(tilt) - down * math.sin(tilt)
        windows[:, 1] = region.y + right * math.sin(tilt) + down * math.cos(tilt)
        windows[:, 2:4] = view.width * step, view.height * step
        windows[:, 4] = 1 - depths[rows, columns] / view.stages
    return windows
