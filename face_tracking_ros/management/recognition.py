"""The manager's use of face recognition: whose views are embedded, and when.

An embedding costs as much as following a face for some seconds, so one is made only to answer
one of these questions:

- Is this new tracklet someone who is missing or absent?
- Is this track, which got a new id for want of a good view, someone who is absent after all?
- Is this track, which was restored by place and clothes alone, really that person?
- Has this track one of the names of `recognition.people`?
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from face_tracking_ros.core.records import FaceView, Tracklet
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.recognition.embedder import Embedder
from face_tracking_ros.recognition.embedding_queue import EmbeddingQueue
from face_tracking_ros.recognition.faceprint import Faceprint
from face_tracking_ros.recognition.gallery import Comparison, Gallery
from face_tracking_ros.recognition.odds import return_odds


@dataclass(frozen=True)
class QuestionTuning:
    """Looser values recognise more people, with more embeddings."""

    near_miss: float = 0.33  # From this cosine on, any other view might settle the question.
    max_embeddings: int = 5  # Of one face, for near misses. Clearly better views still count.
    patience: float = 2.0  # Seconds for which a new id waits for a good view. People come closer.
    sure_cosine: float = 0.65  # No one in view needs to be ruled out for a match this good.
    verified_odds: float = 2.0  # Log odds from the face that confirm a restoration,
    veto_odds: float = -4.0  # and that undo it.


_TUNING = QuestionTuning()


class Answer(NamedTuple):
    """What a face says about who it is."""

    comparison: Comparison
    person: int | None  # The likeliest of those whom it could be.
    odds: float  # Log odds for that person, from the face alone.
    cosine: float
    is_pending: bool  # An embedding that bears on it is still being computed.

    @property
    def is_near_miss(self) -> bool:
        return self.cosine >= _TUNING.near_miss


@dataclass
class _Inquiry:
    """The face of one tracklet, kept apart from everyone's until it is known whose it is."""

    faceprint: Faceprint = field(default_factory=Faceprint)
    is_near_miss: bool = False
    others: frozenset[int] = frozenset()  # Whom else it might have been when it was restored.


class Recognition:
    """Tracklets are named by their number, and people by their track's id."""

    def __init__(self, settings: Settings, embedder: Embedder, synchronized: bool) -> None:
        self.engine_name = embedder.engine_name
        self._settings = settings
        self._queue = EmbeddingQueue(embedder, synchronized)
        self._gallery = Gallery()
        self._inquiries: dict[int, _Inquiry] = {}
        self._newcomers: dict[int, _Inquiry] = {}  # By id: those who may yet be recognised.
        self._changed: set[Faceprint] = set()  # Since the question about it was last put.
        self._unread: set[int] = set()  # The absent who may have views that are not embedded.

    @property
    def embeddings(self) -> int:
        return self._queue.count

    @property
    def gallery_size(self) -> int:
        return len(self._gallery.people)

    @property
    def absent(self) -> Collection[int]:
        """Those who are remembered and have no track."""
        return self._gallery.absent

    def observe(self, tracklets: Sequence[Tracklet], ids: dict[int, int]) -> None:
        """Take in a frame's views. `ids` has the id of each tracklet that belongs to a track."""
        self._inquiries = {
            each.number: self._inquiries.get(each.number) or _Inquiry()
            for each in tracklets
            if each.number in self._inquiries or each.number not in ids
        }
        for tracklet in tracklets:
            if tracklet.view is not None:
                inquiry = self._inquiries.get(tracklet.number)
                holder = inquiry or self._gallery.people[ids[tracklet.number]]
                holder.faceprint.offer(tracklet.view)
                self._changed.add(holder.faceprint)
        self._collect()

    def meet(self, ids: Collection[int]) -> None:
        for person_id in ids:
            self._gallery.meet(person_id, ids)

    def identify(self, number: int, missing: Collection[int], met: Collection[int]) -> Answer:
        """Compare a new tracklet with the tracks that are `missing`, and with the absent."""
        inquiry = self._inquiries[number]
        inquiry.others = frozenset((*missing, *self.absent)).difference(met)
        return self._ask(inquiry, inquiry.others, met)

    def reconsider(self, person_id: int, missing: Collection[int], age: float) -> Answer | None:
        """The same for a track whose new id is `age` seconds old, if there is news of its face."""
        inquiry = self._newcomers.get(person_id)
        if inquiry is None or inquiry.faceprint not in self._changed:
            return None
        face = inquiry.faceprint
        if age < _TUNING.patience and not (inquiry.is_near_miss or face.awaits_no_better_view):
            return None
        # Those who entered later are the ones to be compared with this face, not it with theirs.
        earlier = [each for each in (*missing, *self.absent) if each < person_id]
        answer = self._ask(inquiry, earlier, self._gallery.people[person_id].met)
        if not answer.is_pending:
            self._changed.discard(inquiry.faceprint)
        return answer

    def vetoes(self, number: int, person_id: int) -> bool:
        """Whether a better view now shows that this tracklet is not the person it was taken for."""
        inquiry = self._inquiries.get(number)
        if inquiry is None or inquiry.faceprint not in self._changed:
            return False
        answer = self._ask(inquiry, [person_id], met=())
        if answer.is_pending:
            return False
        self._changed.discard(inquiry.faceprint)
        odds = answer.comparison.odds(person_id)
        is_first_view = answer.person is None and inquiry.faceprint.direction is not None
        others = inquiry.others.difference([person_id]).intersection(self._gallery.people)
        if self._answer(inquiry.faceprint, others, (), ()).odds > max(odds, 0):
            return True
        if odds >= _TUNING.verified_odds or is_first_view:
            self._merge(person_id, self._inquiries.pop(number).faceprint)
        return odds <= _TUNING.veto_odds

    def knows(self, person_id: int) -> bool:
        """Whether this person is in the gallery, with an embedding."""
        person = self._gallery.people.get(person_id)
        return person is not None and person.faceprint.direction is not None

    def looks_at(self, person_id: int) -> int:
        return self._gallery.people[person_id].faceprint.embeddings

    def have_met(self, first_id: int, second_id: int) -> bool:
        return second_id in self._gallery.people[first_id].met

    def embedded_face(self, person_id: int, any_view: bool) -> Faceprint:
        """Have a waiting view embedded: one that is informative, or any."""
        faceprint = self._gallery.people[person_id].faceprint
        if self._queue.request(faceprint, informative_only=not any_view):
            self._collect()
        return faceprint

    def enrol(self, number: int, person_id: int, met: Iterable[int]) -> None:
        """The tracklet has got a new id."""
        inquiry = self._newcomers[person_id] = self._inquiries.pop(number)
        self._gallery.enrol(person_id, inquiry.faceprint)
        self._gallery.meet(person_id, met)

    def restore(self, number: int, person_id: int, met: Iterable[int], is_sure: bool) -> None:
        """The tracklet has got this person's id. Unless that is sure, it will be verified."""
        self._gallery.absent.pop(person_id, None)
        self._gallery.meet(person_id, met)
        if is_sure:
            self._merge(person_id, self._inquiries.pop(number).faceprint)
        else:
            self._changed.add(self._inquiries[number].faceprint)

    def join(self, new_id: int, old_id: int) -> None:
        """Two ids have turned out to be one person."""
        self._gallery.absent.pop(old_id, None)
        self._newcomers.pop(new_id, None)
        person = self._gallery.erase(new_id)
        self._gallery.meet(old_id, person.met)
        self._merge(old_id, person.faceprint)

    def depart(self, person_id: int, seen_at: float) -> None:
        """This person's track has ended."""
        self._newcomers.pop(person_id, None)
        if self._gallery.people[person_id].faceprint.is_empty:
            self._gallery.erase(person_id)
        else:
            self._gallery.absent[person_id] = seen_at
            self._unread.add(person_id)

    def expire(self, now: float) -> None:
        self._gallery.expire(seen_after=now - self._settings.recognition.remember)
        self._unread = {each for each in self._unread if each in self.absent}
        if self._changed:
            questions = (*self._inquiries.values(), *self._newcomers.values())
            self._changed.intersection_update(each.faceprint for each in questions)

    def skip_time(self, seconds: float) -> None:
        """So long has passed without frames."""
        for person_id in self._gallery.absent:
            self._gallery.absent[person_id] -= seconds

    def erase_absent(self, kept_numbers: Collection[int]) -> None:
        """Erase everyone without a track, and what was seen of all tracklets but these."""
        self._gallery.expire(seen_after=math.inf)
        self._inquiries = {n: each for n, each in self._inquiries.items() if n in kept_numbers}
        kept = {each.faceprint for each in self._inquiries.values()}
        kept |= {each.faceprint for each in self._gallery.people.values()}
        self._changed &= kept
        self._queue.keep_only(kept)

    def erase_faces(self) -> None:
        """Erase every view and embedding. Those who have a track keep it."""
        tracked = [each for each in self._gallery.people if each not in self.absent]
        self._gallery = Gallery()
        for person_id in tracked:
            self._gallery.enrol(person_id, Faceprint())
        self._inquiries = {number: _Inquiry() for number in self._inquiries}
        self._newcomers, self._changed = {}, set()
        self._queue.keep_only(set())

    def erase_face(self, person_id: int, views: Iterable[FaceView]) -> None:
        """Someone who has a track keeps it, and starts again from these views."""
        has_track = person_id not in self.absent
        self._newcomers.pop(person_id, None)
        met = self._gallery.erase(person_id).met
        if has_track:
            self._gallery.enrol(person_id, faceprint := Faceprint())
            self._gallery.meet(person_id, met)
            for view in views:
                faceprint.offer(view)

    def release_tracklets(self) -> None:
        self._inquiries = {}

    def close(self) -> None:
        self._queue.close()

    def _ask(self, inquiry: _Inquiry, among: Iterable[int], met: Collection[int]) -> Answer:
        face, people = inquiry.faceprint, self._gallery.people
        suspects = set(among).difference(met)
        involved = [face]
        if suspects:
            again = inquiry.is_near_miss and face.embeddings < _TUNING.max_embeddings
            self._queue.request(face, informative_only=not again)
        if suspects and face.embeddings:
            involved += self._embed_views_of(suspects)
        answer = self._answer(face, suspects, met, involved)
        if answer.odds > 0 and answer.cosine < _TUNING.sure_cosine:
            # Someone who was in view with this face, and matches it as well, discredits the match.
            unknown = [people[each].faceprint for each in sorted(met) if each in people]
            unknown = [each for each in unknown if each.direction is None]
            for faceprint in unknown:
                self._queue.request(faceprint)
            answer = self._answer(face, suspects, met, involved + unknown)
        inquiry.is_near_miss = answer.is_near_miss
        return answer

    def _embed_views_of(self, suspects: set[int]) -> list[Faceprint]:
        """Returns the faceprints that may be waiting for an embedding."""
        faceprints = []
        for person_id in sorted(suspects.difference(self.absent) | (suspects & self._unread)):
            faceprint = self._gallery.people[person_id].faceprint
            while self._queue.request(faceprint):
                pass
            if person_id in self.absent and not (faceprint.pending or self._queue.is_full):
                faceprint.drop_views()
                self._unread.discard(person_id)
            faceprints.append(faceprint)
        return faceprints

    def _answer(
        self,
        face: Faceprint,
        suspects: Collection[int],
        met: Collection[int],
        involved: Sequence[Faceprint],
    ) -> Answer:
        is_cut_short = self._queue.is_full
        self._collect()
        comparison = self._gallery.compare(face, met)
        is_pending = is_cut_short or any(each.pending for each in involved)
        if (person := comparison.likeliest(suspects)) is None:
            return Answer(comparison, None, -math.inf, 0.0, is_pending)
        odds = comparison.odds(person) + return_odds(len(suspects))
        odds -= self._settings.tracks.restore_margin
        return Answer(comparison, person, odds, comparison.cosine(person) or 0.0, is_pending)

    def _merge(self, person_id: int, faceprint: Faceprint) -> None:
        own = self._gallery.people[person_id].faceprint
        own.absorb(faceprint)
        self._gallery.refresh(own)
        self._changed.add(own)

    def _collect(self) -> None:
        for faceprint in self._queue.collect():
            self._gallery.refresh(faceprint)
            self._changed.add(faceprint)
