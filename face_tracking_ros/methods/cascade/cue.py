"""The probability of a face, given how many cascade stages a particle's own window passes."""

from __future__ import annotations

import math

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.detection.cascade_views import interpolate_yaw, load_views
from face_tracking_ros.methods.patches import grey_under
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.parameters.tracking import StageOddsSettings
from face_tracking_ros.tracking.cues.base import Measurement, Observation, ObservationModel
from face_tracking_ros.tracking.step import Step

_PIXELS_PER_WINDOW_PIXEL = 2  # A larger face is scaled down to this, so that it costs no more.


def likelihood_table(stages: int, odds: StageOddsSettings) -> Array:
    """Entry i is for a window that passed i stages: Bayes' rule on each stage's pass rates."""
    passed = np.arange(stages + 1)
    face = odds.prior * odds.detection_rate**passed
    other = (1 - odds.prior) * odds.false_rate**passed
    face[:-1] *= 1 - odds.detection_rate
    other[:-1] *= 1 - odds.false_rate
    table: Array = face / (face + other)
    return table


class CascadeCue(ObservationModel):
    """The frontal cascade decides while it sees the face, otherwise each window's best view."""

    def __init__(self, settings: Settings, detector: Detector) -> None:
        super().__init__(settings, detector)
        self._views = load_views(settings.cascade)
        self._kernels = [view.kernel for view in self._views]
        self._stages = self._views[0].stages
        self._log_table = np.log(likelihood_table(self._stages, settings.stage_odds))
        # A longer cascade reaches the same overall rates in smaller steps.
        self._to_main_stages = np.array([[self._stages / view.stages] for view in self._views])

    def observe(self, step: Step, expected: Box) -> Observation:
        return Observation(lambda boxes: self._measure(step.frame, boxes))

    def _measure(self, frame: Frame, boxes: Array) -> Measurement:
        shape = self.settings.cascade
        windows = boxes / (1, 1, shape.box_width, shape.box_height)
        grey, windows = grey_under(frame, windows, _PIXELS_PER_WINDOW_PIXEL * self._views[0].width)
        depths = _kernels.window_depths(self._kernels, grey, windows)
        yaws = interpolate_yaw(self._views, depths) if len(self._views) > 1 else None
        passed = (depths * self._to_main_stages + 1e-9).astype(int)
        # The profile cascades also accept each half of a frontal face, and would pull it apart.
        is_frontal = passed[0].max() >= self._stages - 1
        deepest = passed[0] if is_frontal else passed.max(axis=0)
        values = self._log_table[deepest]
        return Measurement(values, confidence=math.exp(values.max()), yaws=yaws)
