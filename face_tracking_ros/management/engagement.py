"""Who faces the camera and who is engaged: from the heads' angles to states that do not flicker."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from face_tracking_ros.core.boxes import Box, distance
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.copies import changed
from face_tracking_ros.core.records import Event, EventKind, Result, Track
from face_tracking_ros.head.angles import turn_of
from face_tracking_ros.parameters.head import HeadSettings

DistanceOf = Callable[[Track], float]  # Metres from the camera, or NaN.


@dataclass(frozen=True)
class EngagementTuning:
    angle_hysteresis: float = 3.0  # Degrees more, for someone who faces the camera already.
    # The five landmarks of a fainter face fall into their mean places, which look frontal.
    min_rough_score: float = 0.7
    distance_hysteresis: float = 1.1  # A factor, for someone who is engaged already.
    # Someone whose box gets this far from where it was is walking, and their time starts again.
    max_shift: float = 1.5  # Face sizes.
    max_growth: float = 1.15  # A factor on its height, either way.
    max_lapse: float = 0.2  # Seconds without facing, as in a blink, after which it does too.


_TUNING = EngagementTuning()


@dataclass
class _State:
    facing: bool = False
    engaged: bool = False
    attended_at: float = -math.inf  # When they last faced the camera from near enough.
    stay: tuple[float, Box] | None = None  # Since when and where they have, without walking.

    @property
    def is_active(self) -> bool:
        return self.facing or self.engaged or self.stay is not None


class Engagement:
    def __init__(self, settings: HeadSettings) -> None:
        self._settings = settings
        self._states: dict[int, _State] = defaultdict(_State)

    def update(
        self, result: Result, now: float, distance_of: DistanceOf, lifeless: Collection[int] = ()
    ) -> Result:
        """The result with `facing`, `engaged` and their events. `distance_of` is seldom asked.

        The `lifeless` may be pictures, and do not become engaged.
        """
        events, ended = [], {}
        for event in result.events:
            if event.kind is EventKind.LEFT and (state := self._states.pop(event.id, None)):
                events += [Event(EventKind.DISENGAGED, event.id, event.box)] * state.engaged
                ended[event.id] = state
            elif event.kind is EventKind.RECOGNISED and event.others and event.others[0] in ended:
                # The face goes on under its old id, and need not wait again.
                was_engaged = self._states.get(event.id, _State()).engaged
                self._states[event.id] = replace(ended[event.others[0]], engaged=was_engaged)
            events.append(event)
        tracks = []
        waiting = [each for each in result.hidden if self._states[each.id].is_active]
        for track in (*result.tracks, *waiting):
            state = self._states[track.id]
            if kind := self._advance(state, track, now, distance_of, track.id in lifeless):
                events.append(Event(kind, track.id, track.box))
            if track.head and (state.facing or state.engaged):
                head = changed(track.head, facing=state.facing, engaged=state.engaged)
                track = changed(track, head=head)  # noqa: PLW2901
            tracks.append(track)
        return Result(tuple(tracks[: len(result.tracks)]), result.hidden, tuple(events))

    def _advance(
        self, state: _State, track: Track, now: float, distance_of: DistanceOf, is_lifeless: bool
    ) -> EventKind | None:
        limits, head = self._settings, track.head
        angle = math.radians(limits.facing_angle + state.facing * _TUNING.angle_hysteresis)
        may_face = state.facing or not _is_guessed(track)
        state.facing = may_face and head is not None and turn_of(head.yaw, head.pitch) <= angle
        if track.is_picture:
            state.attended_at = -math.inf
        reach = limits.engagement_distance * (_TUNING.distance_hysteresis if state.engaged else 1)
        if not state.facing or track.is_picture or distance_of(track) > reach:
            if has_elapsed(state.attended_at, now, _TUNING.max_lapse):
                state.stay = None
            if state.engaged and has_elapsed(state.attended_at, now, limits.disengagement_time):
                state.engaged, state.stay = False, None
                return EventKind.DISENGAGED
            return None
        state.attended_at = now
        if state.stay is None or (not state.engaged and _has_walked(state.stay[1], track.box)):
            state.stay = now, track.box
        if (
            not (state.engaged or is_lifeless)
            and now > state.stay[0]
            and has_elapsed(state.stay[0], now, limits.engagement_time)
        ):
            state.engaged = True
            return EventKind.ENGAGED
        return None


def _is_guessed(track: Track) -> bool:
    is_rough = track.head and track.head.landmarks is None and not math.isnan(track.head.pitch)
    return bool(is_rough) and track.score < _TUNING.min_rough_score


def _has_walked(start: Box, box: Box) -> bool:
    growth = max(box.height / start.height, start.height / box.height)
    return growth > _TUNING.max_growth or distance(start, box) > _TUNING.max_shift * start.size
