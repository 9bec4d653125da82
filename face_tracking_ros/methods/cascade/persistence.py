"""Bear low likelihood or wide spread for a while, then search where the face last moved."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from face_tracking_ros.core.boxes import Box, enclosing, grown, shared_area
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.loss.base import LossRule, Verdict
from face_tracking_ros.tracking.step import Estimate

_REFERENCE_AREA = 320 * 240  # The frame that the paper gives its spread limits for.


@dataclass(frozen=True)
class PersistenceTuning:
    """What the paper leaves open."""

    hidden_after: float = 0.5  # Seconds of low likelihood. Longer: boxes linger, but flicker less.
    recent_boxes: int = 15  # The search covers this many of the last likely boxes,
    search_span: float = 3.0  # each grown by this factor. Larger: finds more, at more cost.


_TUNING = PersistenceTuning()


class PersistenceRule(LossRule):
    def __init__(self, settings: Settings, frame: Frame) -> None:
        super().__init__(settings, frame)
        self._likely_at = self._compact_at = frame.time
        self._recent: deque[Box] = deque(maxlen=_TUNING.recent_boxes)
        self._trials = 0

    @property
    def likely_places(self) -> Sequence[Box]:
        return self._recent

    def vouches_for(self, estimate: Estimate) -> bool:
        return estimate.confidence >= self._settings.loss.min_confidence

    def carry(self, frame: Frame) -> None:
        self._likely_at = self._compact_at = frame.time

    def search_region(self, frame: Frame, estimate: Estimate) -> Box | None:
        limits = self._settings.loss
        if limits.reference_face:
            scale = estimate.box.size / limits.reference_face
        else:
            scale = math.sqrt(frame.bounds.area / _REFERENCE_AREA)
        x, y, size = (spread / scale for spread in estimate.spread)
        if self.vouches_for(estimate) or not self._recent:
            self._likely_at = frame.time
            self._recent.append(estimate.box)
        if max(x, y) <= limits.max_position_spread and size <= limits.max_size_spread:
            self._compact_at = frame.time
        if not has_elapsed(min(self._likely_at, self._compact_at), frame.time, limits.patience):
            self._trials = 0
            return None
        self._trials += 1
        return enclosing(grown(box, _TUNING.search_span) for box in (*self._recent, estimate.box))

    def judge(self, frame: Frame, estimate: Estimate, detected: bool, occlusion: float) -> Verdict:
        if self._trials and self._trials >= self._settings.loss.trials:
            return Verdict.LOST
        if detected or not has_elapsed(self._likely_at, frame.time, _TUNING.hidden_after):
            return Verdict.VISIBLE
        return Verdict.LOST if self._left_by_periphery(frame) else Verdict.HIDDEN

    def _left_by_periphery(self, frame: Frame) -> bool:
        if not self._settings.periphery or not self._recent:
            return False
        centre, last = grown(frame.bounds, 1 - 2 * self._settings.periphery), self._recent[-1]
        return shared_area(last, centre) < last.area / 2
