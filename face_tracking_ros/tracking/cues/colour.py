"""How much of a box has the colours that tell this head from its surroundings."""

from __future__ import annotations

import functools

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, grown
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.native import _kernels
from face_tracking_ros.tracking.cues.base import Cue
from face_tracking_ros.tracking.step import Step

_SIDE = 50
_BOX = 11  # Pixels of the patch that the box spans, each way.
_LEARNING_RATE = 0.15
_SHARPNESS = 30.0
_PLACES = np.array([(0, 0, 1, 1), (-1.5, 0, 1, 1), (1.5, 0, 1, 1), (0, -1.4, 1, 1)])  # In boxes.


class ColourCue(Cue):
    """The head's colours include the hair, which is what remains when a face turns away.

    The cue is as strong as head and surroundings differ: weak on a grey camera, and silent
    before a wall of the same colour.
    """

    _histograms: Array | None = None  # Of the head, and of its surroundings.
    _votes: Array
    _contrast = 0.0
    _expected: Box
    _bins: Array

    def learn(self, frame: Frame, box: Box) -> None:
        bins = _bins_around(frame, box).ravel()
        seen = np.array(
            [
                np.bincount(bins[part], minlength=_kernels.COLOUR_BINS) / len(part)
                for part in _parts()
            ],
            np.float32,
        )
        if self._histograms is None:
            self._histograms = seen
        self._histograms += _LEARNING_RATE * (seen - self._histograms)
        head, around = self._histograms
        belonging = head / (head + around + 1e-3)
        usual, chance = (self._histograms @ belonging).tolist()
        # Colours of the head vote for a box that holds them, those of the surroundings against.
        self._votes, self._contrast = (belonging - (usual + chance) / 2) / _BOX**2, usual - chance

    def prepare(self, step: Step, expected: Box) -> Detection | None:
        self._expected, self._bins = expected, _bins_around(step.frame, expected)
        return None

    def log_likelihood(self, frame: Frame, boxes: Array) -> Array:
        votes = self._sum_votes(boxes)
        best = votes.argmax()
        # A head stands out to its left, right and top; a pillar of its colour does not.
        (x, y), (width, height) = boxes[best, :2], self._expected[2:]
        inside, *beside = self._sum_votes(
            _PLACES * (width, height, width, height) + (x, y, 0, 0)
        ).tolist()
        self.likeness = min(max((inside - max(beside)) / (self._contrast + 0.1), 0.0), 1.0)
        values: Array = _SHARPNESS * (votes - votes[best])
        return values

    def _sum_votes(self, boxes: Array) -> Array:
        return _kernels.box_votes(
            self._bins, self._votes, grown(self._expected, _SIDE / _BOX), boxes
        )


def _bins_around(frame: Frame, box: Box) -> Array:
    return _kernels.colour_bins(frame.patch(grown(box, _SIDE / _BOX), _SIDE, _SIDE))


@functools.cache
def _parts() -> tuple[Array, Array]:
    """The patch's pixels that show the head, and those that show its surroundings."""
    y, x = (np.mgrid[:_SIDE, :_SIDE] - (_SIDE - 1) / 2) / _BOX
    radius = np.hypot(x / 0.55, (y + 0.08) / 0.6)
    return np.flatnonzero(radius < 1), np.flatnonzero((radius > 1.4) & (radius < 3))
