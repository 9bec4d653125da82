"""How well a box's red, green and blue histograms correlate with those of the detected face."""

from __future__ import annotations

import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.methods.colour.correlation import standardised
from face_tracking_ros.methods.patches import region_under
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.cues.base import Measurement, Observation, ObservationModel
from face_tracking_ros.tracking.step import Step

_CHANNEL_WEIGHTS = np.array([[0.3], [0.3], [0.4]])  # The paper's, for blue, green and red.
_BOX_WIDTH = 32  # Pixels. A larger face is sampled, so that it costs no more.


class HistogramCue(ObservationModel):
    def __init__(self, settings: Settings, detector: Detector) -> None:
        super().__init__(settings, detector)
        self._model: Array = np.zeros((3, settings.histogram.bins))

    def learn(self, frame: Frame, box: Box) -> None:
        patch, inside = _patch_under(frame, np.array([box]))
        counts = _kernels.channel_histograms(patch, inside, self.settings.histogram.bins)[0]
        self._model = standardised(counts) * _CHANNEL_WEIGHTS

    def observe(self, step: Step, expected: Box) -> Observation:
        return Observation(lambda boxes: self._measure(step.frame, boxes))

    def _measure(self, frame: Frame, boxes: Array) -> Measurement:
        similarities = _kernels.histogram_correlations(*_patch_under(frame, boxes), self._model)
        best = max(0.0, float(similarities.max()))
        return Measurement(-self.settings.histogram.sharpness * (1 - similarities), best, best)


def _patch_under(frame: Frame, boxes: Array) -> tuple[Image, Array]:
    region, width, height, inside = region_under(boxes, _BOX_WIDTH)
    return frame.patch(region, width, height), inside
