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
_HEAD_AND_BESIDE = np.array([(0, 0, 1, 1), (-1.5, 0, 1, 1), (1.5, 0, 1, 1), (0, -1.4, 1, 1)])


class ColourCue(ObservationModel):
    """The head's colours include the hair, which is what remains when a face turns away.

    The cue is as strong as head and surroundings differ: weak on a grey camera, and silent
    before a wall of the same colour.
    """

    def __init__(self, settings: Settings, detector: Detector) -> None:
        super().__init__(settings, detector)
        self._histograms: Array | None = None  # Of the head, and of its surroundings.
        self._votes: Array = np.zeros(_kernels.COLOUR_BINS, np.float32)
        self._contrast = 0.0

    def learn(self, frame: Frame, box: Box) -> None:
        bins = _colour_bins(frame, _region_around(box)).ravel()
        seen = np.array(
            [
                np.bincount(bins[pixels], minlength=_kernels.COLOUR_BINS) / len(pixels)
                for pixels in _head_and_surroundings()
            ],
            np.float32,
        )
        if self._histograms is None:
            self._histograms = seen
        self._histograms += _TUNING.learning_rate * (seen - self._histograms)
        head, around = self._histograms
        head_probability = head / (head + around + 1e-3)
        on_head, off_head = (self._histograms @ head_probability).tolist()
        # Colours of the head vote for a box that holds them, those of the surroundings against.
        self._votes = (head_probability - (on_head + off_head) / 2) / _TUNING.box_side**2
        self._contrast = on_head - off_head

    def observe(self, step: Step, expected: Box) -> Observation:
        region = _region_around(expected)
        bins = _colour_bins(step.frame, region)

        def measure(boxes: Array) -> Measurement:
            votes = _kernels.box_votes(bins, self._votes, region, boxes)
            best = votes.argmax()
            # A head stands out to its left, right and top; a pillar of its colour does not.
            (x, y), (width, height) = boxes[best, :2], expected[2:]
            places = _HEAD_AND_BESIDE * (width, height, width, height) + (x, y, 0, 0)
            inside, *beside = _kernels.box_votes(bins, self._votes, region, places).tolist()
            similarity = (inside - max(beside)) / (self._contrast + _TUNING.min_contrast)
            values = _TUNING.sharpness * (votes - votes[best])
            return Measurement(values, similarity=min(max(similarity, 0.0), 1.0))

        return Observation(measure)


def _region_around(box: Box) -> Box:
    return grown(box, _TUNING.patch_side / _TUNING.box_side)


def _colour_bins(frame: Frame, region: Box) -> Array:
    return _kernels.colour_bins(frame.patch(region, _TUNING.patch_side, _TUNING.patch_side))


@functools.cache
def _head_and_surroundings() -> tuple[Array, Array]:
    """Indices of the patch's pixels that show each."""
    side, (across, down) = _TUNING.patch_side, _TUNING.head_radii
    y, x = (np.mgrid[:side, :side] - (side - 1) / 2) / _TUNING.box_side
    radius = np.hypot(x / across, (y + _TUNING.head_rise) / down)
    inner, outer = _TUNING.surroundings
    return np.flatnonzero(radius < 1), np.flatnonzero((radius > inner) & (radius < outer))
