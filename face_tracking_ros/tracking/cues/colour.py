"""How much of a box has the colours that tell this head from its surroundings."""

from __future__ import annotations

import functools

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, grown
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.tracking.cues.base import Cue
from face_tracking_ros.tracking.step import Step

_SIDE = 40
_BOX = 10  # Pixels of the patch that the box spans, each way.
_BINS = 12
_LEARNING_RATE = 0.15
_SHARPNESS = 25.0
_SIDES = ((-1.5, 0), (1.5, 0), (0, -1.4))  # In boxes.
_TO_CORNERS = np.array(
    [[1, 0] * 4, [0, 1] * 4, [-0.5, 0, 0.5, 0, -0.5, 0, 0.5, 0], [0, -0.5, 0, -0.5, 0, 0.5, 0, 0.5]]
)
_CORNER_SIGNS = np.array([1.0, -1.0, -1.0, 1.0])
_NO_MAP = np.empty(0, np.float32)


class ColourCue(Cue):
    """The head's colours include the hair, which is what remains when a face turns away.

    The cue is as strong as head and surroundings differ: weak on a grey camera, and silent
    before a wall of the same colour.
    """

    _head: Array | None = None
    _around: Array
    _belonging: Array
    _usual = _chance = 0.0
    _region: Box
    _sums: Array

    def learn(self, frame: Frame, box: Box) -> None:
        bins = _bins_around(frame, box)
        inside, outside = _masks()
        head, around = (
            np.bincount(bins[m], minlength=_BINS**3) / m.sum() for m in (inside, outside)
        )
        if self._head is None:
            self._head, self._around = head, around
        self._head = self._head + _LEARNING_RATE * (head - self._head)
        self._around = self._around + _LEARNING_RATE * (around - self._around)
        self._belonging = (self._head / (self._head + self._around + 1e-3)).astype(np.float32)
        self._usual = float(self._head @ self._belonging)
        self._chance = float(self._around @ self._belonging)

    def prepare(self, step: Step, expected: Box) -> Detection | None:
        self._region = grown(expected, _SIDE / _BOX)
        # Pixels of the head count for a box that holds them, and those of the surroundings against.
        votes = self._belonging[_bins_around(step.frame, expected)] - self._even
        self._sums = cv2.integral(votes, sdepth=cv2.CV_32F)
        return None

    def log_likelihood(self, frame: Frame, boxes: Array) -> Array:
        region = self._region
        scale = _SIDE / region.width, _SIDE / region.height
        corners = (boxes @ _TO_CORNERS).reshape(-1, 4, 2)
        places = ((corners - (region.left, region.top)) * scale).astype(np.float32)
        sums = cv2.remap(
            self._sums, places, _NO_MAP, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
        )
        votes: Array = sums @ _CORNER_SIGNS / _BOX**2
        best = int(votes.argmax())
        self.likeness = self._outline_at(*places[best].mean(axis=0).tolist())
        return _SHARPNESS * (votes - votes[best])

    def _outline_at(self, x: float, y: float) -> float:
        """A head stands out to its left, right and top; a pillar of its colour does not."""
        inside = self._mean_vote(x, y)
        beside = max(self._mean_vote(x + right * _BOX, y + down * _BOX) for right, down in _SIDES)
        return min(max((inside - beside) / (self._usual - self._chance + 0.1), 0.0), 1.0)

    def _mean_vote(self, x: float, y: float) -> float:
        half = _BOX // 2 - 1
        column, row = (min(max(round(each), half), _SIDE - half) for each in (x, y))
        (first, second), (third, fourth) = self._sums[
            row - half : row + half + 1 : 2 * half, column - half : column + half + 1 : 2 * half
        ].tolist()
        return float(first - second - third + fourth) / (2 * half) ** 2

    @property
    def _even(self) -> float:
        return (self._usual + self._chance) / 2


def _bins_around(frame: Frame, box: Box) -> Array:
    patch = frame.patch(grown(box, _SIDE / _BOX), _SIDE, _SIDE)
    levels = cv2.LUT(cv2.cvtColor(patch, cv2.COLOR_BGR2YCrCb), _levels())
    bins: Array = levels[..., 0] + levels[..., 1] + levels[..., 2]
    return bins


@functools.cache
def _levels() -> Array:
    """Per channel, a value's share of the bin number. Scenes use little of the chroma range."""
    values = np.arange(256)
    luma = (np.sqrt(values / 256) * _BINS).astype(int)
    chroma = np.clip((values - 128 + 3) // 6 + _BINS // 2, 0, _BINS - 1)
    return np.stack([luma * _BINS**2, chroma * _BINS, chroma], axis=1).astype(np.int32)[None]


@functools.cache
def _masks() -> tuple[Array, Array]:
    y, x = (np.mgrid[:_SIDE, :_SIDE] - (_SIDE - 1) / 2) / _BOX
    radius = np.hypot(x / 0.55, (y + 0.08) / 0.6)
    return radius < 1, (radius > 1.4) & (radius < 3)
