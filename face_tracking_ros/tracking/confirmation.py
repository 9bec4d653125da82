"""Decide when a new tracklet has shown that it follows a face."""

from __future__ import annotations

from dataclasses import dataclass

from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.parameters.management import TrackSettings


@dataclass(frozen=True)
class ConfirmationTuning:
    neutral_score: float = 0.8  # Higher scores confirm. Clutter can hold one just below for ever.
    miss_cost: float = 0.03  # Support lost on a frame without a detection.
    # A score is averaged with its cross-check's, and this added: a true face loses a little too.
    cross_check_slack: float = 0.03


_TUNING = ConfirmationTuning()


class Confirmation:
    """Adds up the support of a tracklet's detections until it reaches `tracks.confirmation`."""

    def __init__(self, settings: TrackSettings, detector: Detector) -> None:
        self.is_confirmed = False
        self._settings, self._detector = settings, detector
        self._support = 0.0

    def update(self, frame: Frame, detection: Detection | None) -> None:
        if not self.is_confirmed and self._settings.confirmation > 0:
            gain = -_TUNING.miss_cost
            if detection:
                gain = self._checked_score(frame, detection) - _TUNING.neutral_score
            self._support = max(self._support + gain, 0.0)
        self.is_confirmed |= self._support >= self._settings.confirmation

    def _checked_score(self, frame: Frame, detection: Detection) -> float:
        if detection.score <= _TUNING.neutral_score:
            return detection.score
        checked = self._detector.cross_check(frame, detection)
        return min(detection.score, (detection.score + checked) / 2 + _TUNING.cross_check_slack)
