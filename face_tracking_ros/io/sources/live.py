"""Frames from cameras and streams, which can go away and come back."""

from __future__ import annotations

import itertools
import threading
import time
from collections.abc import Callable, Generator, Iterator

import cv2

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.sources.base import Source, SourceFrame, SourceLost, Warn, plausible_rate
from face_tracking_ros.io.sources.captures import TIME_OUT
from face_tracking_ros.io.sources.decoding import Pictures
from face_tracking_ros.io.sources.frame_times import StreamTimes
from face_tracking_ros.io.sources.privacy import redact

_FIRST_DELAY, _MAX_DELAY = 0.25, 8.0  # Seconds between attempts to reopen.
_MAX_FAILED_READS = 5  # In a row. With more, the source counts as lost.
_MAX_FAILURE_DURATION = 1.0  # Seconds. A damaged frame fails at once; a slow failure is a time-out.
# The codec, as a new and an old OpenCV name it, and the rate that FFmpeg makes up for bare JPEGs.
_UNTIMED = [(cv2.VideoWriter.fourcc(*codec), 25) for codec in ("MJPG", "mjpe")]


class LiveSource(Source):
    live = True

    def __init__(self, name: str, capture: cv2.VideoCapture, frame_rate: float, warn: Warn) -> None:
        rate = frame_rate or plausible_rate(capture.get(cv2.CAP_PROP_FPS))
        super().__init__(name, rate, None, warn)
        self._capture = capture

    def __iter__(self) -> Iterator[SourceFrame]:
        delivered = 0
        for number in itertools.count(1):
            asked = time.monotonic()
            frame = self._read(number)
            waited = time.monotonic() - asked
            # After a time-out FFmpeg hands over what it holds, and would then wait once more.
            if frame and (waited < TIME_OUT or not delivered):
                for damaged in range(delivered + 1, number):
                    self._skip(damaged, "it cannot be decoded")
                delivered = number
                yield frame
            elif waited > _MAX_FAILURE_DURATION or number - delivered > _MAX_FAILED_READS:
                raise SourceLost(f"{self.name} stopped sending frames")

    def close(self) -> None:
        self._capture.release()

    def _read(self, number: int) -> SourceFrame | None:
        success, image = self._capture.read()
        return SourceFrame(image, time.time_ns(), "", number) if success else None


class Stream(LiveSource):
    """`connected_ns` is on the monotonic clock."""

    def __init__(
        self, url: str, capture: cv2.VideoCapture, frame_rate: float, warn: Warn, connected_ns: int
    ) -> None:
        super().__init__(redact(url), capture, frame_rate, warn)
        is_jpegs = (capture.get(cv2.CAP_PROP_FOURCC), capture.get(cv2.CAP_PROP_FPS)) in _UNTIMED
        self._pictures = Pictures(capture, "" if is_jpegs else url, self.name)
        self.notes += self._pictures.notes
        self._times = None if is_jpegs else StreamTimes(self.frame_rate, connected_ns)

    def _read(self, number: int) -> SourceFrame | None:
        image, stated_ms = self._pictures.read()
        if image is None:
            return None
        now_ns = time.monotonic_ns()
        is_timed = stated_ms > 0 or number == 1
        age_ns = (
            now_ns - self._times.stamp(number, stated_ms, now_ns) if self._times and is_timed else 0
        )
        return SourceFrame(image, time.time_ns() - age_ns, "", number)


def reopening(
    source: Source | None, reopen: Callable[[], Source], warn: Warn, stop: threading.Event
) -> Generator[SourceFrame, None, None]:
    """Yield the frames of `source` until it ends or `stop` is set, and close it.

    When it is lost, `reopen` is tried with growing pauses, and the frame numbers carry on.
    None stands for a camera or stream that is not open yet.
    """
    opened = source
    delay, latest = _FIRST_DELAY, 0
    while True:
        number_offset = latest
        try:
            with opened or reopen() as current:
                for frame in current:
                    if stop.is_set():
                        break
                    delay, latest = _FIRST_DELAY, number_offset + frame.number
                    yield frame._replace(number=latest)
            return
        except FaceTrackingError as error:
            if source and not source.live:
                raise
            if not stop.is_set():
                warn(f"{error}; reopening in {delay:g} s")
        if stop.wait(delay):
            return
        opened, delay = None, min(2 * delay, _MAX_DELAY)
