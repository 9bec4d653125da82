"""Give the tracklets their heads. All of them share one budget of runs of the mesh."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Head, Tracklet
from face_tracking_ros.head.fit import Fit, fit_face
from face_tracking_ros.head.mesh import FaceMesh
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.followed_head import FollowedHead, Moment


@dataclass(frozen=True)
class BudgetTuning:
    saved_runs: float = 1.0  # More: several new faces get a mesh sooner, and one frame costs more.
    # The lips are watched on every frame, but only on so many faces, the largest,
    max_listened: int = 6
    min_listened_size: float = 32.0  # and from this many pixels on.


_TUNING = BudgetTuning()


class HeadTracker:
    """Unless `synchronized`, the mesh runs on a thread of its own, and no frame waits for it."""

    def __init__(self, settings: Settings, mesh: FaceMesh | None, synchronized: bool) -> None:
        self.wants_mesh = False
        self.runs = 0
        self._settings, self._mesh = settings, mesh
        self._pool = None if synchronized else ThreadPoolExecutor(1, "mesh")
        self._heads: dict[int, FollowedHead] = {}
        self._running: list[tuple[FollowedHead, Moment, Future[Fit]]] = []
        self._credit, self._time = _TUNING.saved_runs + 1, math.inf

    def update(self, frame: Frame, tracklets: Sequence[Tracklet]) -> list[Head | None]:
        mesh, earlier = self._mesh if self.wants_mesh else None, self._heads
        self._heads = {}
        for each in tracklets:
            if each.visible:
                self._heads[each.number] = earlier.get(each.number) or FollowedHead(frame, each)
                self._heads[each.number].follow(frame, each, with_flow=mesh is not None)
        if mesh:
            self._measure(mesh, frame)
        return [self._heads[each.number].head if each.visible else None for each in tracklets]

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def _measure(self, mesh: FaceMesh, frame: Frame) -> None:
        by_size = sorted(self._heads.values(), key=lambda each: -each.tracklet.box.size)
        if self._settings.stills:  # No later frame will refine the first crop.
            for head in by_size:
                crop = fit_face(mesh, frame, head.ask()).next_crop
                head.take(fit_face(mesh, frame, crop), head.now)
            self.runs += 2 * len(by_size)
            return
        for head in by_size[: _TUNING.max_listened]:
            if head.tracklet.box.size >= _TUNING.min_listened_size:
                head.listen()
        while self._running and self._running[0][2].done():
            head, then, fit = self._running.pop(0)
            head.take(fit.result(), then)
        for head in self._chosen(by_size, frame.time):
            self.runs += 1
            if self._pool:
                fit = self._pool.submit(fit_face, mesh, frame, head.ask())
                self._running.append((head, head.now, fit))
            else:
                head.take(fit_face(mesh, frame, head.ask()), head.now)

    def _chosen(self, heads: Sequence[FollowedHead], now: float) -> list[FollowedHead]:
        """Of those that are due, as many as the budget allows. A nearer face counts for more."""
        earned = self._settings.head.rate * max(now - self._time, 0.0)
        self._credit = min(self._credit, _TUNING.saved_runs + (not earned)) + earned
        self._time = now
        if self._running:
            return []
        due = {
            each: urgency
            for each in heads
            if each.tracklet.confirmed and (urgency := each.urgency) >= 1
        }
        ranked = sorted(due, key=lambda each: -due[each] * math.sqrt(each.tracklet.box.size))
        chosen = ranked[: int(self._credit)]
        self._credit -= len(chosen)
        return chosen
