"""The manager stage: confirm tracks, keep lost ones, restore them, and let them expire."""

from __future__ import annotations

import itertools

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.records import Event, EventKind, Result, TrackletSet, TrackState
from face_tracking_ros.management.groups import find_groups
from face_tracking_ros.management.memories.base import Memory
from face_tracking_ros.management.record import TrackRecord
from face_tracking_ros.management.restoration import Candidate, assign, weigh_evidence
from face_tracking_ros.parameters.parts import MEMORIES, load_part
from face_tracking_ros.parameters.settings import Settings

_MAX_ID_DELAY = 0.25  # Seconds that a new id waits while the face may yet prove to be a known one.
_LOST_PER_FACE = 2  # Lost tracks kept, as a multiple of `max_faces`.


class ManagerStage:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        restore = settings.tracks.restore
        self._memory_class = load_part(MEMORIES, restore, Memory) if restore in MEMORIES else None
        self._ids = itertools.count(1)
        self._records: list[TrackRecord] = []
        self._candidates: dict[int, Candidate] = {}
        self._events: list[Event] = []
        self._bounds: Box | None = None

    def update(self, tracklets: TrackletSet) -> Result:
        now, bounds = tracklets.time, Box.from_corner(0, 0, tracklets.width, tracklets.height)
        self._follow_view(bounds, tracklets.scene_cut)
        self._observe(tracklets)
        self._place_candidates(now, bounds)
        self._update_visibility(now)
        self._expire(now)
        self._update_groups()
        events, self._events = tuple(self._events), []
        tracks = [record.track(now, tracklets.class_id) for record in self._records]
        return Result(
            tracks=tuple(track for track in tracks if track.state is TrackState.VISIBLE),
            hidden=tuple(track for track in tracks if track.state is TrackState.HIDDEN),
            events=events,
        )

    def reset(self) -> None:
        """End every track. Ids are not used again."""
        for record in self._records:
            self._emit(EventKind.LEFT, record)
        self._records, self._candidates = [], {}

    def release_tracklets(self) -> None:
        """The tracker has restarted, and its numbers now mean other faces."""
        for record in self._records:
            record.number = None
        self._candidates = {}

    def _follow_view(self, bounds: Box, scene_cut: bool) -> None:
        old, self._bounds = self._bounds or bounds, bounds
        for record in self._records:
            record.same_view &= not scene_cut
            if old != bounds:
                record.rescale(bounds.width / old.width, bounds.height / old.height)

    def _observe(self, tracklets: TrackletSet) -> None:
        unclaimed = {tracklet.number: tracklet for tracklet in tracklets.tracklets}
        for record in self._records:
            if record.number in unclaimed:
                record.observe(unclaimed.pop(record.number), tracklets.time)
            else:
                record.number = None
        self._candidates = {
            number: self._candidates.get(number) or Candidate(tracklet, tracklets.time)
            for number, tracklet in unclaimed.items()
        }
        for number, candidate in self._candidates.items():
            candidate.observe(unclaimed[number])

    def _place_candidates(self, now: float, bounds: Box) -> None:
        options = self._settings.tracks
        candidates = [each for each in self._candidates.values() if each.has_new_evidence(options)]
        if not candidates:
            return
        evidence = weigh_evidence(candidates, self._records, now, bounds, options)
        restored = assign(evidence.odds)
        for row, candidate in enumerate(candidates):
            if row in restored:
                self._attach(self._records[restored[row]], candidate, now)
            elif candidate.is_confirmed(options):
                undecided = options.confirmation > 0 and evidence.undecided[row].any()
                if not undecided or has_elapsed(candidate.since, now, _MAX_ID_DELAY):
                    self._enter(candidate, now)

    def _enter(self, candidate: Candidate, now: float) -> None:
        memory = self._memory_class(self._settings) if self._memory_class else None
        record = TrackRecord(next(self._ids), memory, candidate.tracklet, now)
        self._records.append(record)
        self._attach(record, candidate, now)
        self._emit(EventKind.ENTERED, record)

    def _attach(self, record: TrackRecord, candidate: Candidate, now: float) -> None:
        record.attach(candidate.tracklet, candidate.descriptors, now)
        del self._candidates[candidate.tracklet.number]

    def _update_visibility(self, now: float) -> None:
        for record in self._records:
            visible = record.seen_at == now
            if visible != record.visible:
                record.visible = visible
                self._emit(EventKind.RESTORED if visible else EventKind.LOST, record)

    def _expire(self, now: float) -> None:
        lost = sorted(
            (each for each in self._records if each.number is None), key=lambda each: -each.seen_at
        )
        duration = self._settings.tracks.keep_lost if self._memory_class else 0.0
        for rank, record in enumerate(lost):
            crowded_out = rank >= _LOST_PER_FACE * self._settings.max_faces
            if crowded_out or has_elapsed(record.seen_at, now, duration):
                self._records.remove(record)
                self._emit(EventKind.LEFT, record)

    def _update_groups(self) -> None:
        groups = find_groups(self._records, self._settings.tracks.group_overlap)
        in_view = {record.id for record in groups}
        for record, group in groups.items():
            if joined := group - record.group:
                self._emit(EventKind.GROUPED, record, tuple(sorted(joined)))
            if parted := (record.group - group) & in_view:
                self._emit(EventKind.SEPARATED, record, tuple(sorted(parted)))
            record.group = group

    def _emit(self, kind: EventKind, record: TrackRecord, others: tuple[int, ...] = ()) -> None:
        self._events.append(Event(kind, record.id, record.seen.box, others))
