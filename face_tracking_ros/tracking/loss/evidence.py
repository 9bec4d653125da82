"""Without the detector, a face is in view only while its pixels and its appearance hold."""

from __future__ import annotations

from face_tracking_ros.core.boxes import Box, square_around
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.loss.base import LossRule, Verdict
from face_tracking_ros.tracking.step import Estimate

_COVERED = 0.4
_BROKEN_FLOW = 0.2
_SEARCH_SIDE = 6.0  # In face sizes.
_CREDIT = 2.0  # Seconds without a detection that each second of detections earns.
_GRACE = 0.1
_HIDDEN_FOR = 0.3


class EvidenceRule(LossRule):
    """A face earns its time without detections, so a chance detection is soon forgotten."""

    keeps_tracklet = False

    def __init__(self, settings: Settings, frame: Frame) -> None:
        super().__init__(settings, frame)
        self._time = self._visible = frame.time
        self._credit = _GRACE

    def search_region(self, frame: Frame, estimate: Estimate) -> Box | None:
        sighted = estimate.detection is not None and estimate.detection.score >= 0.5
        if sighted or estimate.continuity >= 2 * _BROKEN_FLOW or self._visible < self._time:
            return None
        return square_around(estimate.box, _SEARCH_SIDE * estimate.box.size)

    def judge(self, frame: Frame, estimate: Estimate, detected: bool, covered: float) -> Verdict:
        limits = self._settings.loss
        elapsed, self._time = frame.time - self._time, frame.time
        if detected:
            self._credit = min(self._credit + _CREDIT * elapsed, max(limits.max_undetected, _GRACE))
        else:
            self._credit -= elapsed
        if detected or (covered < _COVERED and estimate.likeness >= limits.min_confidence):
            self._visible = frame.time
        if self._credit < 0 or frame.time - self._visible > _HIDDEN_FOR:
            return Verdict.LOST
        return Verdict.VISIBLE if self._visible == frame.time else Verdict.HIDDEN
