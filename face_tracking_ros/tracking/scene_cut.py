"""Notice when the whole view changes at a stroke."""

from __future__ import annotations

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.frame import Frame

_LEAST_CHANGE = 8.0  # Mean difference in grey level; below it nothing more is computed.
_SUDDEN = 4.0  # Times the recent change.
_UNRELATED, _UNRELATED_EDGES = 0.5, 0.65  # Correlation at the best shift.
_MARGIN = 5  # One part in this many of each side is left for the camera to have moved.


class CutDetector:
    """A cut is a change that neither a shift of the camera nor its exposure explains."""

    def __init__(self) -> None:
        self._recent_change = 0.0

    def is_cut(self, previous: Frame, frame: Frame) -> bool:
        before, after = previous.thumbnail(), frame.thumbnail()
        change = cv2.norm(before, after, cv2.NORM_L1) / before.size
        usual, self._recent_change = self._recent_change, max(change, 0.8 * self._recent_change)
        # Someone who steps close to the camera changes much of the view, but not most of it.
        if change < _LEAST_CHANGE or np.median(cv2.absdiff(before, after)) < _LEAST_CHANGE / 2:
            return False
        limit = _UNRELATED
        if change > _SUDDEN * usual:
            # Two rooms can be alike in their shading, and a flash changes it. Their edges tell.
            before, after, limit = _edges(before), _edges(after), _UNRELATED_EDGES
        rows, columns = (side // _MARGIN for side in before.shape)
        middle = before[rows : before.shape[0] - rows, columns : before.shape[1] - columns]
        return float(cv2.matchTemplate(after, middle, cv2.TM_CCOEFF_NORMED).max()) < limit


def _edges(thumbnail: Image) -> Array:
    levels = thumbnail.astype(np.float32)
    edges: Array = cv2.blur(levels, (3, 3)) - cv2.blur(levels, (9, 9))
    return edges
