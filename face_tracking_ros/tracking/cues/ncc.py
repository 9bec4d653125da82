"""Normalised cross-correlation of each box, rescaled to one shape, with the detected face."""

from __future__ import annotations

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.tracking.correlation import standardised
from face_tracking_ros.tracking.cues.base import Cue
from face_tracking_ros.tracking.cues.patches import grey_under

_SIDE = 16
_CELL_CENTRES = (np.arange(_SIDE) + 0.5) / _SIDE - 0.5
_ACROSS, _DOWN = (each.ravel().astype(np.float32) for each in np.meshgrid(*[_CELL_CENTRES] * 2))


class NccCue(Cue):
    """Unlike a histogram, it tells a box that is too small from the right one."""

    _face: Array

    def learn(self, frame: Frame, box: Box) -> None:
        self._face = _rescaled(frame, np.array([box]))[0]

    def log_likelihood(self, frame: Frame, boxes: Array) -> Array:
        correlations = _rescaled(frame, boxes) @ self._face
        self.confidence = self.likeness = max(0.0, float(correlations.max()))
        return -self.settings.ncc.sharpness * (1 - correlations)


def _rescaled(frame: Frame, boxes: Array) -> Array:
    grey, inside = grey_under(frame, boxes, _SIDE)
    x, y, width, height = inside.astype(np.float32).T[..., None]
    places = x - 0.5 + width * _ACROSS, y - 0.5 + height * _DOWN
    # OpenCV takes fewer than 2**15 rows at a time.
    parts = (slice(first, first + 2**14) for first in range(0, len(boxes), 2**14))
    rows = [
        cv2.remap(
            grey, places[0][part], places[1][part], cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
        )
        for part in parts
    ]
    return standardised(np.concatenate(rows).astype(np.float32))
