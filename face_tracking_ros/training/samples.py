"""Cut examples of the object, and of everything else, from images and labelled sequences."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import cv2
import numpy as np
from tqdm import tqdm

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box, covered_fraction, grown, iou, mutual_cover
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.detection.classifier_model import Window
from face_tracking_ros.detection.haar_filters import LONGEST_SIDE, SHORT_SIDE
from face_tracking_ros.io import sequences
from face_tracking_ros.io.encodings import decode_compressed
from face_tracking_ros.io.folders import list_files
from face_tracking_ros.io.sources import open_source
from face_tracking_ros.io.sources.base import Warn

_Item = TypeVar("_Item")

_OBJECT_SHARE = 0.7  # A labelled box is cut with a margin, so that its outline shows.
_MOST_POSITIVES = 4000  # Per source; more are thinned evenly.
_BACKGROUNDS = 24_000  # Over all sources.
_MOST_PER_IMAGE = 500
_NEAR_MISSES = 3  # Per positive.
_SAME_OBJECT = 0.3  # An overlap from which a window shows the object, or a part of it.
_MOST_HIDDEN = 0.3
_SMALLEST_LABEL = 4.0
_SMALLEST_CELL = 1.0  # Pixels. Scans look no closer.


@dataclass
class Samples:
    """Grey windows with a pixel per cell, ordered so that neighbours in a list are alike."""

    positives: list[Image] = field(default_factory=list)
    backgrounds: list[Image] = field(default_factory=list)
    near_misses: list[Image] = field(default_factory=list)  # They teach it where the object ends.

    def split(self, share: float) -> tuple[Samples, Samples]:
        """The last `share` goes to the second. At random, twins would land on both sides."""
        cuts = [(each, round(len(each) * (1 - share))) for each in vars(self).values()]
        return Samples(*(each[:cut] for each, cut in cuts)), Samples(*(e[c:] for e, c in cuts))

    @classmethod
    def joined(cls, parts: Sequence[Samples]) -> Samples:
        return cls(*([one for part in parts for one in vars(part)[name]] for name in vars(cls())))


@dataclass(frozen=True)
class Sources:
    sequences: Sequence[sequences.Sequence] = ()
    positives: Sequence[Sequence[Path]] = ()  # The images of each folder.
    negatives: Sequence[Sequence[Path]] = ()


def images_in(folder: Path) -> list[Path]:
    """With those of its subfolders, one subfolder after another."""
    if not folder.is_dir():
        raise FaceTrackingError(f"no such folder: {folder}")
    inner = (each for each in sorted(folder.rglob("*")) if each.is_dir())
    shown = (each for each in inner if "/." not in f"/{each.relative_to(folder).as_posix()}")
    if not (images := [image for each in (folder, *shown) for image in list_files(each)]):
        raise FaceTrackingError(f"no images in {folder}")
    return images


def labels_of(sequence: sequences.Sequence) -> Array:
    """The rows that count: not flagged to be ignored, and large enough to see."""
    truth = sequence.truth
    return truth[(truth[:, 6] != 0) & (truth[:, 4:6].min(axis=1) >= _SMALLEST_LABEL)]


def choose_window(sources: Sources) -> Window:
    """A window of the objects' median shape. A positive image is a whole window."""
    sizes = [size for each in sources.sequences for size in labels_of(each)[:, 4:6].tolist()]
    for paths in sources.positives:
        sizes += [[each.width, each.height] for each in _read_images(_thinned(paths, 50))]
    if not sizes:
        raise FaceTrackingError(
            "there is one class only: give labelled sequences or --positives for the object"
        )
    aspect = float(np.median([height / width for width, height in sizes]))
    longer = min(round(SHORT_SIDE * max(aspect, 1 / aspect)), LONGEST_SIDE)
    columns, rows = (SHORT_SIDE, longer) if aspect >= 1 else (longer, SHORT_SIDE)
    return Window(columns, rows, 1.0 if sources.positives else _OBJECT_SHARE)


class Sampler:
    def __init__(self, window: Window, rng: np.random.Generator) -> None:
        self._window, self._rng = window, rng

    def collect(self, sources: Sources) -> list[Samples]:
        """One set of samples per source."""
        quota = _BACKGROUNDS / max(1, len(sources.sequences) + len(sources.negatives))
        return [
            *(self._from_sequence(each, quota) for each in sources.sequences),
            *(self._from_positives(each) for each in sources.positives),
            *(self._from_negatives(each, quota) for each in sources.negatives),
        ]

    def _from_positives(self, paths: Sequence[Path]) -> Samples:
        samples = Samples()
        for frame in _read_images(_thinned(paths, _MOST_POSITIVES)):
            samples.positives.append(self._cut(frame, frame.bounds))
            samples.near_misses += self._near_misses(frame, frame.bounds, [frame.bounds])
        return samples

    def _from_negatives(self, paths: Sequence[Path], quota: float) -> Samples:
        samples, paths = Samples(), _thinned(paths, round(quota))
        for frame in _read_images(paths):
            samples.backgrounds.append(self._cut(frame, frame.bounds))
            self._add_random(samples, frame, [], quota / len(paths) - 1)
        return samples

    def _from_sequence(self, sequence: sequences.Sequence, quota: float) -> Samples:
        samples, labels, objects = Samples(), labels_of(sequence), []
        kept = {tuple(row[:2]) for row in _thinned(labels.tolist(), _MOST_POSITIVES)}
        with open_source(sequence.folder, warn=_refuse(sequence.folder)) as source:
            length = source.length or max(1, int(sequence.truth[:, 0].max(initial=1)))
            for each in tqdm(source, sequence.name, length, leave=False, disable=None):
                frame = Frame(each.image, 0.0)
                rows = sequence.truth[sequence.truth[:, 0] == each.number].tolist()
                boxes = [Box.from_corner(*row[2:6]) for row in rows]
                taken = [self._window_around(box) for box in boxes]
                self._add_random(samples, frame, taken, quota / length)
                for row, box, window in zip(rows, boxes, taken, strict=True):
                    if tuple(row[:2]) in kept and _is_in_full_view(box, boxes, frame):
                        misses = self._near_misses(frame, window, taken)
                        objects.append((row[1], self._cut(frame, window), misses))
        if (last := labels[:, 0].max(initial=0)) > each.number:
            raise FaceTrackingError(
                f"{sequence.folder} has labels up to frame {last:.0f}, but {each.number} frames"
            )
        for _, positive, misses in sorted(objects, key=lambda each: each[0]):
            samples.positives.append(positive)
            samples.near_misses += misses
        return samples

    def _add_random(
        self, samples: Samples, frame: Frame, taken: Sequence[Box], count: float
    ) -> None:
        """Windows at random places, with as many of each size as of twice that size."""
        columns, rows, _ = self._window
        largest = min(frame.width / columns, frame.height / rows)
        if largest < 2 * _SMALLEST_CELL:
            return
        count = max(0, int(min(count, _MOST_PER_IMAGE) + self._rng.random()))
        for scale, across, down in self._rng.random((count, 3)).tolist():
            cell = _SMALLEST_CELL * (largest / _SMALLEST_CELL) ** scale
            width, height = cell * columns, cell * rows
            left, top = across * (frame.width - width), down * (frame.height - height)
            window = Box.from_corner(left, top, width, height)
            if all(mutual_cover(window, other) < _SAME_OBJECT for other in taken):
                samples.backgrounds.append(self._cut(frame, window))
            else:
                samples.near_misses += self._cut_free(frame, [window], taken)

    def _near_misses(self, frame: Frame, window: Box, taken: Sequence[Box]) -> list[Image]:
        """Windows beside the object, on a part of it, or far too large."""
        misses = []
        for right, down, growth in self._rng.uniform(-1, 1, (_NEAR_MISSES, 3)).tolist():
            x, y = window.x + 0.6 * right * window.width, window.y + 0.6 * down * window.height
            misses.append(grown(Box(x, y, window.width, window.height), math.exp(0.8 * growth)))
        return self._cut_free(frame, misses, taken)

    def _cut_free(self, frame: Frame, windows: list[Box], taken: Sequence[Box]) -> list[Image]:
        return [
            self._cut(frame, window)
            for window in windows
            if all(iou(window, other) < _SAME_OBJECT for other in taken)
        ]

    def _cut(self, frame: Frame, window: Box) -> Image:
        columns, rows, _ = self._window
        fine = frame.averaged_patch(window, 2 * columns, 2 * rows)
        return cv2.resize(fine, (columns, rows), interpolation=cv2.INTER_AREA)

    def _window_around(self, box: Box) -> Box:
        return Box(*self._window.around(np.array([box]))[0].tolist())


def varied(sample: Image, rng: np.random.Generator) -> Image:
    """Mirrored or not, and as far off as the nearest window of a scan may be."""
    rows, columns = sample.shape
    right, down, growth, side = rng.uniform(-1, 1, 4).tolist()
    scale, middle = math.exp(0.09 * growth), np.array([columns - 1, rows - 1]) / 2
    linear = np.diag([math.copysign(scale, side), scale])
    warp = np.column_stack([linear, middle - linear @ middle + (right, down)])
    return cv2.warpAffine(sample, warp, (columns, rows), borderMode=cv2.BORDER_REPLICATE)


def _is_in_full_view(box: Box, boxes: Sequence[Box], frame: Frame) -> bool:
    """Of two objects that overlap, the one that reaches lower is taken to be in front."""
    covers = [covered_fraction(box, other) for other in boxes if other.bottom > box.bottom]
    return max([1 - covered_fraction(box, frame.bounds), *covers]) <= _MOST_HIDDEN


def _thinned(items: Sequence[_Item], most: int) -> list[_Item]:
    count = min(len(items), most)
    return [items[index * len(items) // count] for index in range(count)]


def _read_images(paths: Sequence[Path]) -> Iterator[Frame]:
    for path in tqdm(paths, "reading", leave=False, disable=None):
        try:
            yield Frame(decode_compressed(path.read_bytes()), 0.0)
        except FaceTrackingError as error:
            raise FaceTrackingError(f"cannot train on {path}: {error}") from error


def _refuse(folder: Path) -> Warn:
    """Tracking may skip a damaged frame; a model should not silently miss a part of its data."""

    def refuse(problem: str) -> None:
        raise FaceTrackingError(f"cannot train on {folder}: {problem}")

    return refuse
