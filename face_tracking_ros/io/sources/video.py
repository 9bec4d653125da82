"""Frames from a video, each at its own time."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.sources import matroska
from face_tracking_ros.io.sources.base import Source, SourceFrame, Warn, plausible_rate
from face_tracking_ros.io.sources.decoding import Pictures
from face_tracking_ros.io.sources.frame_times import VideoTimes


@dataclass(frozen=True)
class _DamageTuning:
    # OpenCV reports a damaged frame and the video's end alike. So many in a row mean the end.
    max_failed_reads: int = 300
    # In a damaged file, a jump in the times is lost frames if it is longer than both.
    min_gap_seconds: float = 0.25
    min_gap_frames: float = 1.5
    max_jitter: float = 0.25  # Frames. With more, the rate is not steady and gaps mean nothing.
    min_length_share: float = 0.98  # Of the announced frames: some containers only estimate them.


_TUNING = _DamageTuning()
_MAX_ROUNDING_NS = 1_000_000  # Matroska rounds its times to this.
_MAX_PADDING = 4096  # Bytes after a GIF's end.


class Video(Source):
    """A `frame_rate` other than 0 replaces the video's own times."""

    def __init__(
        self, name: str, capture: cv2.VideoCapture, frame_rate: float, warn: Warn, address: str
    ) -> None:
        length = int(capture.get(cv2.CAP_PROP_FRAME_COUNT))
        self._stated_rate = plausible_rate(capture.get(cv2.CAP_PROP_FPS))
        super().__init__(
            name, frame_rate or self._stated_rate, length if length > 0 else None, warn
        )
        self._capture = capture
        self._has_own_times = not frame_rate
        self._steady = True  # Every frame so far came at the time that the rate gives it.
        self._pictures = Pictures(capture, address, name)
        self._times = VideoTimes(self._stated_rate)
        self._stated_ms = 0.0  # Of the last frame.
        self.notes += self._pictures.notes

    def __iter__(self) -> Iterator[SourceFrame]:
        number = 0
        for frame in self._readable(self._images(), self._stamped):
            number = frame.number
            yield frame
        if self._is_cut_short(number):
            self._warn(
                f"{self.name} ends after {number} of the {self.length} frames that it announces; "
                "it may be cut short"
            )
        elif self.paths and _is_cut_off_gif(self.paths[0]):
            self._warn(f"{self.name} lacks its end after frame {number}; it may be cut short")

    def close(self) -> None:
        self._capture.release()

    def _images(self) -> Iterator[Image | None]:
        """Yields None for a damaged frame, once a later good one shows that it was not the end."""
        passed = failures = 0
        while failures <= _TUNING.max_failed_reads:
            image, self._stated_ms = self._pictures.read()
            if image is not None:
                failures += self._lost_in_container(passed + failures)
                yield from itertools.repeat(None, failures)
                yield image
                passed, failures = passed + failures + 1, 0
            elif self.paths:  # A local file.
                failures += 1
            else:
                break  # Over a network each further try would wait for a time-out.
        if not passed and (codec := self._codec()):
            raise FaceTrackingError(
                f"no readable frame in {self.name}: if this OpenCV lacks its codec, {codec}, "
                "convert it with 'ffmpeg -i IN -c:v libx264 OUT.mp4'"
            )

    def _codec(self) -> str:
        code = (int(self._capture.get(cv2.CAP_PROP_FOURCC)) % 2**32).to_bytes(4, "little")
        return code.decode() if code.isalnum() else ""

    def _lost_in_container(self, index: int) -> int:
        """Damage that Matroska skips shows as a long gap in a steady video's times."""
        ahead = self._stated_ms / 1000 * self._stated_rate - index
        min_gap = max(_TUNING.min_gap_frames, _TUNING.min_gap_seconds * self._stated_rate)
        is_gap = ahead > min_gap and index + ahead < (self.length or 0)
        is_damage = self._steady and index and is_gap and self._is_whole is False
        lost = round(ahead) if is_damage else 0
        self._steady = self._steady and abs(ahead - lost) < _TUNING.max_jitter
        return lost

    @functools.cached_property
    def _is_whole(self) -> bool | None:
        """None where the container does not tell."""
        if self.paths and matroska.is_matroska(self.paths[0]):
            return matroska.is_whole(self.paths[0])
        return None

    def _is_cut_short(self, frames: int) -> bool:
        """A container that does not count its frames announces its duration times its rate."""
        by_time = (self._times.stamp_ns + self._times.period_ns) / 1e9 * self._stated_rate
        expected = _TUNING.min_length_share * (self.length or 0) - 1
        return max(frames, by_time) < expected and not self._is_whole

    def _stamped(self, image: Image | None, number: int) -> SourceFrame:
        if image is None:
            raise FaceTrackingError("it cannot be decoded")
        frame = self._numbered(image, number)
        stamp_ns = self._times.advance(number, self._stated_ms)
        is_steady = abs(stamp_ns - frame.stamp_ns) <= _MAX_ROUNDING_NS
        return frame._replace(stamp_ns=stamp_ns) if self._has_own_times and not is_steady else frame


def _is_cut_off_gif(path: Path) -> bool:
    """A GIF states no length, but ends with an empty block and a semicolon."""
    if not path.is_file():  # Reading from a pipe would take its data.
        return False
    with path.open("rb") as file:
        is_gif = file.read(4) == b"GIF8"
        file.seek(max(path.stat().st_size - _MAX_PADDING, 0))
        return is_gif and not file.read().rstrip(b"\0\r\n").endswith(b"\0;")
