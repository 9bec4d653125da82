"""Choose the views of one face that are worth handing to the manager."""

from __future__ import annotations

import math
from dataclasses import dataclass

from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import (
    PHOTO_SIDE,
    VIEW_SIDE,
    Detection,
    FaceView,
    Pose,
    middle_of,
)
from face_tracking_ros.recognition.alignment import aligned, can_align
from face_tracking_ros.recognition.quality import expected_quality, pose_of, sharpness_factor


@dataclass(frozen=True)
class ViewTuning:
    min_quality: float = 0.15  # Below it, an embedding says next to nothing.
    min_gain: float = 0.1  # In quality, over the views of that pose so far.
    # A view that is no better still shows another moment. The wait for one doubles each time.
    first_interval: float = 0.2  # Seconds.
    max_interval: float = 5.0


_TUNING = ViewTuning()


class ViewSelector:
    def __init__(self) -> None:
        self._best: dict[Pose, float] = {}  # Expected quality.
        self._offered_at = -math.inf
        self._interval = _TUNING.first_interval

    def select(
        self, frame: Frame, detection: Detection, occlusion: float, as_photo: bool = False
    ) -> FaceView | None:
        pose, expected = pose_of(detection), expected_quality(detection, occlusion)
        is_better = expected >= self._best.get(pose, 0.0) + _TUNING.min_gain
        is_due = has_elapsed(self._offered_at, frame.time, self._interval)
        if expected < _TUNING.min_quality or not (is_better or is_due):
            return None
        if detection.landmarks is None or not can_align(detection.landmarks):
            return None
        if is_better:
            self._best[pose] = expected
        else:
            self._interval = min(2 * self._interval, _TUNING.max_interval)
        self._offered_at = frame.time
        pixels = aligned(frame, detection.landmarks, PHOTO_SIDE if as_photo else VIEW_SIDE)
        quality = float(expected * sharpness_factor(middle_of(pixels)))
        if quality < _TUNING.min_quality:
            return None
        return (FaceView.within if as_photo else FaceView)(pixels, quality, pose)
