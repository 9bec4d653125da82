"""Give tracks the names of `recognition.people`.

A name belongs to an id, and to one id at a time. It stays until the face speaks clearly against it,
or someone else fits it clearly better. A living face goes before a picture.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from face_tracking_ros.core.records import Track
from face_tracking_ros.management.recognition import Recognition
from face_tracking_ros.parameters.management import TrackSettings
from face_tracking_ros.recognition.roster import Likeness, Roster


@dataclass(frozen=True)
class NamingTuning:
    near_miss: float = 0.25  # Cosine from which every view of an unnamed face is embedded,
    min_looks: int = 3  # and how many are in any case: one view may be unlike a photo by chance.
    min_kept_odds: float = -4.0  # Log odds below which a name is taken back.
    takeover_lead: float = 0.12  # In cosine, to take a name from another person.


_TUNING = NamingTuning()


class Naming:
    def __init__(self, settings: TrackSettings, recognition: Recognition) -> None:
        self._settings = settings
        self._recognition = recognition
        self._roster = Roster()
        self._given: dict[int, Likeness] = {}  # By id, also for those who are absent.
        self._near_misses: set[int] = set()

    @property
    def roster_size(self) -> int:
        return len(self._roster)

    def use(self, roster: Roster) -> None:
        """A name that it lacks is taken back. The others are checked when their faces show."""
        self._roster = roster
        self._given = {n: each for n, each in self._given.items() if each.name in roster}

    def update(self, in_view: Collection[int], lifeless: Collection[int] = ()) -> None:
        if not self._roster:
            return
        self._given = {n: each for n, each in self._given.items() if self._recognition.knows(n)}
        claims = {n: claim for n in in_view if (claim := self._claim_of(n))}
        for person_id, claim in sorted(claims.items(), key=lambda item: -item[1].cosine):
            if claim.odds > self._settings.restore_margin:
                self._grant(person_id, claim, in_view, lifeless)
        close = {
            n
            for n, each in claims.items()
            if each.cosine >= _TUNING.near_miss or self._recognition.looks_at(n) < _TUNING.min_looks
        }
        self._near_misses = close - self._given.keys()

    def holder_of(self, name: str) -> int | None:
        return next((n for n, each in self._given.items() if each.name == name), None)

    def join(self, new_id: int, old_id: int) -> None:
        """Two ids have turned out to be one person."""
        if given := self._given.pop(new_id, None):
            self._given.setdefault(old_id, given)

    def named(self, track: Track) -> Track:
        if (given := self._given.get(track.id)) is None:
            return track
        return replace(track, name=given.name, name_score=1 / (1 + math.exp(-max(given.odds, 0))))

    def _claim_of(self, person_id: int) -> Likeness | None:
        """The likeliest name of a face that has none. A name that it has is checked."""
        face = self._recognition.embedded_face(person_id, any_view=person_id in self._near_misses)
        if face.direction is None:
            return None
        if given := self._given.pop(person_id, None):
            now = self._roster.likeness(given.name, face.direction, face.quality)
            if now.odds >= _TUNING.min_kept_odds:
                self._given[person_id] = now
                return None
        return self._roster.likeliest(face.direction, face.quality)

    def _grant(
        self, person_id: int, claim: Likeness, in_view: Collection[int], lifeless: Collection[int]
    ) -> None:
        holder = self.holder_of(claim.name)
        if holder is not None:
            # Two ids that never met may be one person, who was not recognised on return.
            is_other = holder in in_view or self._recognition.have_met(holder, person_id)
            leads = claim.cosine >= self._given[holder].cosine + _TUNING.takeover_lead
            if (holder in lifeless) != (person_id in lifeless):
                leads = holder in lifeless
            if is_other and not leads:
                return
            del self._given[holder]
        self._given[person_id] = claim
