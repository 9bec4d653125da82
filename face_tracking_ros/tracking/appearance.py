"""What the manager is shown of one face, and how often: descriptors and views."""

from __future__ import annotations

import math
from dataclasses import dataclass

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection, FaceView
from face_tracking_ros.tracking.face_parts import FaceParts
from face_tracking_ros.tracking.views import ViewSelector


@dataclass(frozen=True)
class AppearanceTuning:
    new_duration: float = 0.3  # Seconds in view in which the manager decides who a new face is,
    new_speedup: float = 4.0  # and gets descriptors this many times as often.


_TUNING = AppearanceTuning()


class Appearance:
    """Each method takes the face's detection on `frame`, if that was measured there."""

    def __init__(self, parts: FaceParts, born: float) -> None:
        self._parts, self._in_view_since = parts, born
        self._described_at = -math.inf
        self._views = ViewSelector()

    def is_due(self, now: float, isolated: bool = False) -> bool:
        """A face that appears beside another must be described too, or it could not be restored."""
        describer, is_new = self._parts.describer, self._is_new(now)
        if describer is None or not (isolated or is_new):
            return False
        interval = describer.interval / (_TUNING.new_speedup if is_new else 1)
        return has_elapsed(self._described_at, now, interval)

    def descriptor(self, frame: Frame, detection: Detection | None, isolated: bool) -> Array | None:
        if detection is None and self._is_new(frame.time):
            self._in_view_since = frame.time  # What showed of it so far was only a glimpse.
        if not (self._parts.describer and detection and self.is_due(frame.time, isolated)):
            return None
        self._described_at = frame.time
        return self._parts.describer.describe(frame, detection)

    def view(self, frame: Frame, detection: Detection | None, occlusion: float) -> FaceView | None:
        if not self._parts.offers_views or detection is None:
            return None
        may_be_enrolled = bool(self._parts.settings.recognition.people)
        return self._views.select(frame, detection, occlusion, as_photo=may_be_enrolled)

    def _is_new(self, now: float) -> bool:
        return not has_elapsed(self._in_view_since, now, _TUNING.new_duration)
