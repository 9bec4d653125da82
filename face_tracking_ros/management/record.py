"""The manager's state for one track."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from dataclasses import replace

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, coasted
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.copies import changed
from face_tracking_ros.core.records import Life, Track, Tracklet, TrackState
from face_tracking_ros.management.memories.base import Absence, Memory
from face_tracking_ros.recognition.album import Album

_HIDDEN_DRIFT = 1.0  # Face sizes a second by which a hidden face's spread grows.
_DEPTH_TIME = 0.5  # Seconds for which depth must say so, before a face is a picture or none.


class TrackRecord:
    def __init__(self, track_id: int, tracklet: Tracklet, now: float, light: int = 0) -> None:
        self.id = track_id
        self.memory: Memory | None = None
        self.born = self.seen_at = self.detected_at = now
        self.seen = self.detected = tracklet
        self.number: int | None = tracklet.number  # Of the tracklet that follows this face.
        self.visible = True
        self.album = Album()
        self.name: str | None = None  # As last reported.
        self._life = Life.UNKNOWN
        self._flat_in_depth = False
        self._depth_agreed_at = now  # With `_flat_in_depth`.
        self.light = light  # The tracker's number for the light now,
        self._lights: deque[int] = deque(maxlen=2)  # and for the last ones that showed this face.
        self._blank = Track(track_id, tracklet.box, 0.0)
        self.group: frozenset[int] = frozenset()

    def attach(self, tracklet: Tracklet, descriptors: Iterable[Array], now: float) -> None:
        """Follow this tracklet from now on, and learn what it has described so far."""
        self.number = tracklet.number
        self.observe(replace(tracklet, descriptor=None), now)
        if self.memory:
            for descriptor in descriptors:
                self._learn(self.memory, descriptor)

    def observe(self, tracklet: Tracklet, now: float) -> None:
        if self.memory and tracklet.descriptor is not None:
            self._learn(self.memory, tracklet.descriptor)
        self.album.offer(tracklet.view)
        if (
            tracklet.life >= Life.ALIVE or self._life <= Life.STILL
        ):  # A verdict outlives a tracklet.
            self._life = tracklet.life
        if tracklet.visible:
            self.seen, self.seen_at = tracklet, now
        if tracklet.detected:
            self.detected, self.detected_at = tracklet, now

    def observe_depth(self, is_picture: bool | None, now: float) -> None:
        """None where the depth image does not tell."""
        if is_picture in (None, self._flat_in_depth):
            self._depth_agreed_at = now
        elif has_elapsed(self._depth_agreed_at, now, _DEPTH_TIME):
            self._flat_in_depth, self._depth_agreed_at = not self._flat_in_depth, now

    @property
    def is_picture(self) -> bool:
        return self._life is Life.PICTURE or self._flat_in_depth

    @property
    def is_lifeless(self) -> bool:
        """It is a picture, or may yet turn out to be one."""
        return self.is_picture or self._life is Life.STILL

    @property
    def same_light(self) -> bool:
        return not self._lights or self.light in self._lights

    def is_missing(self, now: float) -> bool:
        """Whether a new tracklet could be this face."""
        if self.number is None or self.seen_at < now:
            return True
        return self.detected_at < now and self.memory is not None and self.memory.overrules_coasting

    def absences(self, now: float, bounds: Box, break_at: float, people: int) -> list[Absence]:
        """Since the last box and since the last detection: the filter may have drifted between."""
        moments = {self.detected_at: self.detected, self.seen_at: self.seen}
        return [
            Absence(
                each.box,
                each.velocity,
                now - time,
                bounds,
                time > break_at,
                people,
                self.same_light,
            )
            for time, each in moments.items()
        ]

    def rescale(self, x_scale: float, y_scale: float) -> None:
        """Follow a change of the camera's resolution."""

        def rescaled(tracklet: Tracklet) -> Tracklet:
            (x, y, width, height), (right, down) = tracklet.box, tracklet.velocity
            box = Box(x * x_scale, y * y_scale, width * y_scale, height * y_scale)
            return replace(tracklet, box=box, velocity=(right * x_scale, down * y_scale))

        self.seen, self.detected = rescaled(self.seen), rescaled(self.detected)

    def track(self, now: float, class_id: str) -> Track:
        seen, age = self.seen, now - self.born
        if self.visible:
            return changed(
                self._blank, id=self.id, box=seen.box, score=seen.score, class_id=class_id, age=age,
                velocity=seen.velocity, spread=seen.spread, yaw=seen.yaw, landmarks=seen.landmarks,
                particles=seen.particles, head=seen.head, is_picture=self.is_picture,
            )  # fmt: skip
        absent = now - self.seen_at
        box = coasted(seen.box, seen.velocity, absent)
        drift = _HIDDEN_DRIFT * seen.box.size * absent
        x, y, size = seen.spread
        spread = x + drift, y + drift, size + drift / 4
        return changed(
            self._blank, id=self.id, box=box, state=TrackState.HIDDEN, class_id=class_id, age=age,
            velocity=seen.velocity, spread=spread, is_picture=self.is_picture,
        )  # fmt: skip

    def _learn(self, memory: Memory, descriptor: Array) -> None:
        memory.learn(descriptor)
        if self.light not in self._lights:
            self._lights.append(self.light)
