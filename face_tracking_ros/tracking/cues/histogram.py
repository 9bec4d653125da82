"""How well a box's red, green and blue histograms correlate with those of the detected face."""

from __future__ import annotations

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.native import _kernels
from face_tracking_ros.tracking.correlation import standardised
from face_tracking_ros.tracking.cues.base import Cue
from face_tracking_ros.tracking.cues.patches import region_under

_CHANNEL_WEIGHTS = np.array([[0.3], [0.3], [0.4]])  # Blue, green, red.
_BOX_WIDTH = 32  # Pixels. A larger face is sampled, so that it costs no more.


class HistogramCue(Cue):
    _weighted: Array

    def learn(self, frame: Frame, box: Box) -> None:
        self._weighted = (self._histograms(frame, np.array([box]))[0] * _CHANNEL_WEIGHTS).ravel()

    def log_likelihood(self, frame: Frame, boxes: Array) -> Array:
        similarities = self._histograms(frame, boxes).reshape(len(boxes), -1) @ self._weighted
        self.confidence = self.likeness = max(0.0, float(similarities.max()))
        return -self.settings.histogram.sharpness * (1 - similarities)

    def _histograms(self, frame: Frame, boxes: Array) -> Array:
        region, width, height, inside = region_under(boxes, _BOX_WIDTH)
        patch = frame.patch(region, width, height)
        return standardised(
            _kernels.channel_histograms(patch, inside, self.settings.histogram.bins)
        )
