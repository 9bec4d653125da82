"""Without the detector, a face is in view only while its pixels and its appearance hold."""

from __future__ import annotations

from face_tracking_ros.core.boxes import Box, square_around
from face_tracking_ros.core.clock import PAPER_FRAME_RATE
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.loss.base import LossRule, Verdict
from face_tracking_ros.tracking.step import CONFIRMING_SCORE, Estimate

_COVERED = 0.3
_BROKEN_FLOW = 0.2
_SEARCH_SIDE = 6.0  # In face sizes.
_CREDIT, _EVEN_SCORE = 25.0, 0.8  # Seconds earned per second, per unit of score above even.
_MOST_CREDIT = 3.0
_THRIFT = 0.75  # The share of credit saved while both flow and appearance hold.
_FLOW_RELIEF = 0.4
_RETURN_MARGIN = 0.2  # More likeness is needed to reappear than to stay, or the box would flicker.
_UNLIKE = 0.4
_FAINT_SCORE = 0.4
_GRACE = 0.1
_HIDDEN_FOR = 0.3


class EvidenceRule(LossRule):
    """A face earns its time without detections, so a chance detection is soon forgotten."""

    keeps_tracklet = False

    def __init__(self, settings: Settings, frame: Frame) -> None:
        super().__init__(settings, frame)
        self._time = self._visible = frame.time
        self._credit = _GRACE
        self._slipped = False  # The flow broke at some time since the last detection.

    def search_region(self, frame: Frame, estimate: Estimate) -> Box | None:
        sighted = estimate.detection is not None and estimate.detection.score >= CONFIRMING_SCORE
        in_doubt = not sighted and estimate.continuity < 2 * _BROKEN_FLOW
        if not in_doubt or self._visible < self._time or self._credit <= _GRACE:
            return None
        return square_around(estimate.box, _SEARCH_SIDE * estimate.box.size)

    def judge(self, frame: Frame, estimate: Estimate, detected: bool, covered: float) -> Verdict:
        limits, now = self._settings.loss, frame.time
        if detected and self._may_be_another(estimate, now):
            return Verdict.LOST  # The manager decides whose face this is.
        self._slipped = not detected and (self._slipped or estimate.continuity < _BROKEN_FLOW)
        self._account(estimate, detected, now - self._time or 1 / PAPER_FRAME_RATE)
        previous, self._time = self._time, now
        if detected:
            self._detected = now
        # Pixels that were followed without a break need to look less like the face.
        needed = limits.min_confidence * (1 - _FLOW_RELIEF * estimate.continuity)
        needed += _RETURN_MARGIN if self._visible < previous else 0.0
        holds = estimate.likeness >= needed or estimate.confidence >= _FAINT_SCORE
        if detected or (holds and covered < _COVERED):
            self._visible = now
        overdue = now - self._detected > limits.max_undetected or now - self._visible > _HIDDEN_FOR
        if overdue or self._credit < 0:
            return Verdict.LOST
        return Verdict.VISIBLE if self._visible == now else Verdict.HIDDEN

    def _may_be_another(self, estimate: Estimate, now: float) -> bool:
        """Whether the filter could have passed from one face to another unnoticed."""
        if now == self._time:
            return False
        if self._slipped and now - self._detected > _HIDDEN_FOR:
            return True
        interrupted = estimate.continuity < _BROKEN_FLOW or self._visible < self._time
        return interrupted and estimate.likeness < _UNLIKE

    def _account(self, estimate: Estimate, detected: bool, elapsed: float) -> None:
        earning = _CREDIT * (estimate.confidence - _EVEN_SCORE) if detected else -1.0
        spending = 1 - _THRIFT * estimate.continuity * estimate.likeness
        self._credit = min(self._credit + elapsed * max(earning, -spending), _MOST_CREDIT)
