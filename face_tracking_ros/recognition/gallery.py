"""The people who are in view or remembered, and how a face compares with them."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.recognition.faceprint import Faceprint
from face_tracking_ros.recognition.odds import face_odds

MAX_ABSENT = 1000  # People remembered besides those who have a track.


@dataclass(frozen=True)
class MarginTuning:
    min_lead: float = 0.08  # In cosine, over anyone else. Higher: relatives get new ids more often.
    same_person: float = 0.4  # Two who are this alike, and never met, may be one with two ids.


_TUNING = MarginTuning()


@dataclass(eq=False)
class Person:
    id: int
    faceprint: Faceprint
    met: set[int] = field(default_factory=set)  # Who was in view together with them.


class Gallery:
    def __init__(self) -> None:
        self.people: dict[int, Person] = {}
        self.absent: dict[int, float] = {}  # When those without a track were last seen.
        self._owners: dict[Faceprint, Person] = {}
        # A row for each person with an embedding, so that a comparison is one product.
        self._directions: Array = np.empty((0, 0), np.float32)
        self._rows: dict[int, int] = {}
        self._ids: list[int] = []

    def enrol(self, person_id: int, faceprint: Faceprint) -> None:
        self.people[person_id] = self._owners[faceprint] = Person(person_id, faceprint)
        self.refresh(faceprint)

    def refresh(self, faceprint: Faceprint) -> None:
        """Take note that a faceprint has changed. It need not be anyone's."""
        person, direction = self._owners.get(faceprint), faceprint.direction
        if person is None or direction is None:
            return
        if person.id not in self._rows:
            count = len(self._ids)
            if count == len(self._directions):
                larger = np.zeros((2 * count + 1, len(direction)), np.float32)
                larger[:count] = self._directions.reshape(count, len(direction))
                self._directions = larger
            self._rows[person.id] = count
            self._ids.append(person.id)
        self._directions[self._rows[person.id]] = direction

    def meet(self, person_id: int, others: Iterable[int]) -> None:
        person = self.people[person_id]
        for other in set(others).difference(person.met, [person_id]):
            if other in self.people:
                person.met.add(other)
                self.people[other].met.add(person_id)

    def erase(self, person_id: int) -> Person:
        person = self.people.pop(person_id)
        del self._owners[person.faceprint]
        self.absent.pop(person_id, None)
        for other in person.met:
            self.people[other].met.discard(person_id)
        if (row := self._rows.pop(person_id, None)) is not None:
            last_id, last_row = self._ids.pop(), len(self._ids)
            if last_id != person_id:
                self._directions[row] = self._directions[last_row]
                self._ids[row], self._rows[last_id] = last_id, row
            self._directions[last_row] = 0
        return person

    def expire(self, seen_after: float) -> None:
        """Erase those last seen earlier, and the longest absent beyond the maximum."""
        if (
            len(self.absent) <= MAX_ABSENT
            and min(self.absent.values(), default=np.inf) > seen_after
        ):
            return
        for rank, person_id in enumerate(sorted(self.absent, key=lambda each: -self.absent[each])):
            if rank >= MAX_ABSENT or self.absent[person_id] <= seen_after:
                self.erase(person_id)

    def compare(self, face: Faceprint, met: Collection[int]) -> Comparison:
        """`met` are the people who cannot be this face. It stands until the gallery changes."""
        if face.direction is None or not self._ids:
            return Comparison(self, face, met, {})
        cosines = self._directions[: len(self._ids)] @ face.direction
        by_id = dict(zip(self._ids, cosines.tolist(), strict=True))
        if owner := self._owners.get(face):
            by_id.pop(owner.id, None)
        return Comparison(self, face, met, by_id)

    def are_different(self, first_id: int, second_id: int) -> bool:
        """Whether two people with embeddings are surely not one."""
        first, second = (self._directions[self._rows[each]] for each in (first_id, second_id))
        return second_id in self.people[first_id].met or first @ second < _TUNING.same_person


class Comparison:
    """One face against everyone."""

    def __init__(
        self, gallery: Gallery, face: Faceprint, met: Collection[int], cosines: dict[int, float]
    ) -> None:
        self._gallery, self._face, self._met, self._cosines = gallery, face, met, cosines

    def cosine(self, person_id: int) -> float | None:
        return self._cosines.get(person_id)

    def likeliest(self, among: Iterable[int]) -> int | None:
        known = (self._cosines.keys() & among).difference(self._met)
        return max(known, key=self._cosines.__getitem__, default=None)

    def odds(self, person_id: int) -> float:
        """What the faces say: 0 when one is unknown, or when someone else matches as well."""
        if (cosine := self.cosine(person_id)) is None:
            return 0.0
        quality = min(self._face.quality, self._gallery.people[person_id].faceprint.quality)
        odds = face_odds(cosine, quality)
        return 0.0 if odds > 0 and self._has_rival(person_id, cosine) else odds

    def _has_rival(self, person_id: int, cosine: float) -> bool:
        bar = cosine - _TUNING.min_lead
        return any(
            other in self._met or self._gallery.are_different(person_id, other)
            for other, value in self._cosines.items()
            if value > bar and other != person_id
        )
