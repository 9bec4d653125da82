"""Viola-Jones detection on the native kernel. It needs no model beyond OpenCV's own files."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, clipped, grown, is_at_border, mutual_cover
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import distinct
from face_tracking_ros.detection.cascade_views import NOMINAL_STAGES, View, load_views
from face_tracking_ros.detection.clutter import Clutter
from face_tracking_ros.detection.two_pass import TwoPassDetector
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.settings import Settings


@dataclass(frozen=True)
class CascadeTuning:
    """Lengths are pixels of the cascade's window, and depths are shares of its stages."""

    # The coarse pass. Finer or shallower finds more faces, at more cost.
    coarse_stride: int = 2
    coarse_size_step: float = 1.25
    coarse_depth: float = 0.8  # The coarse grid seldom hits a face squarely.
    min_profile_size: float = 36  # In the frame. Scanning for smaller ones would double the cost.

    # The probe: every window around one face votes.
    probe_sizes: tuple[float, ...] = (0.83, 0.91, 1.0, 1.1, 1.21)
    probe_reach: float = 3.5  # Each way: 8 places, which the kernel handles at once.
    probe_depth: float = 0.7
    rejected_vote: float = 0.25  # Of a window that got deep but was not accepted.
    half_score_votes: float = 2.0  # Accepted windows that make a score of 0.5.
    min_recentring_score: float = 0.1  # From here on, a candidate gets a second, centred vote.
    sufficient_score: float = 0.6  # From here on, no other tilt or view is tried.
    tilt: float = math.radians(22)  # A cascade bears about half of this.
    max_profile_overlap: float = 0.25  # With a frontal face; with more it is half of that face.


_TUNING = CascadeTuning()


class CascadeDetector(TwoPassDetector):
    """A face's score grows with the number of windows around it that get deep into the cascade."""

    lacks_landmarks = True

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._views = load_views(settings.cascade)
        self.class_id = settings.cascade.class_id
        # Another cascade may be for something that a mirror changes, such as a profile.
        self._is_symmetric = "frontalface" in settings.cascade.frontal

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
            smallest = max(min_size, _TUNING.min_profile_size) if view.yaw else min_size
            best += distinct(self._scan(frame, view, region, smallest, max_size))
        return sorted(best, key=lambda each: -each.score)

    def _scan(
        self, frame: Frame, view: View, region: Box, min_size: float, max_size: float
    ) -> Iterator[Detection]:
        """Each size stands for those within half a step of it."""
        step = max(self._step_for(view, min_size) * math.sqrt(_TUNING.coarse_size_step), 0.5)
        largest = min(region.width / view.width, region.height / view.height)
        while step <= min(largest, self._step_for(view, max_size)):
            windows = _deep_windows(
                frame, view, region, step, _TUNING.coarse_stride, _TUNING.coarse_depth
            )
            for *window, shortfall in windows.tolist():
                yield Detection(self._face_in(Box(*window)), 0.5 - shortfall, view.yaw)
            step *= _TUNING.coarse_size_step

    def _verified(
        self, frame: Frame, candidates: Iterable[Detection], clutter: Clutter | None = None
    ) -> list[Detection]:
        """The profile cascades also fire on each half of a frontal face."""
        candidates = list(candidates)
        found = super()._verified(frame, [each for each in candidates if not each.yaw], clutter)
        frontal = [each.box for each in found]

        def is_apart(detection: Detection) -> bool:
            return all(
                mutual_cover(detection.box, box) < _TUNING.max_profile_overlap for box in frontal
            )

        turned = [each for each in candidates if each.yaw and is_apart(each)]
        return found + list(filter(is_apart, super()._verified(frame, turned, clutter)))

    def _refined(self, frame: Frame, detection: Detection) -> Detection:
        """At the border, only the inner part of a face may fit into a scan."""
        if detection.yaw or not is_at_border(grown(detection.box, 2), frame.bounds):
            return detection
        larger = grown(detection.box, max(_TUNING.probe_sizes) ** 2)
        found = [detection, *self._vote(frame, larger, self._views[0])]
        return max(found, key=lambda each: each.score)

    def _may_be_a_part(self, candidate: Detection) -> bool:
        return candidate.yaw != 0

    def _second_pass(self, frame: Frame, candidate: Detection) -> list[Detection]:
        view = next(each for each in self._views if each.yaw == candidate.yaw)
        found = self._vote(frame, candidate.box, view)
        # The coarse grid may have caught the face off centre, or only its inner part: vote again.
        if not found or found[0].score < _TUNING.min_recentring_score:
            return []
        if view.yaw or not self.settings.cascade.probe_tilted:
            return self._vote(frame, found[0].box, view)
        return self.probe(frame, found[0].box)

    def probe(self, frame: Frame, expected: Box, roll: float = 0.0) -> list[Detection]:
        frontal, *profiles = self._views
        rolls = (
            (roll - _TUNING.tilt, roll + _TUNING.tilt) if self.settings.cascade.probe_tilted else ()
        )
        found = self._vote(frame, expected, frontal, roll)
        for others in ([(frontal, each) for each in rolls], [(view, 0.0) for view in profiles]):
            if any(each.score >= _TUNING.sufficient_score for each in found):
                break
            for view, tilt in others:
                found += self._vote(frame, expected, view, tilt)
        return distinct(found)

    def cross_check(self, frame: Frame, detection: Detection) -> float:
        """A face is still one in a mirror. Clutter passed by the luck of its details."""
        if not self._is_symmetric or not self.settings.scan.cross_check:
            return detection.score
        mirrored_yaw = 0.0 if math.isnan(detection.yaw) else -detection.yaw
        view = min(self._views, key=lambda each: abs(each.yaw / 2 - mirrored_yaw))
        found = self._vote(frame, detection.box, view, detection.roll, mirrored=True)
        return found[0].score if found else 0.0

    def _vote(
        self, frame: Frame, expected: Box, view: View, tilt: float = 0.0, mirrored: bool = False
    ) -> list[Detection]:
        rows = []
        for size in _TUNING.probe_sizes:
            step = self._step_for(view, expected.size * size)
            margin = 2 * _TUNING.probe_reach
            room = (view.width + margin) * step, (view.height + margin) * step
            region = Box(expected.x, expected.y, *room)
            rows.append(
                _deep_windows(frame, view, region, step, 1, _TUNING.probe_depth, tilt, mirrored)
            )
        windows = np.concatenate(rows)
        if not len(windows):
            return []
        # A stage passes half of the non-faces, so each one short halves a window's vote.
        shortfalls = windows[:, 4]
        votes = np.exp2(-NOMINAL_STAGES * shortfalls)
        votes[shortfalls > 0] *= _TUNING.rejected_vote
        total = float(votes.sum())
        window = Box(*(votes @ windows[:, :4] / total).tolist())
        # A profile cascade answers to faces that are turned only half as far.
        yaw = view.yaw / 2 if len(self._views) > 1 else math.nan
        return [
            Detection(
                self._face_in(window), total / (total + _TUNING.half_score_votes), yaw, roll=tilt
            )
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
    frame: Frame,
    view: View,
    region: Box,
    step: float,
    stride: int,
    share: float,
    tilt: float = 0.0,
    mirrored: bool = False,
) -> Array:
    """Rows of x, y, width, height and the share of stages missed, for windows that got deep.

    `mirrored` flips the region about its middle, and the rows are of that image.
    """
    width, height = round(region.width / step), round(region.height / step)
    grey = frame.grey_patch(
        Box(region.x, region.y, width * step, height * step), width, height, tilt
    )
    depths = _kernels.scan_depths(view.kernel, cv2.flip(grey, 1) if mirrored else grey, stride)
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
