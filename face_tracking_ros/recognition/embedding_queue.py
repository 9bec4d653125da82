"""Embed views into their faceprints: at once, or on a thread so that no frame waits."""

from __future__ import annotations

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.recognition.embedder import Embedder
from face_tracking_ros.recognition.faceprint import Faceprint

_MAX_BACKLOG = 32  # Views, or about a second. More wait in their faceprints.


class _Job(NamedTuple):
    faceprint: Faceprint
    quality: float
    embedding: Future[Array]


class EmbeddingQueue:
    """Templates change only in `request` and `collect`, on the caller's thread."""

    def __init__(self, embedder: Embedder, synchronized: bool) -> None:
        self.count = 0  # Embeddings made so far.
        self._embedder = embedder
        self._thread = None if synchronized else ThreadPoolExecutor(1, "embedder")
        self._jobs: deque[_Job] = deque()
        self._changed: list[Faceprint] = []

    @property
    def is_full(self) -> bool:
        return len(self._jobs) >= _MAX_BACKLOG

    def request(self, faceprint: Faceprint, informative_only: bool = True) -> bool:
        """Have the faceprint's best waiting view embedded. Returns whether it had one."""
        if self.is_full or not (view := faceprint.take_view(informative_only)):
            return False
        if self._thread:
            future = self._thread.submit(self._embedder.embed, view.pixels)
            self._jobs.append(_Job(faceprint, view.quality, future))
            faceprint.pending += 1
        else:
            self._finish(faceprint, self._embedder.embed(view.pixels), view.quality)
        return True

    def collect(self) -> list[Faceprint]:
        """The faceprints that have got an embedding since the last call."""
        while self._jobs and self._jobs[0].embedding.done():
            faceprint, quality, embedding = self._jobs.popleft()
            faceprint.pending -= 1
            self._finish(faceprint, embedding.result(), quality)
        changed, self._changed = self._changed, []
        return changed

    def keep_only(self, faceprints: set[Faceprint]) -> None:
        """Drop the views and the results of all others."""
        for job in [each for each in self._jobs if each.faceprint not in faceprints]:
            job.embedding.cancel()
            self._jobs.remove(job)
        self._changed = [each for each in self._changed if each in faceprints]

    def close(self) -> None:
        if self._thread:
            self._thread.shutdown(cancel_futures=True)

    def _finish(self, faceprint: Faceprint, embedding: Array, quality: float) -> None:
        faceprint.add(embedding, quality)
        self._changed.append(faceprint)
        self.count += 1
