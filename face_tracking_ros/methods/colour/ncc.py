"""Normalised cross-correlation of each box, rescaled to one shape, with the detected face."""

from __future__ import annotations

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.methods.colour.correlation import standardised
from face_tracking_ros.methods.patches import grey_under
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.cues.base import Measurement, Observation, ObservationModel
from face_tracking_ros.tracking.step import Step

_SIDE = 16  # Pixels of the shape that every box is rescaled to.
_MAX_REMAP_ROWS = 2**14  # OpenCV takes fewer than 2**15 at a time.
_CELL_CENTRES = (np.arange(_SIDE) + 0.5) / _SIDE - 0.5
_ACROSS, _DOWN = (each.ravel().astype(np.float32) for each in np.meshgrid(*[_CELL_CENTRES] * 2))


class NccCue(ObservationModel):
    """Unlike a histogram, it tells a box that is too small from the right one."""

    def __init__(self, settings: Settings, detector: Detector) -> None:
        super().__init__(settings, detector)
        self._face: Array = np.zeros(_SIDE**2, np.float32)

    def learn(self, frame: Frame, box: Box) -> None:
        self._face = _rescaled(frame, np.array([box]))[0]

    def observe(self, step: Step, expected: Box) -> Observation:
        return Observation(lambda boxes: self._measure(step.frame, boxes))

    def _measure(self, frame: Frame, boxes: Array) -> Measurement:
        correlations = _rescaled(frame, boxes) @ self._face
        best = max(0.0, float(correlations.max()))
        return Measurement(-self.settings.ncc.sharpness * (1 - correlations), best, best)


def _rescaled(frame: Frame, boxes: Array) -> Array:
    grey, inside = grey_under(frame, boxes, _SIDE)
    x, y, width, height = inside.astype(np.float32).T[..., None]
    places = x - 0.5 + width * _ACROSS, y - 0.5 + height * _DOWN
    firsts = range(0, len(boxes), _MAX_REMAP_ROWS)
    parts = (slice(first, first + _MAX_REMAP_ROWS) for first in firsts)
    rows = [
        cv2.remap(
            grey, places[0][part], places[1][part], cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
        )
        for part in parts
    ]
    return standardised(np.concatenate(rows).astype(np.float32))
