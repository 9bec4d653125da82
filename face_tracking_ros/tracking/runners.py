"""Run the filters of one frame: all to the end, or only as long as nobody is held up."""

from __future__ import annotations

import time
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.face import FollowedFace

Work = Mapping[FollowedFace, tuple[Box, ...]]  # Each face with its neighbours.

_MOST_THREADS = 512  # They are made on demand, one per filter that is busy at the same time.


class SynchronizedRunner:
    """Every filter finishes every frame."""

    def __init__(self, settings: Settings) -> None:
        self._pool = (
            ThreadPoolExecutor(settings.workers, "filter") if settings.workers > 1 else None
        )

    def advance(self, work: Work, frame: Frame) -> list[FollowedFace]:
        """Return the faces that have reached `frame`."""
        run = self._pool.map if self._pool else map
        list(run(lambda face: face.advance(frame, work[face]), work))
        return list(work)

    def collect_late(self) -> list[FollowedFace]:
        return []

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()


class UnsynchronizedRunner:
    """A filter that is still busy skips the frame, and one known to be slow is not waited for."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._pool = ThreadPoolExecutor(_MOST_THREADS, "filter")
        self._busy: dict[FollowedFace, Future[float]] = {}
        self._slow: set[FollowedFace] = set()

    def advance(self, work: Work, frame: Frame) -> list[FollowedFace]:
        """Return the faces that have reached `frame` in time."""
        self._slow.intersection_update(work)
        started = [face for face in work if face not in self._busy]
        for face in started:
            self._busy[face] = self._pool.submit(_timed_advance, face, frame, work[face])
        awaited = [self._busy[face] for face in started if face not in self._slow]
        wait(awaited, self._settings.filter.deadline)
        return self._collect(started)

    def collect_late(self) -> list[FollowedFace]:
        """Return the faces that have finished an earlier frame since."""
        return self._collect(list(self._busy))

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def _collect(self, faces: list[FollowedFace]) -> list[FollowedFace]:
        done = [face for face in faces if self._busy[face].done()]
        for face in done:
            if self._busy.pop(face).result() > self._settings.filter.deadline:
                self._slow.add(face)
            else:
                self._slow.discard(face)
        return done


def _timed_advance(face: FollowedFace, frame: Frame, neighbours: tuple[Box, ...]) -> float:
    began = time.monotonic()
    face.advance(frame, neighbours)
    return time.monotonic() - began
