"""Cut examples of the object, and of everything else, from images and labelled sequences."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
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
from face_tracking_ros.files.folders import list_files
from face_tracking_ros.files.limits import MAX_IMAGE_BYTES, read_limited
from face_tracking_ros.io.images.encodings import decode_compressed
from face_tracking_ros.io.sources import sequences
from face_tracking_ros.io.sources.base import Warn
from face_tracking_ros.io.sources.opening import open_source
from face_tracking_ros.methods.classifier.haar_filters import LONGEST_SIDE, SHORT_SIDE
from face_tracking_ros.methods.classifier.model import Window

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class _SamplingTuning:
    object_share: float = 0.7  # Of a window's side. The margin lets the object's outline show.
    min_label_side: float = 4.0  # Pixels. Smaller labels are left out.
    max_hidden: float = 0.3  # Share of an object that may be covered or outside the frame.
    same_object_overlap: float = 0.3  # From this on, a window shows the object or a part of it.
    min_cell: float = 1.0  # Pixels for each cell of a window. Scans use no smaller windows.

    # Counts. More cost memory and time.
    max_positives: int = 4000  # For each source; more are thinned evenly.
    backgrounds: int = 24_000  # Over all sources.
    max_backgrounds_per_image: int = 500
    near_misses: int = 3  # Tried for each positive.
    images_for_shape: int = 50  # Of each folder, read to choose the window's shape.

    near_miss_shift: float = 0.6  # Maximum, in window sides.
    near_miss_growth: float = 0.8  # Maximum, as the logarithm of the size's factor.
    variation_growth: float = 0.09  # Likewise, for the varied copies of a positive.


_TUNING = _SamplingTuning()


@dataclass
class Samples:
    """Grey windows with a pixel per cell, ordered so that neighbours in a list are alike."""

    positives: list[Image] = field(default_factory=list)
    backgrounds: list[Image] = field(default_factory=list)
    near_misses: list[Image] = field(default_factory=list)  # They teach it where the object ends.

    @property
    def negatives(self) -> list[Image]:
        return self.backgrounds + self.near_misses

    def by_kind(self) -> tuple[list[Image], list[Image], list[Image]]:
        return self.positives, self.backgrounds, self.near_misses

    def split(self, share: float) -> tuple[Samples, Samples]:
        """The last `share` goes to the second. A random split would put near copies in both."""
        firsts, seconds = [], []
        for windows in self.by_kind():
            cut = round(len(windows) * (1 - share))
            firsts.append(windows[:cut])
            seconds.append(windows[cut:])
        return Samples(*firsts), Samples(*seconds)

    @classmethod
    def joined(cls, parts: Iterable[Samples]) -> Samples:
        whole = cls()
        for part in parts:
            whole.positives += part.positives
            whole.backgrounds += part.backgrounds
            whole.near_misses += part.near_misses
        return whole


@dataclass(frozen=True)
class Sources:
    sequences: Sequence[sequences.Sequence] = ()
    positives: Sequence[Sequence[Path]] = ()  # The images of each folder.
    negatives: Sequence[Sequence[Path]] = ()


def images_in(folder: Path) -> list[Path]:
    """With those of its subfolders, one after another, but not those of hidden ones."""
    if not folder.is_dir():
        raise FaceTrackingError(f"no such folder: {folder}")
    subfolders = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_dir() and not any(part[0] == "." for part in path.relative_to(folder).parts)
    ]
    if not (images := [image for each in (folder, *subfolders) for image in list_files(each)]):
        raise FaceTrackingError(f"no images in {folder}")
    return images


def labels_of(sequence: sequences.Sequence) -> Array:
    """The rows that count: not flagged to be ignored, and large enough to see."""
    truth = sequence.truth
    return truth[(truth[:, 6] != 0) & (truth[:, 4:6].min(axis=1) >= _TUNING.min_label_side)]


def choose_window(sources: Sources) -> Window:
    """A window of the objects' median shape. A positive image is a whole window."""
    sizes = [size for each in sources.sequences for size in labels_of(each)[:, 4:6].tolist()]
    for paths in sources.positives:
        sizes += [
            [each.width, each.height]
            for each in _read_images(_thinned(paths, _TUNING.images_for_shape))
        ]
    if not sizes:
        raise FaceTrackingError(
            "there is one class only: give labelled sequences or --positives for the object"
        )
    aspect = float(np.median([height / width for width, height in sizes]))
    longer = min(round(SHORT_SIDE * max(aspect, 1 / aspect)), LONGEST_SIDE)
    columns, rows = (SHORT_SIDE, longer) if aspect >= 1 else (longer, SHORT_SIDE)
    return Window(columns, rows, 1.0 if sources.positives else _TUNING.object_share)


class Sampler:
    def __init__(self, window: Window, rng: np.random.Generator) -> None:
        self._window, self._rng = window, rng

    def collect(self, sources: Sources) -> list[Samples]:
        """One set of samples per source."""
        quota = _TUNING.backgrounds / max(1, len(sources.sequences) + len(sources.negatives))
        return [
            *(self._from_sequence(each, quota) for each in sources.sequences),
            *(self._from_positives(each) for each in sources.positives),
            *(self._from_negatives(each, quota) for each in sources.negatives),
        ]

    def _from_positives(self, paths: Sequence[Path]) -> Samples:
        samples = Samples()
        for frame in _read_images(_thinned(paths, _TUNING.max_positives)):
            samples.positives.append(self._cut(frame, frame.bounds))
            samples.near_misses += self._near_misses(frame, frame.bounds, [frame.bounds])
        return samples

    def _from_negatives(self, paths: Sequence[Path], quota: float) -> Samples:
        samples, paths = Samples(), _thinned(paths, round(quota))
        for frame in _read_images(paths):
            samples.backgrounds.append(self._cut(frame, frame.bounds))
            backgrounds, _ = self._random_windows(frame, [], quota / len(paths) - 1)
            samples.backgrounds += backgrounds
        return samples

    def _from_sequence(self, sequence: sequences.Sequence, quota: float) -> Samples:
        samples, labels, objects = Samples(), labels_of(sequence), []
        # By frame and id.
        kept = {tuple(row[:2]) for row in _thinned(labels.tolist(), _TUNING.max_positives)}
        with open_source(sequence.folder, warn=_refuse(sequence.folder)) as source:
            length = source.length or max(1, int(sequence.truth[:, 0].max(initial=1)))
            for each in tqdm(source, sequence.name, length, leave=False, disable=None):
                frame = Frame(each.image, 0.0)
                rows = sequence.truth[sequence.truth[:, 0] == each.number].tolist()
                boxes = [Box.from_corner(*row[2:6]) for row in rows]
                taken = [self._window_around(box) for box in boxes]
                backgrounds, misses = self._random_windows(frame, taken, quota / length)
                samples.backgrounds += backgrounds
                samples.near_misses += misses
                for row, box, window in zip(rows, boxes, taken, strict=True):
                    if tuple(row[:2]) in kept and _is_in_full_view(box, boxes, frame):
                        misses = self._near_misses(frame, window, taken)
                        objects.append((row[1], self._cut(frame, window), misses))
        if (last := labels[:, 0].max(initial=0)) > each.number:
            raise FaceTrackingError(
                f"{sequence.folder} has labels up to frame {last:.0f}, but {each.number} frames"
            )
        # By id, so that a split leaves each object on one side.
        for _, positive, misses in sorted(objects, key=lambda each: each[0]):
            samples.positives.append(positive)
            samples.near_misses += misses
        return samples

    def _random_windows(
        self, frame: Frame, taken: Sequence[Box], mean_count: float
    ) -> tuple[list[Image], list[Image]]:
        """Backgrounds, and near misses of the windows `taken`. Sizes are log-uniform."""
        columns, rows, _ = self._window
        max_cell = min(frame.width / columns, frame.height / rows)
        if max_cell < 2 * _TUNING.min_cell:
            return [], []
        # Rounded at random, so that a fraction of a window for each frame adds up.
        count = max(0, int(min(mean_count, _TUNING.max_backgrounds_per_image) + self._rng.random()))
        backgrounds, near_misses = [], []
        for scale, across, down in self._rng.random((count, 3)).tolist():
            cell = _TUNING.min_cell * (max_cell / _TUNING.min_cell) ** scale
            width, height = cell * columns, cell * rows
            left, top = across * (frame.width - width), down * (frame.height - height)
            window = Box.from_corner(left, top, width, height)
            if all(mutual_cover(window, other) < _TUNING.same_object_overlap for other in taken):
                backgrounds.append(self._cut(frame, window))
            else:
                near_misses += self._cut_free(frame, [window], taken)
        return backgrounds, near_misses

    def _near_misses(self, frame: Frame, window: Box, taken: Sequence[Box]) -> list[Image]:
        """Windows beside the object, on a part of it, or far too large."""
        misses = []
        for right, down, growth in self._rng.uniform(-1, 1, (_TUNING.near_misses, 3)).tolist():
            x = window.x + _TUNING.near_miss_shift * right * window.width
            y = window.y + _TUNING.near_miss_shift * down * window.height
            factor = math.exp(_TUNING.near_miss_growth * growth)
            misses.append(grown(Box(x, y, window.width, window.height), factor))
        return self._cut_free(frame, misses, taken)

    def _cut_free(self, frame: Frame, windows: list[Box], taken: Sequence[Box]) -> list[Image]:
        """Those of `windows` that do not show an object."""
        return [
            self._cut(frame, window)
            for window in windows
            if all(iou(window, other) < _TUNING.same_object_overlap for other in taken)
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
    scale = math.exp(_TUNING.variation_growth * growth)
    middle = np.array([columns - 1, rows - 1]) / 2
    linear = np.diag([math.copysign(scale, side), scale])
    warp = np.column_stack([linear, middle - linear @ middle + (right, down)])
    return cv2.warpAffine(sample, warp, (columns, rows), borderMode=cv2.BORDER_REPLICATE)


def _is_in_full_view(box: Box, boxes: Sequence[Box], frame: Frame) -> bool:
    """Of two objects that overlap, the one that reaches lower is taken to be in front."""
    covers = [covered_fraction(box, other) for other in boxes if other.bottom > box.bottom]
    return max([1 - covered_fraction(box, frame.bounds), *covers]) <= _TUNING.max_hidden


def _thinned(items: Sequence[_Item], max_count: int) -> list[_Item]:
    count = min(len(items), max_count)
    return [items[index * len(items) // count] for index in range(count)]


def _read_images(paths: Sequence[Path]) -> Iterator[Frame]:
    for path in tqdm(paths, "reading", leave=False, disable=None):
        try:
            yield Frame(decode_compressed(read_limited(path, MAX_IMAGE_BYTES)), 0.0)
        except FaceTrackingError as error:
            raise FaceTrackingError(f"cannot train on {path}: {error}") from error


def _refuse(folder: Path) -> Warn:
    """Tracking may skip a damaged frame; a model should not silently miss a part of its data."""

    def refuse(problem: str) -> None:
        raise FaceTrackingError(f"cannot train on {folder}: {problem}")

    return refuse
