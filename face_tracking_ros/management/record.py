"""The manager's state for one track."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, moved
from face_tracking_ros.core.records import Track, Tracklet, TrackState
from face_tracking_ros.management.memories.base import Absence, Memory

_LONGEST_COAST = 0.5  # Seconds that a hidden face is taken to keep its velocity.
_HIDDEN_DRIFT = 1.0  # Face sizes a second by which a hidden face's spread grows.


class TrackRecord:
    def __init__(
        self, track_id: int, memory: Memory | None, tracklet: Tracklet, now: float
    ) -> None:
        self.id = track_id
        self.memory = memory
        self.born = self.seen_at = self.detected_at = now
        self.seen = self.detected = tracklet
        self.number: int | None = tracklet.number  # Of the tracklet that follows this face.
        self.visible = True
        self.same_view = True
        self.group: frozenset[int] = frozenset()

    def attach(self, tracklet: Tracklet, descriptors: Iterable[Array], now: float) -> None:
        """Follow this tracklet from now on, and learn what it has described so far."""
        self.number = tracklet.number
        self.observe(replace(tracklet, descriptor=None), now)
        if self.memory:
            for descriptor in descriptors:
                self.memory.learn(descriptor)

    def observe(self, tracklet: Tracklet, now: float) -> None:
        if self.memory and tracklet.descriptor is not None:
            self.memory.learn(tracklet.descriptor)
        if tracklet.visible:
            self.seen, self.seen_at, self.same_view = tracklet, now, True
        if tracklet.detected:
            self.detected, self.detected_at = tracklet, now

    def is_missing(self, now: float) -> bool:
        """Whether a new tracklet could be this face."""
        if self.number is None or self.seen_at < now:
            return True
        return self.detected_at < now and self.memory is not None and self.memory.overrules_drift

    def absences(self, now: float, bounds: Box, people: int) -> list[Absence]:
        """Since the last box and since the last detection: the filter may have drifted between."""
        moments = {self.detected_at: self.detected, self.seen_at: self.seen}
        return [
            Absence(tracklet.box, tracklet.velocity, now - time, bounds, self.same_view, people)
            for time, tracklet in moments.items()
        ]

    def rescale(self, across: float, down: float) -> None:
        """Follow a change of the camera's resolution."""

        def rescaled(tracklet: Tracklet) -> Tracklet:
            (x, y, width, height), (right, lower) = tracklet.box, tracklet.velocity
            box = Box(x * across, y * down, width * down, height * down)
            return replace(tracklet, box=box, velocity=(right * across, lower * down))

        self.seen, self.detected = rescaled(self.seen), rescaled(self.detected)

    def track(self, now: float, class_id: str) -> Track:
        seen, age = self.seen, now - self.born
        if self.visible:
            return Track(
                self.id, seen.box, seen.score, TrackState.VISIBLE, class_id, age, seen.velocity,
                seen.spread, seen.yaw, seen.landmarks, seen.particles,
            )  # fmt: skip
        absent = now - self.seen_at
        coast, drift = min(absent, _LONGEST_COAST), _HIDDEN_DRIFT * seen.box.size * absent
        box = moved(seen.box, seen.velocity[0] * coast, seen.velocity[1] * coast)
        x, y, size = seen.spread
        spread = x + drift, y + drift, size + drift / 4
        return Track(self.id, box, 0.0, TrackState.HIDDEN, class_id, age, seen.velocity, spread)
