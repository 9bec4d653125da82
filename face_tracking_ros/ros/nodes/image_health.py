"""Tells when a camera sends frames that show nothing. No ROS."""

from __future__ import annotations

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.ros.common.troubles import Trouble, Warnings

# Seconds of the frames' time.
_INTERVAL = 0.25
_MAX_BLANK_TIME = 2.0
_MAX_FROZEN_TIME = 4.0  # A stream of an empty room repeats its pixels from key frame to key frame.

_MIN_RANGE = 10  # Grey levels between the darkest and the brightest place, without the noise.


class ImageHealth:
    def __init__(self, warnings: Warnings) -> None:
        self._warnings = warnings
        self._last: Image | None = None
        self._checked_at = self._varied_at = self._changed_at = 0.0

    def check(self, frame: Frame) -> None:
        now, last = frame.time, self._last
        if last is not None and not has_elapsed(self._checked_at, now, _INTERVAL):
            return
        self._checked_at, self._last = now, (thumbnail := frame.thumbnail())
        is_blank = np.ptp(cv2.blur(thumbnail, (9, 9))) < _MIN_RANGE
        if last is None or not is_blank:
            self._varied_at = now
        if last is None or is_blank or not np.array_equal(last, thumbnail):
            self._changed_at = now
        if has_elapsed(self._varied_at, now, _MAX_BLANK_TIME):
            shade = "black" if thumbnail.mean() < 32 else "one shade"
            detail = f"it has been {shade} for {now - self._varied_at:.0f} s"
            self._warnings.report(Trouble.BLANK_IMAGE, detail)
        elif has_elapsed(self._changed_at, now, _MAX_FROZEN_TIME):
            detail = f"every frame has been the same for {now - self._changed_at:.0f} s"
            self._warnings.report(Trouble.FROZEN_IMAGE, detail)
