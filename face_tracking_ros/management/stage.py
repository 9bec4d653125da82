"""The manager stage: give tracklets ids, keep lost tracks, restore them, and let them expire."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from face_tracking_ros.core.boxes import Box, shared_area
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.records import (
    Event,
    EventKind,
    FaceView,
    Result,
    Tracklet,
    TrackletSet,
    TrackState,
)
from face_tracking_ros.management.groups import find_groups
from face_tracking_ros.management.memories.base import Memory
from face_tracking_ros.management.naming import Naming
from face_tracking_ros.management.recognition import Recognition
from face_tracking_ros.management.record import TrackRecord
from face_tracking_ros.management.restoration import (
    Candidate,
    Evidence,
    assign_ids,
    weigh_place_and_appearance,
    with_faces,
)
from face_tracking_ros.parameters.parts import MEMORIES, load_part
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.recognition.album import Album
from face_tracking_ros.recognition.embedder import Embedder

_MAX_ID_DELAY = 0.25  # Seconds that a new id waits while the face may yet prove to be a known one.
_LOST_PER_FACE = 2  # Lost tracks kept, as a multiple of `max_faces`.


class ManagerStage:
    """With an `embedder` it recognises faces; unless `synchronized`, without waiting for it."""

    def __init__(
        self, settings: Settings, embedder: Embedder | None = None, synchronized: bool = True
    ) -> None:
        self.recognition = Recognition(settings, embedder, synchronized) if embedder else None
        self.naming = Naming(settings.tracks, self.recognition) if self.recognition else None
        self._settings = settings
        restore = settings.tracks.restore
        self._memory_class = load_part(MEMORIES, restore, Memory) if restore in MEMORIES else None
        self.last_id = 0
        self._records: list[TrackRecord] = []
        self._candidates: dict[int, Candidate] = {}
        self._events: list[Event] = []
        self._bounds: Box | None = None
        self._light, self._class_id = 0, "face"
        self._serial = 0  # Of the tracker's last result.
        self._time = -math.inf  # Of that result.
        self._break_at = -math.inf  # The places of this time and before prove nothing.

    def update(self, tracklets: TrackletSet) -> Result:
        now, bounds = tracklets.time, Box.from_corner(0, 0, tracklets.width, tracklets.height)
        self._follow_resolution(bounds)
        if tracklets.after_break or tracklets.serial > self._serial + 1:
            self._break_at = self._time
        is_after_break = self._break_at == self._time
        self._serial, self._time = tracklets.serial, now
        if self.recognition:
            self.recognition.expire(now)
            self._verify_restorations(self.recognition, tracklets)
        self._observe(tracklets)
        if is_after_break:  # It may have lasted for longer than anyone is remembered.
            self._expire(now)
            if self.recognition:
                self.recognition.expire(now)
        self._note_meetings(now)
        self._place_candidates(now, bounds)
        if self.recognition:
            self._recognise_newcomers(self.recognition, now)
        self._update_visibility(now)
        self._expire(now)
        self._update_groups()
        if self.naming:
            self.naming.update([each.id for each in self._records if each.visible], self.lifeless)
        self._class_id = tracklets.class_id
        return self._result(now)

    def go_on_unseen(self, now: float) -> Result:
        """No frame has come until `now`. If the next follows the last after all, it may go on."""
        self._update_visibility(math.inf)
        keep_lost = self._settings.tracks.keep_lost
        self._end([each for each in self._records if has_elapsed(each.seen_at, now, keep_lost)])
        if self.recognition:
            self.recognition.expire(now)
        return self._result(now)

    @property
    def lifeless(self) -> set[int]:
        """The ids of pictures, and of faces that have been watched and have not stirred yet."""
        return {record.id for record in self._records if record.is_lifeless}

    def observe_depth(self, are_pictures: Mapping[int, bool | None]) -> None:
        """What the last frame's depth image says, by id."""
        for record in self._records:
            record.observe_depth(are_pictures.get(record.id), self._time)

    def views_of(self, track_id: int) -> tuple[list[FaceView], str | None] | None:
        """With the track's name. None if there is no such track."""
        record = self._record_of(track_id)
        return (record.album.views, record.name) if record else None

    def erase_named(self, name: str) -> None:
        """Erase the embeddings of whoever has this name, and the views if they are out of view."""
        holder = self.naming.holder_of(name) if self.naming else None
        if self.recognition and holder is not None and self.recognition.knows(holder):
            if (record := self._record_of(holder)) and not record.visible:
                record.album = Album()
            self.recognition.erase_face(holder, record.album.views if record else ())

    def erase_faces(self) -> None:
        """Erase every view and embedding. Those who have a track keep it."""
        holders: list[TrackRecord | Candidate] = [*self._records, *self._candidates.values()]
        for holder in holders:
            holder.album = Album()
        if self.recognition:
            self.recognition.erase_faces()

    def pause(self, seconds: float) -> None:
        """Nobody watched for so long. Every track ends, but faces are remembered."""
        self._end(list(self._records))
        self.release_tracklets()
        if self.recognition:
            self.recognition.skip_time(seconds)

    def forget(self) -> int:
        """Erase everyone who is not in view. Returns how many they were."""
        hidden = [record for record in self._records if not record.visible]
        count = len(hidden) + (len(self.recognition.absent) if self.recognition else 0)
        self._end(hidden)
        self._candidates = {
            n: each for n, each in self._candidates.items() if each.tracklet.visible
        }
        if self.recognition:
            in_view = [record.number for record in self._records if record.number is not None]
            self.recognition.erase_absent({*in_view, *self._candidates})
        return count

    def reset(self) -> None:
        """End every track, and erase everyone. Ids are not used again."""
        self.pause(0.0)
        self.forget()

    def release_tracklets(self) -> None:
        """The tracker has restarted, and its numbers now mean other faces."""
        self._break_at = self._time
        for record in self._records:
            record.number = None
        self._candidates = {}
        if self.recognition:
            self.recognition.release_tracklets()

    def close(self) -> None:
        if self.recognition:
            self.recognition.close()

    def _result(self, now: float) -> Result:
        tracks = [record.track(now, self._class_id) for record in self._records]
        if self.naming:
            tracks = [self.naming.named(track) for track in tracks]
            for record, track in zip(self._records, tracks, strict=True):
                if record.name != track.name:
                    record.name = track.name
                    self._emit(EventKind.NAMED, record)
        events, self._events = tuple(self._events), []
        return Result(
            tracks=tuple(track for track in tracks if track.state is TrackState.VISIBLE),
            hidden=tuple(track for track in tracks if track.state is TrackState.HIDDEN),
            events=events,
        )

    def _follow_resolution(self, bounds: Box) -> None:
        old, self._bounds = self._bounds or bounds, bounds
        if old != bounds:
            for record in self._records:
                record.rescale(bounds.width / old.width, bounds.height / old.height)

    def _observe(self, tracklets: TrackletSet) -> None:
        unclaimed = {tracklet.number: tracklet for tracklet in tracklets.tracklets}
        self._light = tracklets.light
        for record in self._records:
            record.light = self._light
            if record.number in unclaimed:
                record.observe(unclaimed.pop(record.number), tracklets.time)
            else:
                record.number = None
        self._candidates = {
            number: self._candidates.get(number) or Candidate(tracklet, tracklets.time)
            for number, tracklet in unclaimed.items()
        }
        for number, candidate in self._candidates.items():
            candidate.observe(unclaimed[number], tracklets.time)

    def _note_meetings(self, now: float) -> None:
        """Faces that are detected side by side are different people, for good."""
        present = [record for record in self._records if record.detected_at == now]
        for candidate in self._candidates.values():
            if candidate.tracklet.detected:
                box = candidate.tracklet.box
                # Two boxes that overlap may be on one face.
                candidate.met |= {r.id for r in present if not shared_area(r.detected.box, box)}
        if self.recognition:
            self.recognition.meet({record.id for record in present})

    def _place_candidates(self, now: float, bounds: Box) -> None:
        placeable, evidence, undecided = [], [], []
        for candidate in self._candidates.values():
            if candidate.has_new_evidence and (weighed := self._weigh(candidate, now, bounds)):
                placeable.append(candidate)
                evidence.append(weighed[0])
                undecided.append(weighed[1])
        if not placeable:
            return
        restored = assign_ids(evidence)
        may_wait = self._settings.tracks.confirmation > 0 and not self._settings.stills
        for row, candidate in enumerate(placeable):
            if row in restored:
                self._restore(candidate, restored[row], evidence[row][restored[row]], now)
            elif candidate.tracklet.confirmed and not (
                may_wait and undecided[row] and not has_elapsed(candidate.since, now, _MAX_ID_DELAY)
            ):
                self._enter(candidate, now)

    def _weigh(
        self, candidate: Candidate, now: float, bounds: Box
    ) -> tuple[dict[int, Evidence], bool] | None:
        """The evidence by id, and whether it is undecided. None while an embedding is awaited."""
        options, tracklet = self._settings.tracks, candidate.tracklet
        evidence = weigh_place_and_appearance(
            candidate, self._records, now, bounds, self._break_at, options
        )
        is_near_miss = False
        gets_an_id = tracklet.confirmed or any(each.odds > 0 for each in evidence.values())
        if self.recognition and gets_an_id and not any(each.is_sure for each in evidence.values()):
            missing = [record.id for record in self._records if record.is_missing(now)]
            answer = self.recognition.identify(tracklet.number, missing, candidate.met)
            if not answer.is_pending:
                evidence, is_near_miss = with_faces(evidence, answer), answer.is_near_miss
            elif not has_elapsed(candidate.since, now, _MAX_ID_DELAY):
                return None
        return evidence, is_near_miss or any(each.is_undecided for each in evidence.values())

    def _enter(self, candidate: Candidate, now: float) -> None:
        self.last_id += 1
        record = self._open(self.last_id, candidate.tracklet, now)
        self._attach(record, candidate, now)
        if self.recognition:
            self.recognition.enrol(candidate.tracklet.number, record.id, candidate.met)

    def _restore(self, candidate: Candidate, track_id: int, evidence: Evidence, now: float) -> None:
        record = self._record_of(track_id)
        if record is None:
            record = self._open(track_id, candidate.tracklet, now)
            self._emit(EventKind.RECOGNISED, record)
        self._attach(record, candidate, now)
        if self.recognition:
            number = candidate.tracklet.number
            self.recognition.restore(number, track_id, candidate.met, evidence.is_sure)

    def _open(self, track_id: int, tracklet: Tracklet, now: float) -> TrackRecord:
        record = TrackRecord(track_id, tracklet, now, self._light)
        self._records.append(record)
        self._emit(EventKind.ENTERED, record)
        return record

    def _attach(self, record: TrackRecord, candidate: Candidate, now: float) -> None:
        if record.memory is None and self._memory_class:
            record.memory = self._memory_class(self._settings)
        record.album.absorb(candidate.album)
        record.attach(candidate.tracklet, candidate.descriptors, now)
        del self._candidates[candidate.tracklet.number]

    def _verify_restorations(self, recognition: Recognition, tracklets: TrackletSet) -> None:
        """A tracklet that turns out to be someone else becomes a candidate again."""
        ids = {record.number: record.id for record in self._records if record.number is not None}
        recognition.observe(tracklets.tracklets, ids)
        for record in self._records:
            if record.number is not None and recognition.vetoes(record.number, record.id):
                # Its last place and appearance are the other's, and would restore it again.
                record.number, record.memory, record.album = None, None, Album()

    def _recognise_newcomers(self, recognition: Recognition, now: float) -> None:
        """Give a track that has a new id its old one, from this frame on."""
        for record in [each for each in self._records if each.seen_at == now]:
            missing = [each.id for each in self._records if each.seen_at < now]
            answer = recognition.reconsider(record.id, missing, now - record.born)
            if answer is None or answer.person is None or answer.is_pending or answer.odds <= 0:
                continue
            recognition.join(record.id, answer.person)
            if self.naming:
                self.naming.join(record.id, answer.person)
            self._emit(EventKind.LEFT, record)
            earlier, meanwhile = self._record_of(answer.person), record.id
            record.id, record.name = answer.person, earlier.name if earlier else None
            if earlier:
                self._records.remove(earlier)
                record.born = earlier.born
            if not (earlier and earlier.visible):
                self._emit(EventKind.RESTORED if earlier else EventKind.ENTERED, record)
            record.visible = True
            self._emit(EventKind.RECOGNISED, record, (meanwhile,))

    def _record_of(self, track_id: int) -> TrackRecord | None:
        return next((record for record in self._records if record.id == track_id), None)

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
        capacity = _LOST_PER_FACE * self._settings.max_faces
        self._end(
            record
            for rank, record in enumerate(lost)
            if rank >= capacity or has_elapsed(record.seen_at, now, duration)
        )

    def _end(self, records: Iterable[TrackRecord]) -> None:
        for record in records:
            self._records.remove(record)
            self._emit(EventKind.LEFT, record)
            if self.recognition:
                self.recognition.depart(record.id, record.seen_at)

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
