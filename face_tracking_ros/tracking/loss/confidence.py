"""A face is lost as soon as both detector and localiser fail, or when it goes long unconfirmed."""

from __future__ import annotations

from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.tracking.loss.base import LossRule, Verdict
from face_tracking_ros.tracking.step import Estimate


class ConfidenceRule(LossRule):
    def judge(self, frame: Frame, estimate: Estimate, detected: bool, occlusion: float) -> Verdict:
        limits = self._settings.loss
        if detected:
            self._detected_at = frame.time
        elif estimate.confidence < limits.min_confidence or has_elapsed(
            self._detected_at, frame.time, limits.max_undetected
        ):
            return Verdict.LOST
        return Verdict.VISIBLE
