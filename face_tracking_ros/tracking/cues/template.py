"""Normalised cross-correlation with the face as it was last confirmed."""

from __future__ import annotations

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box, grown
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.tracking.cues.base import Cue
from face_tracking_ros.tracking.step import Step

_TEMPLATE = 24
_TEMPLATE_SPAN = 1.2  # Of the box: the head's outline holds when its features turn away.
_REACH = 8  # Pixels of the template, each way.
_CHANCE = 0.3  # The best match that unrelated pictures tend to offer.
_SHARPNESS = 16.0


class TemplateCue(Cue):
    """The cue is as strong as the best match is good, so it fades as the template goes stale."""

    _template: Image
    _expected: Box
    _matches: Array
    _best = 0.0

    def learn(self, frame: Frame, box: Box) -> None:
        self._template = frame.grey_patch(grown(box, _TEMPLATE_SPAN), _TEMPLATE, _TEMPLATE)

    def prepare(self, step: Step, expected: Box) -> Detection | None:
        side = _TEMPLATE + 2 * _REACH
        patch = step.frame.grey_patch(
            grown(expected, _TEMPLATE_SPAN * side / _TEMPLATE), side, side
        )
        self._expected = grown(expected, _TEMPLATE_SPAN)
        self._matches = cv2.matchTemplate(patch, self._template, cv2.TM_CCOEFF_NORMED)
        self._best = max(0.0, float(self._matches.max()))
        self.likeness = max(0.0, (self._best - _CHANCE) / (1 - _CHANCE))
        return None

    def log_likelihood(self, frame: Frame, boxes: Array) -> Array:
        x, y, width, height = self._expected
        places = (boxes[:, :2] - (x, y)) * (_TEMPLATE / width, _TEMPLATE / height) + _REACH
        matches = cv2.remap(self._matches, places.astype(np.float32)[None], None, cv2.INTER_LINEAR)
        values: Array = _SHARPNESS * self._best**2 * (matches[0] - 1.0)
        return values
