"""How much of a box has the colours that tell this head from its surroundings."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, grown
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.cues.base import Measurement, Observation, ObservationModel
from face_tracking_ros.tracking.step import Step


@dataclass(frozen=True)
class ColourTuning:
    patch_side: int = 50  # Pixels. The patch reaches two boxes beyond the face, each way.
    box_side: int = 11  # Pixels of the patch. More: finer colours, at more cost.
    learning_rate: float = 0.15  # Per lesson. Higher: adapts to light sooner, and drifts sooner.
    sharpness: float = 30.0  # Log likelihood per unit of mean vote. Higher: trusts colour more.
    min_contrast: float = 0.1  # Added to the contrast, so that a faint one gives no similarity.
    head_radii: tuple[float, float] = (0.55, 0.6)  # Of the head's ellipse, in boxes,
    head_rise: float = 0.08  # whose centre lies this far above the face's, for the hair.
    surroundings: tuple[float, float] = (1.4, 3.0)  # A ring, in radii of that ellipse.


_TUNING = ColourTuning()
# In boxes: the head, and the places to its left, to its right and above it.
_HEAD_AND_BESIDE = ((0, 0), (-1.5, 0), (1.5, 0), (0, -1.4))


class ColourCue(ObservationModel):
    """The head's colours include the hair, which is what remains when a face turns away.

    The cue is as strong as head and surroundings differ: weak on a grey camera, and silent
    before a wall of the same colour.
    """

    def __init__(self, settings: Settings, detector: Detector) -> None:
        super().__init__(settings, detector)
        # Of the head, and of its surroundings.
        self._histograms = np.zeros((2, _kernels.COLOUR_BINS), np.float32)
        self._learning_rate = 1.0
        self._head_probability: Array = np.zeros(_kernels.COLOUR_BINS, np.float32)
        self._neutral = self._contrast = 0.0

    def learn(self, frame: Frame, box: Box) -> None:
        bins = _colour_bins(frame, _region_around(box))
        self._head_probability, on_head, off_head = _kernels.learn_colours(
            self._histograms, bins, _zones(), self._learning_rate
        )
        self._learning_rate = _TUNING.learning_rate
        # Colours of the head vote for a box that holds them, those of the surroundings against.
        self._neutral, self._contrast = (on_head + off_head) / 2, on_head - off_head

    def observe(self, step: Step, expected: Box) -> Observation:
        region, area = _region_around(expected), _TUNING.box_side**2
        bins = _colour_bins(step.frame, region)
        sums = _kernels.sum_votes(bins, self._head_probability, self._neutral)

        def measure(boxes: Array) -> Measurement:
            votes = _kernels.box_votes(sums, region, boxes)
            best = votes.argmax()
            # A head stands out to its left, right and top; a pillar of its colour does not.
            (x, y, _, _), (_, _, width, height) = boxes[best].tolist(), expected
            places = [
                (x + dx * width, y + dy * height, width, height) for dx, dy in _HEAD_AND_BESIDE
            ]
            inside, *beside = _kernels.box_votes(sums, region, places).tolist()
            similarity = (inside - max(beside)) / area / (self._contrast + _TUNING.min_contrast)
            values = _TUNING.sharpness / area * (votes - votes[best])
            return Measurement(values, similarity=min(max(similarity, 0.0), 1.0))

        return Observation(measure)


def _region_around(box: Box) -> Box:
    return grown(box, _TUNING.patch_side / _TUNING.box_side)


def _colour_bins(frame: Frame, region: Box) -> Array:
    return _kernels.colour_bins(frame.patch(region, _TUNING.patch_side, _TUNING.patch_side))


@functools.cache
def _zones() -> Array:
    """The patch's pixels: 1 on the head, and 2 on its surroundings."""
    side, (across, down) = _TUNING.patch_side, _TUNING.head_radii
    y, x = (np.mgrid[:side, :side] - (side - 1) / 2) / _TUNING.box_side
    radius = np.hypot(x / across, (y + _TUNING.head_rise) / down)
    inner, outer = _TUNING.surroundings
    return np.select([radius < 1, (radius > inner) & (radius < outer)], [1, 2]).astype(np.uint8)
