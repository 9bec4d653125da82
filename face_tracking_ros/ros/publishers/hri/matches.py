"""Which candidate matches to send, and when. No ROS.

hri_person_manager ignores a match for a face that it has not heard of yet, and forgets it when the
face is out of view for one frame. So a match is repeated for as long as it holds.
"""

from __future__ import annotations

from typing import NamedTuple

from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.records import Result, Track
from face_tracking_ros.ros.publishers.hri.ids import HriIds

# Seconds of the images' time.
_INTERVAL = 0.5
_STRANGER_DELAY = 1.0  # The person manager keeps every id for good, so recognition goes first.


class Match(NamedTuple):
    face_id: str
    person_id: str
    confidence: float  # 0 takes a match back.


class Matches:
    def __init__(self, ids: HriIds, with_strangers: bool = True) -> None:
        self._ids, self._with_strangers = ids, with_strangers
        self._sent: dict[int, tuple[Match, float]] = {}  # By track, with the time.

    def due(self, result: Result, now: float) -> list[Match]:
        living = {track.id for track in (*result.tracks, *result.hidden)}
        due = [self._take_back(each) for each in sorted(self._sent.keys() - living)]
        for track in result.tracks:
            match = self._match_of(track)
            last, sent_at = self._sent.get(track.id, (None, now))
            if last and last.person_id != match.person_id:
                due.append(self._take_back(track.id))
            elif last and sent_at <= now and not has_elapsed(sent_at, now, _INTERVAL):
                continue
            if track.name or (self._with_strangers and track.age >= _STRANGER_DELAY):
                self._sent[track.id] = match, now
                due.append(match)
        return due

    def _match_of(self, track: Track) -> Match:
        confidence = track.name_score if track.name else 1.0
        return Match(self._ids.face(track.id), self._ids.person(track), confidence)

    def _take_back(self, track_id: int) -> Match:
        return self._sent.pop(track_id)[0]._replace(confidence=0.0)
