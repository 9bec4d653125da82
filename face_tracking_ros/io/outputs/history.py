"""What the report shows of a run, gathered in bounded memory however long the run is."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import cv2

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.boxes import square_around
from face_tracking_ros.core.clock import StampClock
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Event, Track, count_new_ids
from face_tracking_ros.io.outputs.base import TrackedFrame

MAX_PEOPLE, MAX_EVENTS = 200, 1000
_MAX_SPANS = 60  # Stretches of each kind for each track.
_MAX_COST_GROUPS = 800  # Points in the chart of costs. It must be even.
_COST_BIN_RATIO = 1.02  # Between neighbouring bins, so quantiles are right to 2%.

_MAX_THUMBNAILS = 8  # For each track. It must be even.
_FIRST_THUMBNAIL_FRAMES = 15
_THUMBNAIL_SIDE = 72  # Pixels.
_THUMBNAIL_REGION = 1.3  # Times the box's longer side, to show the whole head.
_THUMBNAIL_JPEG = (cv2.IMWRITE_JPEG_QUALITY, 85)
_MIN_THUMBNAIL_GAIN = 1.05  # Times the kept picture's quality. Lower: more are encoded in vain.


class Spans:
    """The stretches of time in which something held. Beyond a number, the shortest gaps close."""

    def __init__(self) -> None:
        self.times: list[tuple[float, float]] = []  # Start and end, in seconds.
        self._latest_frame = -1

    def add(self, frame_index: int, time: float) -> None:
        if self.times and frame_index == self._latest_frame + 1:
            self.times[-1] = (self.times[-1][0], time)
        else:
            self.times.append((time, time))
        self._latest_frame = frame_index
        if len(self.times) > _MAX_SPANS:
            gaps = [later[0] - earlier[1] for earlier, later in itertools.pairwise(self.times)]
            at = gaps.index(min(gaps))
            self.times[at : at + 2] = [(self.times[at][0], self.times[at + 1][1])]


class Thumbnail(NamedTuple):
    quality: float
    time: float
    jpeg: bytes


@dataclass
class Presence:
    """When one track was in view, engaged and speaking, and how it looked."""

    id: int
    name: str | None = None  # The last that it had.
    frames: int = 0
    in_view: Spans = field(default_factory=Spans)
    engaged: Spans = field(default_factory=Spans)
    speaking: Spans = field(default_factory=Spans)
    # The best of each equal part of its frames, so that a change of person shows.
    thumbnails: list[Thumbnail] = field(default_factory=list)
    frames_per_thumbnail: int = _FIRST_THUMBNAIL_FRAMES

    def add(self, track: Track, image: Image, frame_index: int, time: float) -> None:
        self.name = track.name or self.name
        self.in_view.add(frame_index, time)
        if track.head and track.head.engaged:
            self.engaged.add(frame_index, time)
        if track.head and track.head.speaking > 0.5:
            self.speaking.add(frame_index, time)
        self._offer_picture(image, track, time)
        self.frames += 1

    def _offer_picture(self, image: Image, track: Track, time: float) -> None:
        if self.frames == _MAX_THUMBNAILS * self.frames_per_thumbnail:
            self.thumbnails = list(map(max, self.thumbnails[::2], self.thumbnails[1::2]))
            self.frames_per_thumbnail *= 2
        part = self.frames // self.frames_per_thumbnail
        quality = track.score**2 * min(track.box.size, _THUMBNAIL_SIDE)
        if (
            part == len(self.thumbnails)
            or quality > _MIN_THUMBNAIL_GAIN * self.thumbnails[part].quality
        ):
            side = _THUMBNAIL_REGION * max(track.box.width, track.box.height)
            region = square_around(track.box, side)
            picture = Frame(image, 0.0).patch(region, _THUMBNAIL_SIDE, _THUMBNAIL_SIDE)
            _, encoded = cv2.imencode(".jpg", picture, _THUMBNAIL_JPEG)
            self.thumbnails[part:] = [Thumbnail(quality, time, encoded.tobytes())]


class CostGroup(NamedTuple):
    """The costs of consecutive frames from `time` on, in seconds."""

    time: float
    frames: int
    total: float
    worst: float

    def joined(self, later: CostGroup) -> CostGroup:
        frames, total = self.frames + later.frames, self.total + later.total
        return CostGroup(self.time, frames, total, max(self.worst, later.worst))


class Costs:
    """Groups for the chart, joined in pairs whenever they fill up, and a histogram."""

    def __init__(self) -> None:
        self.groups: list[CostGroup] = []
        self.frames_per_group = 1
        self._bins: Counter[int] = Counter()

    def add(self, time: float, cost: float) -> None:
        self._bins[round(math.log(max(cost, 1e-7), _COST_BIN_RATIO))] += 1
        group = CostGroup(time, 1, cost, cost)
        if self.groups and self.groups[-1].frames < self.frames_per_group:
            group = self.groups.pop().joined(group)
        elif len(self.groups) == _MAX_COST_GROUPS:
            pairs = zip(self.groups[::2], self.groups[1::2], strict=True)
            self.groups = [earlier.joined(later) for earlier, later in pairs]
            self.frames_per_group *= 2
        self.groups.append(group)

    def quantile(self, share: float) -> float:
        remaining = share * self._bins.total()
        for step in sorted(self._bins):
            remaining -= self._bins[step]
            if remaining <= 0:
                return _COST_BIN_RATIO**step
        return 0.0


class History:
    def __init__(self) -> None:
        self.frames = self.track_count = self.event_count = 0
        self.time = 0.0  # Seconds from the first frame to the latest.
        self.people: dict[int, Presence] = {}
        self.events: list[tuple[float, int, Event]] = []  # With their times and frame numbers.
        self.costs = Costs()
        self._clock = StampClock()

    def add(self, tracked: TrackedFrame) -> None:
        frame, result = tracked.frame, tracked.result
        self.time = self._clock.advance(frame.stamp_ns / 1e9).time
        self.costs.add(self.time, tracked.cost)
        for track in result.tracks:
            person = self.people.setdefault(track.id, Presence(track.id))
            person.add(track, frame.image, self.frames, self.time)
        self.track_count += count_new_ids(result)
        self.event_count += len(result.events)
        room = MAX_EVENTS - len(self.events)
        self.events += [(self.time, frame.number, event) for event in result.events[:room]]
        self.frames += 1
        if len(self.people) > MAX_PEOPLE:
            self._forget_briefest({track.id for track in (*result.tracks, *result.hidden)})

    def _forget_briefest(self, living: set[int]) -> None:
        ended = [person for person in self.people.values() if person.id not in living]
        for person in sorted(ended, key=lambda person: person.frames)[:-MAX_PEOPLE]:
            del self.people[person.id]
