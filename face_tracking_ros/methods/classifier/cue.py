"""A classifier's score of each particle's window, calibrated to a probability."""

from __future__ import annotations

import math

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.detection.cascade_views import load_views
from face_tracking_ros.methods.classifier.haar_filters import Integrals
from face_tracking_ros.methods.classifier.model import ClassifierModel, Sigmoid
from face_tracking_ros.methods.classifier.model_file import model_of
from face_tracking_ros.methods.patches import grey_under
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.detection import CascadeSettings
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.cues.base import Measurement, Observation, ObservationModel
from face_tracking_ros.tracking.step import Step

_PIXELS_PER_CELL = 1.5  # A larger object is scaled down to this, so that it costs no more.


def cascade_scores(frame: Frame, boxes: Array, settings: CascadeSettings) -> Array:
    """The share of the frontal cascade's stages that each box passes."""
    frontal = load_views(settings)[0]
    windows = boxes / (1, 1, settings.box_width, settings.box_height)
    grey, windows = grey_under(frame, windows, _PIXELS_PER_CELL * frontal.width)
    return _kernels.window_depths([frontal.kernel], grey, windows)[0] / frontal.stages


class ClassifierCue(ObservationModel):
    """It knows the class, never the individual: nothing is learned while tracking."""

    def __init__(self, settings: Settings, detector: Detector) -> None:
        super().__init__(settings, detector)
        self._model = model_of(settings.classifier)
        if self._model is None:
            load_views(settings.cascade)  # A missing cascade fails now, not at a face.

    def observe(self, step: Step, expected: Box) -> Observation:
        return Observation(lambda boxes: self._measure(step.frame, boxes))

    def _measure(self, frame: Frame, boxes: Array) -> Measurement:
        if self._model:
            values = _from_model(self._model, frame, boxes)
        else:
            options = self.settings.classifier
            sigmoid = Sigmoid(options.cascade_slope, options.cascade_offset)
            values = sigmoid.log_probability(cascade_scores(frame, boxes, self.settings.cascade))
        return Measurement(values, confidence=math.exp(values.max()))


def _from_model(model: ClassifierModel, frame: Frame, boxes: Array) -> Array:
    width = _PIXELS_PER_CELL * model.window.columns
    grey, windows = grey_under(frame, model.window.around(boxes), width)
    return model.log_probability(Integrals.of(grey), windows)
