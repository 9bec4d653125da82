"""Follow each labelled object from its first clear label, with no detector."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import cv2
import numpy as np

from face_tracking_ros.core.boxes import Box, covered_fraction
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.evaluation.runs import Frames
from face_tracking_ros.evaluation.scores import labels_of
from face_tracking_ros.io.images.video_writer import to_bgr
from face_tracking_ros.io.sources.sequences import Sequence
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.localisers.particle_filter import ParticleFilter
from face_tracking_ros.tracking.step import Step

_MIN_INSIDE, _MAX_COVERED = 0.9, 0.3  # Shares of a label that is whole and clear.
_MIN_FRAMES = 3  # Of a passage. Fewer show no motion.
_HUES, _HUE_BINS = 180, 16
_CAMSHIFT_STOP = (cv2.TERM_CRITERIA_COUNT, 10, 1)


class Passage(NamedTuple):
    """Consecutive frames, and one object's label on each."""

    number: int
    frames: list[Frame]
    labels: list[Box]


def labelled_frames(sequence: Sequence, frames: Frames) -> Iterator[tuple[Frame, dict[int, Box]]]:
    """Each frame with its labels by id."""
    labels: dict[int, dict[int, Box]] = {}
    for label in labels_of(sequence):
        if not label.ignored:
            labels.setdefault(label.frame, {})[label.id] = label.box
    return ((Frame(image, time), labels.get(number, {})) for number, image, time in frames)


def passages(
    sequence: Sequence, frames: Frames, max_frames: int | None = None
) -> Iterator[Passage]:
    """Each object's first, until its labels break off."""
    under_way: dict[int, Passage] = {}
    begun: set[int] = set()
    for frame, boxes in labelled_frames(sequence, frames):
        for number in sorted(boxes.keys() - begun):
            if _is_clear(boxes[number], boxes, frame):
                begun.add(number)
                under_way[number] = Passage(number, [], [])
        for number, passage in list(under_way.items()):
            if number in boxes and len(passage.frames) != max_frames:
                passage.frames.append(frame)
                passage.labels.append(boxes[number])
            elif len(under_way.pop(number).frames) >= _MIN_FRAMES:
                yield passage
    yield from (each for each in under_way.values() if len(each.frames) >= _MIN_FRAMES)


def by_particle_filter(passage: Passage, settings: Settings, seed: int) -> list[Box]:
    """A box for each frame after the first."""
    rng, box, found = np.random.default_rng([seed, passage.number]), passage.labels[0], []
    tracker = ParticleFilter(settings, create_detector(settings), rng)
    tracker.start(passage.frames[0], Detection(box, 1.0))
    for previous, frame in itertools.pairwise(passage.frames):
        found.append(box := tracker.update(Step(previous, frame, box)).box)
    return found


def by_camshift(passage: Passage, min_saturation: int, min_value: int) -> list[Box]:
    """OpenCV's, on a histogram of hue, without pixels too dark or grey to have one."""
    images = [cv2.cvtColor(to_bgr(each.image), cv2.COLOR_BGR2HSV) for each in passage.frames]
    lowest, highest = np.array([0, min_saturation, min_value]), np.array([_HUES, 255, 255])
    masks = [cv2.inRange(each, lowest, highest) for each in images]
    box, found = passage.labels[0], []
    left, top, width, height = window = tuple(map(int, (box.left, box.top, *box[2:])))
    inside = np.s_[max(top, 0) : top + height, max(left, 0) : left + width]
    histogram = cv2.calcHist([images[0][inside]], [0], masks[0][inside], [_HUE_BINS], [0, _HUES])
    cv2.normalize(histogram, histogram, 0, 255, cv2.NORM_MINMAX)
    for image, mask in zip(images[1:], masks[1:], strict=True):
        likelihood = cv2.calcBackProject([image], [0], histogram, [0, _HUES], 1) & mask
        _, moved = cv2.CamShift(likelihood, window, _CAMSHIFT_STOP)
        window = moved if min(moved[2:]) > 0 else window
        found.append(Box.from_corner(*window))
    return found


def _is_clear(box: Box, boxes: Mapping[int, Box], frame: Frame) -> bool:
    in_front = (other for other in boxes.values() if other.bottom > box.bottom)
    is_inside = covered_fraction(box, frame.bounds) > _MIN_INSIDE
    return is_inside and all(covered_fraction(box, other) < _MAX_COVERED for other in in_front)
