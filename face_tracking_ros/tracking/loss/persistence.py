"""Bear low likelihood or wide spread for a while, then search where the face last moved."""

from __future__ import annotations

import math
from collections import deque

from face_tracking_ros.core.boxes import Box, enclosing, grown, shared_area
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.loss.base import LossRule, Verdict
from face_tracking_ros.tracking.step import Estimate

_REFERENCE_AREA = 320 * 240  # The frame that the spread limits are given for.
_HIDDEN_AFTER = 0.5  # Seconds of low likelihood after which the box is no longer reported.
_RECENT_BOXES = 15
_SEARCH_MARGIN = 3.0  # The search reaches a face's width beyond each of them.


class PersistenceRule(LossRule):
    def __init__(self, settings: Settings, frame: Frame) -> None:
        super().__init__(settings, frame)
        self._likely = self._compact = frame.time
        self._recent: deque[Box] = deque(maxlen=_RECENT_BOXES)
        self._trials = 0

    def search_region(self, frame: Frame, estimate: Estimate) -> Box | None:
        limits = self._settings.loss
        scale = math.sqrt(frame.bounds.area / _REFERENCE_AREA)
        x, y, size = (spread / scale for spread in estimate.spread)
        if estimate.confidence >= limits.min_confidence or not self._recent:
            self._likely = frame.time
            self._recent.append(estimate.box)
        if max(x, y) <= limits.max_position_spread and size <= limits.max_size_spread:
            self._compact = frame.time
        if not has_elapsed(min(self._likely, self._compact), frame.time, limits.patience):
            self._trials = 0
            return None
        self._trials += 1
        return enclosing(grown(box, _SEARCH_MARGIN) for box in (*self._recent, estimate.box))

    def judge(self, frame: Frame, estimate: Estimate, detected: bool, covered: float) -> Verdict:
        if self._trials and self._trials >= self._settings.loss.trials:
            return Verdict.LOST
        if detected or not has_elapsed(self._likely, frame.time, _HIDDEN_AFTER):
            return Verdict.VISIBLE
        return Verdict.LOST if self._left_by_periphery(frame) else Verdict.HIDDEN

    def _left_by_periphery(self, frame: Frame) -> bool:
        if not self._settings.periphery or not self._recent:
            return False
        centre, last = grown(frame.bounds, 1 - 2 * self._settings.periphery), self._recent[-1]
        return shared_area(last, centre) < last.area / 2
