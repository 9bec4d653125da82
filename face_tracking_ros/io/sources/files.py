"""Frames from image files."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

import cv2

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.clock import PAPER_FRAME_RATE
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import to_grey
from face_tracking_ros.files.limits import MAX_IMAGE_BYTES, read_limited
from face_tracking_ros.io.images.bit_depth import BitDepth
from face_tracking_ros.io.images.encodings import decode_compressed
from face_tracking_ros.io.sources.base import Source, SourceFrame, Warn, plausible_rate

_EPOCH_NAME = re.compile(r"[12]\d{9}\.\d+|[12]\d{18}")  # Seconds, or nanoseconds.
_COMPARED_PAIRS = 9  # Of neighbouring images. Most pairs decide, so a film may have cuts.
_THUMBNAIL = (32, 24)
_MARGIN = 4  # Pixels of it by which a camera may have moved.
_MIN_CORRELATION = 0.8  # Of two frames of one shot.
_MAX_NOISE = 4  # Mean difference in grey level, for views that are too plain to correlate.


class ImageFiles(Source):
    """Unless a `frame_rate` is given, names that are epoch times are the stamps."""

    def __init__(self, name: str, paths: list[Path], frame_rate: float, warn: Warn) -> None:
        self._stamps = [] if frame_rate else _stamps_in_names(paths)
        self._is_timed = bool(frame_rate or self._stamps)
        if self._stamps:
            duration = (self._stamps[-1] - self._stamps[0]) / 1e9
            frame_rate = plausible_rate((len(paths) - 1) / (duration or 1.0))
        super().__init__(name, frame_rate or PAPER_FRAME_RATE, len(paths), warn)
        self.paths = list(paths)
        self._images = paths
        self._bit_depth = BitDepth()

    def __iter__(self) -> Iterator[SourceFrame]:
        return self._readable(self._images, self._read)

    def holds_stills(self) -> bool:
        if len(self._images) == 1:
            return True
        if self._is_timed or self.is_sequence:
            return False
        pairs, votes = list(itertools.pairwise(self._images)), []
        for pair in pairs[:: -(-len(pairs) // _COMPARED_PAIRS)]:
            with contextlib.suppress(FaceTrackingError):  # It is reported when its turn comes.
                votes.append(_are_unrelated(*(_load(path, BitDepth()) for path in pair)))
        return sum(votes) > len(votes) / 2

    def _read(self, path: Path, number: int) -> SourceFrame:
        frame = self._numbered(_load(path, self._bit_depth), number)
        return frame._replace(stamp_ns=self._stamps[number - 1]) if self._stamps else frame


def _load(path: Path, bit_depth: BitDepth) -> Image:
    try:
        return decode_compressed(read_limited(path, MAX_IMAGE_BYTES), bit_depth)
    except OSError as error:
        raise FaceTrackingError(f"{path.name}: {error.strerror}") from error
    except FaceTrackingError as error:
        raise FaceTrackingError(f"{path.name}: {error}") from error


def _stamps_in_names(paths: list[Path]) -> list[int]:
    if not all(_EPOCH_NAME.fullmatch(path.stem) for path in paths):
        return []
    return [int(Decimal(path.stem) * (10**9 if "." in path.stem else 1)) for path in paths]


def _are_unrelated(first: Image, second: Image) -> bool:
    if first.shape[:2] != second.shape[:2]:
        return True
    one, other = (
        cv2.resize(to_grey(each), _THUMBNAIL, interpolation=cv2.INTER_AREA)
        for each in (first, second)
    )
    if cv2.absdiff(one, other).mean() < _MAX_NOISE:
        return False
    middle = other[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
    return bool(cv2.matchTemplate(one, middle, cv2.TM_CCOEFF_NORMED).max() < _MIN_CORRELATION)
