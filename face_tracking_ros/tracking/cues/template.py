"""Normalised cross-correlation with the face as it was last confirmed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box, grown
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.cues.base import Measurement, Observation, ObservationModel
from face_tracking_ros.tracking.step import Step


@dataclass(frozen=True)
class TemplateTuning:
    side: int = 24  # Pixels. More: a sharper peak that goes stale sooner.
    span: float = 1.2  # In boxes: the head's outline holds when its features turn away.
    reach: int = 8  # Pixels of the template that are searched, each way.
    chance: float = 0.3  # The best correlation that unrelated pictures tend to offer.
    sharpness: float = 16.0  # Log likelihood per unit of correlation, for a perfect best match.


_TUNING = TemplateTuning()


class TemplateCue(ObservationModel):
    """The cue is as strong as the best match is good, so it fades as the template goes stale."""

    def __init__(self, settings: Settings, detector: Detector) -> None:
        super().__init__(settings, detector)
        self._template: Image = np.zeros((_TUNING.side, _TUNING.side), np.uint8)

    def learn(self, frame: Frame, box: Box) -> None:
        self._template = frame.grey_patch(grown(box, _TUNING.span), _TUNING.side, _TUNING.side)

    def observe(self, step: Step, expected: Box) -> Observation:
        side = _TUNING.side + 2 * _TUNING.reach
        searched = grown(expected, _TUNING.span * side / _TUNING.side)
        patch = step.frame.grey_patch(searched, side, side)
        correlations, best = _kernels.match_template(patch, self._template)
        best = max(0.0, best)
        similarity = max(0.0, (best - _TUNING.chance) / (1 - _TUNING.chance))
        scale = side / searched.width, side / searched.height
        origin = expected.x - _TUNING.reach / scale[0], expected.y - _TUNING.reach / scale[1]

        def measure(boxes: Array) -> Measurement:
            matches = _kernels.values_at_centres(correlations, boxes, origin, scale)
            return Measurement(_TUNING.sharpness * best**2 * (matches - 1.0), similarity=similarity)

        return Observation(measure)
