"""Frames from image files and from videos."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.clock import PAPER_FRAME_RATE
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.bit_depth import BitDepth
from face_tracking_ros.io.encodings import decode_compressed
from face_tracking_ros.io.sources.base import Source, SourceFrame, Warn, plausible_rate


@dataclass(frozen=True)
class _DamageTuning:
    # OpenCV reports a damaged frame and the video's end alike. So many in a row mean the end.
    max_failed_reads: int = 300
    # A jump in a video's times is damage if it is longer than both. Less is a slow recorder.
    min_gap_seconds: float = 0.25
    min_gap_frames: float = 1.5
    max_jitter: float = 0.25  # Frames. With more, the rate is not steady and gaps mean nothing.
    min_length_share: float = 0.98  # Of the announced frames: some containers only estimate them.


_TUNING = _DamageTuning()


class ImageFiles(Source):
    def __init__(self, name: str, paths: list[Path], frame_rate: float, warn: Warn) -> None:
        super().__init__(name, frame_rate or PAPER_FRAME_RATE, len(paths), warn)
        self.paths = list(paths)
        self._images = paths
        self._bit_depth = BitDepth()

    def __iter__(self) -> Iterator[SourceFrame]:
        return self._readable(self._images, self._read)

    def _read(self, path: Path, number: int) -> SourceFrame:
        try:
            return self._numbered(decode_compressed(path.read_bytes(), self._bit_depth), number)
        except OSError as error:
            raise FaceTrackingError(f"{path.name}: {error.strerror}") from error
        except FaceTrackingError as error:
            raise FaceTrackingError(f"{path.name}: {error}") from error


class Video(Source):
    def __init__(self, name: str, capture: cv2.VideoCapture, frame_rate: float, warn: Warn) -> None:
        length = int(capture.get(cv2.CAP_PROP_FRAME_COUNT))
        rate = frame_rate or plausible_rate(capture.get(cv2.CAP_PROP_FPS))
        super().__init__(name, rate, length if length > 0 else None, warn)
        self._capture = capture
        self._steady = True  # Every frame so far came at the time that the rate gives it.

    def __iter__(self) -> Iterator[SourceFrame]:
        number = 0
        for frame in self._readable(self._images(), self._checked):
            number = frame.number
            yield frame
        if self.length and number < _TUNING.min_length_share * self.length - 1:
            self._warn(
                f"{self.name} ends after {number} of the {self.length} frames that it announces; "
                "it may be cut short"
            )

    def close(self) -> None:
        self._capture.release()

    def _images(self) -> Iterator[Image | None]:
        """Yields None for a damaged frame, once a later good one shows that it was not the end."""
        passed = failures = 0
        while failures <= _TUNING.max_failed_reads:
            success, image = self._capture.read()
            if success:
                failures += self._lost_in_container(passed + failures)
                yield from itertools.repeat(None, failures)
                yield image
                passed, failures = passed + failures + 1, 0
            elif self.paths:  # A local file.
                failures += 1
            else:
                return  # Over a network each further try would wait for a time-out.

    def _lost_in_container(self, index: int) -> int:
        """Matroska skips damage in silence. It shows as a long gap in a steady video's times."""
        rate = plausible_rate(self._capture.get(cv2.CAP_PROP_FPS))
        ahead = self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000 * rate - index
        min_gap = max(_TUNING.min_gap_frames, _TUNING.min_gap_seconds * rate)
        is_gap = ahead > min_gap and index + ahead < (self.length or 0)
        lost = round(ahead) if self._steady and index and is_gap else 0
        self._steady = self._steady and abs(ahead - lost) < _TUNING.max_jitter
        return lost

    def _checked(self, image: Image | None, number: int) -> SourceFrame:
        if image is None:
            raise FaceTrackingError("it cannot be decoded")
        return self._numbered(image, number)
