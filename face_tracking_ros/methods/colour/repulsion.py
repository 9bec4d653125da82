"""Sample a face jointly with its neighbours, and punish the samples that come too close."""

from __future__ import annotations

import math

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.tracking.cues.base import Measurement, Observation, ObservationModel
from face_tracking_ros.tracking.step import Step

# Nine samples of a neighbour's place, and their shares: the Gauss-Hermite rule for a normal
# distribution with a deviation of 0.1 of its box.
_OFFSETS = 0.1 * math.sqrt(3) * np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)])
_SHARES = np.outer((1, 4, 1), (1, 4, 1)).ravel() / 36


class RepulsionCue(ObservationModel):
    """Each particle is paired with every sample of each neighbour, and gets its pairs' weight.

    A pair weighs exp(-strength * intersection over union). Summing the neighbour out, instead of
    keeping one set of joint particles, lets every filter run on its own thread.
    """

    def observe(self, step: Step, expected: Box) -> Observation:
        def measure(boxes: Array) -> Measurement:
            values = np.zeros(len(boxes))
            for neighbour in step.neighbours:
                overlaps = _overlaps_with_samples(boxes, neighbour)
                values += np.log(np.exp(-self.settings.repulsion.strength * overlaps) @ _SHARES)
            return Measurement(values)

        return Observation(measure)


def _overlaps_with_samples(boxes: Array, neighbour: Box) -> Array:
    centres, sizes, other_size = boxes[:, None, :2], boxes[:, None, 2:], np.array(neighbour[2:])
    gaps = np.abs(centres - (_OFFSETS * other_size + neighbour[:2]))
    sides = np.clip((sizes + other_size) / 2 - gaps, 0, np.minimum(sizes, other_size))
    shared = sides[..., 0] * sides[..., 1]
    return shared / (sizes[..., 0] * sizes[..., 1] + neighbour.area - shared)
