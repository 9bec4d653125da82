"""The people who have a name, each as the mean embedding of their photos."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.recognition.odds import face_odds, return_odds


@dataclass(frozen=True)
class RosterTuning:
    min_lead: float = 0.08  # In cosine, over any other name.
    # Log odds. A wrong name is said aloud, and many strangers are compared with each photo.
    caution: float = 1.0
    alike: float = 0.6  # Cosine from which two names probably belong to one person.


_TUNING = RosterTuning()


class Enrolled(NamedTuple):
    direction: Array  # At unit length.
    quality: float


class Likeness(NamedTuple):
    """Of a face and a name."""

    name: str
    cosine: float
    odds: float  # Log odds that the face has this name.


class Roster:
    def __init__(self, people: Mapping[str, Enrolled] | None = None) -> None:
        self._people = dict(people or {})
        self._names = list(self._people)
        self._directions = np.array([each.direction for each in self._people.values()])

    def __len__(self) -> int:
        return len(self._names)

    def __getitem__(self, name: str) -> Enrolled:
        return self._people[name]

    def __contains__(self, name: object) -> bool:
        return name in self._people

    @property
    def names(self) -> list[str]:
        return sorted(self._names)

    @property
    def description(self) -> str:
        return f"recognition.people: {len(self)} name{'' if len(self) == 1 else 's'}"

    def likeness(self, name: str, direction: Array, quality: float) -> Likeness:
        person = self._people[name]
        cosine = float(person.direction @ direction)
        odds = face_odds(cosine, min(quality, person.quality))
        return Likeness(name, cosine, odds + return_odds(len(self)) - _TUNING.caution)

    def likeliest(self, direction: Array, quality: float) -> Likeness:
        """Its odds are nil if another name fits nearly as well."""
        cosines, best = self._directions @ direction, self.nearest(direction, quality)
        has_rival = np.count_nonzero(cosines > best.cosine - _TUNING.min_lead) > 1
        return best._replace(odds=-math.inf) if has_rival else best

    def nearest(self, direction: Array, quality: float) -> Likeness:
        return self.likeness(
            self._names[int((self._directions @ direction).argmax())], direction, quality
        )

    def look_alikes(self) -> Iterator[tuple[str, str]]:
        for row, name in enumerate(self._names):
            cosines = self._directions[:row] @ self._directions[row]
            yield from ((self._names[n], name) for n in np.flatnonzero(cosines > _TUNING.alike))
