"""Notice when the whole view changes at a stroke."""

from __future__ import annotations

import cv2

from face_tracking_ros.core.frame import Frame

_LEAST_CHANGE = 12.0  # Mean difference in grey level; below it nothing more is computed.
_LEAST_MATCH = 0.5
_MARGIN = 5  # One part in this many of each side is left for the camera to have moved.


def is_scene_cut(previous: Frame, frame: Frame) -> bool:
    """True when no shift of the camera and no change of exposure explains the new frame."""
    before, after = previous.thumbnail(), frame.thumbnail()
    if cv2.norm(before, after, cv2.NORM_L1) < _LEAST_CHANGE * before.size:
        return False
    rows, columns = (side // _MARGIN for side in before.shape)
    middle = before[rows : before.shape[0] - rows, columns : before.shape[1] - columns]
    return float(cv2.matchTemplate(after, middle, cv2.TM_CCOEFF_NORMED).max()) < _LEAST_MATCH
