"""The detector's response on a small crop around the expected face."""

from __future__ import annotations

import math

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, distance
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.tracking.cues.base import Cue
from face_tracking_ros.tracking.step import CONFIRMING_SCORE, Step

_UPRIGHT = 0.2  # Less roll than this does no harm, and an upright crop is cheaper.
_ROLL_GAIN, _MOST_ROLL = 0.5, 1.2
_ROLL_TRIALS = (0.0, 0.6, -0.6)  # Radians, tried on every other frame while the face is not seen.
_REACH = 0.7  # In face sizes; a response further off belongs to another face.
_POSITION_ERROR, _SIZE_ERROR = 0.03, 0.03  # Of a sure detection, as shares of its size.


class DetectorCue(Cue):
    """A peak at the response, as sharp and as high as its score deserves."""

    _response: Detection | None = None
    _roll = 0.0
    _misses = 0

    def prepare(self, step: Step, expected: Box) -> Detection | None:
        ours = [
            each
            for each in self.detector.probe(step.frame, expected, self._next_roll())
            if _mismatch(each.box, expected) < _REACH
            and all(
                _mismatch(each.box, expected) < _mismatch(each.box, other)
                for other in step.neighbours
            )
        ]
        self._response = max(
            ours, key=lambda each: each.score - _mismatch(each.box, expected), default=None
        )
        self.confidence = self._response.score if self._response else 0.0
        if self._response and self._response.score >= CONFIRMING_SCORE:
            self._roll += (1.0 if self._misses else _ROLL_GAIN) * (self._response.roll - self._roll)
            self._roll, self._misses = min(max(self._roll, -_MOST_ROLL), _MOST_ROLL), 0
        else:
            self._misses += 1
        return self._response

    def _next_roll(self) -> float:
        """Detectors know upright faces best, so the crop turns with the head, or tries to."""
        turn, is_trial = divmod(self._misses, 2)
        if is_trial:
            return _ROLL_TRIALS[turn % len(_ROLL_TRIALS)]
        return self._roll if abs(self._roll) > _UPRIGHT else 0.0

    def log_likelihood(self, frame: Frame, boxes: Array) -> Array:
        if self._response is None:
            return np.zeros(len(boxes))
        box, score = self._response.box, min(max(self._response.score, 0.01), 0.99)
        position, size = _POSITION_ERROR * box.size, _SIZE_ERROR
        errors = (boxes - box) * (
            score**2 / np.array([position, position, size * box.width, size * box.height])
        )
        # The floor stands for the chance that the response is false.
        floor = 6 * math.log(1 - score)
        values: Array = np.logaddexp(-0.5 * (errors * errors).sum(axis=1), floor)
        return values


def _mismatch(found: Box, expected: Box) -> float:
    return math.hypot(
        distance(found, expected) / expected.size, math.log(found.size / expected.size)
    )
