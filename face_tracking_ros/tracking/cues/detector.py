"""The detector's response on a small crop around the expected face."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, distance
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.cues.base import Measurement, Observation, ObservationModel
from face_tracking_ros.tracking.step import CONFIRMING_SCORE, Step


@dataclass(frozen=True)
class ProbeTuning:
    max_mismatch: float = 0.7  # In face sizes. A response further off belongs to another face.
    error: float = 0.03  # Of a sure detection's place and size, as a share of its size.
    floor_weight: float = 6.0  # The likelihood never falls below (1 - score) to this power.
    min_roll: float = 0.2  # Radians. Less does the detector no harm, and upright crops cost less.
    max_roll: float = 1.2
    roll_gain: float = 0.5  # How far the crop's roll moves towards each measured one.
    trial_rolls: tuple[float, ...] = (0.0, 0.6, -0.6)  # Tried on every other miss.
    # Landmarks show a fraction of a head's tilt against the crop. So on a hint of one, the crop is
    # turned further that way, and kept so if it scores better.
    tilt_hint: float = 0.05  # Radians, as is the next.
    tried_tilt: float = 0.5
    tilt_interval: float = 0.5  # Seconds between two tries, over all faces.


_TUNING = ProbeTuning()


class DetectorCue(ObservationModel):
    """A peak at the response, as sharp and as high as its score deserves."""

    def __init__(self, settings: Settings, detector: Detector) -> None:
        super().__init__(settings, detector)
        self._roll = 0.0
        self._misses = 0
        self._missed_at = self._tilt_tried_at = -math.inf

    def observe(self, step: Step, expected: Box) -> Observation:
        roll = self._next_roll()
        response = self._probe(step, expected, roll)
        self._follow_roll(response)
        if self._misses:
            self._missed_at = step.frame.time
        elif response:
            self._try_tilt(step, expected, roll, response)
        return Observation(functools.partial(_measure, response), response)

    def _next_roll(self) -> float:
        """Detectors know upright faces best, so the crop turns with the head, or tries to."""
        turn, is_trial = divmod(self._misses, 2)
        if is_trial:
            return _TUNING.trial_rolls[turn % len(_TUNING.trial_rolls)]
        return self._roll if abs(self._roll) > _TUNING.min_roll else 0.0

    def _follow_roll(self, response: Detection | None) -> None:
        if response is None or response.score < CONFIRMING_SCORE:
            self._misses += 1
            return
        gain = 1.0 if self._misses else _TUNING.roll_gain
        roll = self._roll + gain * (response.roll - self._roll)
        self._roll, self._misses = min(max(roll, -_TUNING.max_roll), _TUNING.max_roll), 0

    def _try_tilt(self, step: Step, expected: Box, roll: float, response: Detection) -> None:
        now, interval = step.frame.time, _TUNING.tilt_interval
        if roll:  # A trial may have suited an upright face that was still half covered.
            is_due = not has_elapsed(self._missed_at, now, interval)
        else:
            is_due = has_elapsed(self._tilt_tried_at, now, interval * step.faces)
        if not is_due or abs(hint := response.roll - roll) < _TUNING.tilt_hint:
            return
        self._tilt_tried_at = now
        tilted = self._probe(step, expected, roll + math.copysign(_TUNING.tried_tilt, hint))
        if tilted and tilted.score > response.score:
            self._roll = tilted.roll

    def _probe(self, step: Step, expected: Box, roll: float) -> Detection | None:
        """The best response that is nearer to this face than to any neighbour."""
        own, best = None, -math.inf
        for each in self.detector.probe(step.frame, expected, roll):
            mismatch = _mismatch(each.box, expected)
            is_ours = mismatch < _TUNING.max_mismatch and each.score - mismatch > best
            if is_ours and all(mismatch < _mismatch(each.box, other) for other in step.neighbours):
                own, best = each, each.score - mismatch
        return own


def _measure(response: Detection | None, boxes: Array) -> Measurement:
    if response is None:
        return Measurement(np.zeros(len(boxes)), confidence=0.0)
    box, score = response.box, min(max(response.score, 0.01), 0.99)
    error = _TUNING.error / score**2
    deviations = error * box.size, error * box.size, error * box.width, error * box.height
    floor = _TUNING.floor_weight * math.log(1 - score)  # The response may be false.
    return Measurement(_kernels.peak(boxes, box, deviations, floor), confidence=response.score)


def _mismatch(found: Box, expected: Box) -> float:
    size = expected.size
    return math.hypot(distance(found, expected) / size, math.log(found.size / size))
