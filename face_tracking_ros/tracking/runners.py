"""Run the filters of one frame: all to the end, or only as long as nobody is held up."""

from __future__ import annotations

import functools
import os
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.followed_face import FollowedFace

Work = Mapping[FollowedFace, tuple[Box, ...]]  # Each face with its neighbours.
Advanced = dict[FollowedFace, list[Detection]]  # Each face with what its search found.

_MAX_THREADS = 512  # They are made on demand, one per filter that is busy at the same time.


class SynchronizedRunner:
    """Every filter finishes every frame."""

    def __init__(self, settings: Settings) -> None:
        self._workers = settings.workers
        self._pools: dict[int, ThreadPoolExecutor] = {}  # By process: no thread survives a fork.

    def advance(self, work: Work, frame: Frame) -> Advanced:
        """Return the faces that have reached `frame`."""
        if self._workers > 1 and os.getpid() not in self._pools:
            self._pools = {os.getpid(): ThreadPoolExecutor(self._workers, "filter")}
        run = self._pools[os.getpid()].map if self._pools else map
        found = run(lambda face: face.advance(frame, work[face], len(work)), work)
        return dict(zip(work, found, strict=True))

    def collect_late(self) -> Advanced:
        return {}

    def close(self) -> None:
        if pool := self._pools.get(os.getpid()):
            pool.shutdown()


class UnsynchronizedRunner:
    """A filter that is still busy skips the frame, and one known to be slow is not waited for.

    Quick filters take turns on one thread, as several would only fight over the interpreter.
    If that thread misses the deadline, each filter still waiting gets a thread of its own.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._pool = ThreadPoolExecutor(_MAX_THREADS, "filter")
        self._busy: dict[FollowedFace, _Job] = {}
        self._slow: set[FollowedFace] = set()
        self._behind: set[FollowedFace] = set()  # They skipped the last frame.

    def advance(self, work: Work, frame: Frame) -> Advanced:
        """Return the faces that have reached `frame` in time."""
        self._slow.intersection_update(work)
        jobs = {
            face: _Job(
                functools.partial(face.advance, frame, work[face], len(work), face in self._behind)
            )
            for face in work
            if face not in self._busy
        }
        self._behind = set(self._busy)
        self._busy.update(jobs)
        quick = [job for face, job in jobs.items() if face not in self._slow]
        deadline = self._settings.filter.deadline
        if quick and wait([self._pool.submit(_run_all, quick)], deadline).not_done:
            wait([self._pool.submit(job.run) for job in quick], deadline)
        for face in self._slow.intersection(jobs):
            self._pool.submit(jobs[face].run)
        return self._collect(list(jobs))

    def collect_late(self) -> Advanced:
        """Return the faces that have finished an earlier frame since."""
        return self._collect(list(self._busy))

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def _collect(self, faces: list[FollowedFace]) -> Advanced:
        advanced = {}
        for face in faces:
            if self._busy[face].outcome.done():
                advanced[face], seconds = self._busy.pop(face).outcome.result()
                if seconds > self._settings.filter.deadline:
                    self._slow.add(face)
                else:
                    self._slow.discard(face)
        return advanced


class _Job:
    """One filter's step, run by whichever thread gets to it first."""

    def __init__(self, step: Callable[[], list[Detection]]) -> None:
        self.outcome: Future[tuple[list[Detection], float]] = Future()  # With the seconds taken.
        self._step = step
        self._claim = threading.Lock()

    def run(self) -> None:
        if self._claim.acquire(blocking=False):
            began = time.monotonic()
            try:
                self.outcome.set_result((self._step(), time.monotonic() - began))
            except Exception as error:  # noqa: BLE001 - raised again where the result is read
                self.outcome.set_exception(error)


def _run_all(jobs: list[_Job]) -> None:
    for job in jobs:
        job.run()
