"""Frames from cameras and streams, which can go away and come back."""

from __future__ import annotations

import itertools
import threading
import time
from collections.abc import Callable, Generator, Iterator

import cv2

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.sources.base import Source, SourceFrame, SourceLost, Warn, plausible_rate

_FIRST_DELAY, _MAX_DELAY = 0.25, 8.0  # Seconds between attempts to reopen.
_MAX_FAILED_READS = 5  # In a row. With more, the source counts as lost.
_MAX_FAILURE_DURATION = 1.0  # Seconds. A damaged frame fails at once; a slow failure is a time-out.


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
            success, image = self._capture.read()
            if success:
                for damaged in range(delivered + 1, number):
                    self._skip(damaged, "it cannot be decoded")
                delivered = number
                yield SourceFrame(image, time.time_ns(), "", number)
                continue
            timed_out = time.monotonic() - asked > _MAX_FAILURE_DURATION
            if timed_out or number - delivered > _MAX_FAILED_READS:
                raise SourceLost(f"{self.name} stopped sending frames")

    def close(self) -> None:
        self._capture.release()


def reopening(
    source: Source, reopen: Callable[[], Source], warn: Warn, stop: threading.Event
) -> Generator[SourceFrame, None, None]:
    """Yield the frames of `source` until it ends or `stop` is set, and close it.

    When it is lost, `reopen` is tried with growing pauses, and the frame numbers carry on.
    """
    opened: Source | None = source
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
            if not source.live:
                raise
            if not stop.is_set():
                warn(f"{error}; reopening in {delay:g} s")
        if stop.wait(delay):
            return
        opened, delay = None, min(2 * delay, _MAX_DELAY)
