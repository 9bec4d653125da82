"""Notice when the whole view changes at a stroke."""

from __future__ import annotations

import cv2

from face_tracking_ros.core.frame import Frame

_LEAST_CHANGE = 8.0  # Mean difference in grey level; below it nothing more is computed.
_SUDDEN = 4.0  # Times the recent change.
_UNRELATED, _ALIKE = 0.5, 0.85  # Correlation at the best shift.
_MARGIN = 5  # One part in this many of each side is left for the camera to have moved.


class CutDetector:
    """A cut is a change that neither a shift of the camera nor its exposure explains."""

    def __init__(self) -> None:
        self._recent_change = 0.0

    def is_cut(self, previous: Frame, frame: Frame) -> bool:
        before, after = previous.thumbnail(), frame.thumbnail()
        change = cv2.norm(before, after, cv2.NORM_L1) / before.size
        usual, self._recent_change = self._recent_change, max(change, 0.8 * self._recent_change)
        if change < _LEAST_CHANGE:
            return False
        rows, columns = (side // _MARGIN for side in before.shape)
        middle = before[rows : before.shape[0] - rows, columns : before.shape[1] - columns]
        match = float(cv2.matchTemplate(after, middle, cv2.TM_CCOEFF_NORMED).max())
        # Two rooms can be much alike; then only the suddenness gives the cut away.
        return match < (_ALIKE if change > _SUDDEN * usual else _UNRELATED)
