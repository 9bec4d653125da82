"""Decide from the detector, the optical flow and the appearance whether a face is still there.

- A face that the detector confirms is visible.
- Otherwise it coasts. It stays visible while it matches its appearance and nothing covers it.
- It may coast only as long as its earlier detections justify, so a false one is soon dropped.
- A detection after the filter lost its hold may show someone else. That ends the tracklet, and
  the manager decides whose face it is.
"""

from __future__ import annotations

from dataclasses import dataclass

from face_tracking_ros.core.boxes import Box, square_around
from face_tracking_ros.core.clock import PAPER_FRAME_RATE
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.loss.base import LossRule, Verdict
from face_tracking_ros.tracking.step import Estimate


@dataclass(frozen=True)
class LossTuning:
    # Staying visible without a detection.
    max_occlusion: float = 0.3  # Share of the box behind another head. Higher: boxes linger there.
    min_faint_score: float = 0.4  # A response this strong stands in for the appearance.
    flow_relief: float = 0.4  # Share of `loss.min_confidence` that an unbroken flow waives.
    max_hidden_time: float = 0.3  # Seconds. Higher: a hidden filter may wander onto someone else.

    # The coasting time, in seconds. Higher: bears longer turns away, and keeps false boxes longer.
    initial_coast_time: float = 0.1
    max_coast_time: float = 3.0
    neutral_score: float = 0.8  # Detections above this score add coasting time, and others use it,
    coast_time_gain: float = 25.0  # by this many seconds a second for each unit of the difference.
    coast_discount: float = 0.75  # Share that is not used up while flow and appearance both hold.

    # Losing hold of the face.
    min_flow_inliers: float = 0.2  # Share of the points. Below it the flow counts as broken.
    min_similarity: float = 0.4  # After a break, a face less similar than this may be another's.
    search_flow_inliers: float = 0.4  # Below this share, an undetected face is searched for
    search_side: float = 6.0  # in a square of this many face sizes. Larger: costs more.


_TUNING = LossTuning()


class EvidenceRule(LossRule):
    keeps_tracklet = False

    def __init__(self, settings: Settings, frame: Frame) -> None:
        super().__init__(settings, frame)
        self._judged_at = self._visible_at = frame.time
        self._coast_time = _TUNING.initial_coast_time  # What is left of it.
        self._rate = 0.0  # At which it grows.
        self._flow_broke = False  # At any time since the last detection.

    def search_region(self, frame: Frame, estimate: Estimate) -> Box | None:
        """Around an established face that has just slipped away: it may have leapt."""
        slipped = not estimate.is_detected and estimate.flow_inliers < _TUNING.search_flow_inliers
        is_established = self._coast_time > _TUNING.initial_coast_time
        if slipped and is_established and not self._was_hidden:
            return square_around(estimate.box, _TUNING.search_side * estimate.box.size)
        return None

    def carry(self, frame: Frame) -> None:
        self._earn_coast_time(frame.time, self._rate)
        self._detected_at = self._visible_at = frame.time

    def judge(self, frame: Frame, estimate: Estimate, detected: bool, occlusion: float) -> Verdict:
        now = frame.time
        if self._was_hidden and occlusion >= _TUNING.max_occlusion and estimate.is_detected:
            # The edge of the head in front gives faint responses too.
            detected = detected and estimate.confidence >= _TUNING.neutral_score
        if detected and self._may_be_another(estimate, now):
            return Verdict.LOST
        visible = detected or (occlusion < _TUNING.max_occlusion and self._resembles(estimate))
        self._rate = _coast_time_rate(estimate, detected)
        self._earn_coast_time(now, self._rate)
        if visible:
            self._visible_at = now
        if detected:
            self._detected_at, self._flow_broke = now, False
        elif estimate.flow_inliers < _TUNING.min_flow_inliers:
            self._flow_broke = True
        if self._has_run_out(now):
            return Verdict.LOST
        return Verdict.VISIBLE if self._visible_at == now else Verdict.HIDDEN

    @property
    def _was_hidden(self) -> bool:
        return self._visible_at < self._judged_at

    def _may_be_another(self, estimate: Estimate, now: float) -> bool:
        """Whether the filter could have passed from one face to another unnoticed."""
        if now == self._judged_at:  # The detection that started it.
            return False
        if self._flow_broke and now - self._detected_at > _TUNING.max_hidden_time:
            return True
        interrupted = estimate.flow_inliers < _TUNING.min_flow_inliers or self._was_hidden
        return interrupted and estimate.similarity < _TUNING.min_similarity

    def _resembles(self, estimate: Estimate) -> bool:
        relief = _TUNING.flow_relief * estimate.flow_inliers
        is_alike = estimate.similarity >= self._settings.loss.min_confidence * (1 - relief)
        return estimate.confidence >= _TUNING.min_faint_score or (is_alike and not self.is_crowded)

    def _earn_coast_time(self, now: float, rate: float) -> None:
        elapsed, self._judged_at = (now - self._judged_at) or 1 / PAPER_FRAME_RATE, now
        self._coast_time = min(self._coast_time + elapsed * rate, _TUNING.max_coast_time)

    def _has_run_out(self, now: float) -> bool:
        return (
            self._coast_time < 0
            or now - self._visible_at > _TUNING.max_hidden_time
            or now - self._detected_at > self._settings.loss.max_undetected
        )


def _coast_time_rate(estimate: Estimate, detected: bool) -> float:
    rate = _TUNING.coast_discount * estimate.flow_inliers * estimate.similarity - 1
    margin = estimate.confidence - _TUNING.neutral_score
    return max(rate, _TUNING.coast_time_gain * margin) if detected else rate
