"""Give new tracklets back to lost tracks, in one assignment over all of them."""

from __future__ import annotations

import functools
import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.records import Tracklet
from face_tracking_ros.management.recognition import Answer
from face_tracking_ros.management.record import TrackRecord
from face_tracking_ros.parameters.management import TrackSettings
from face_tracking_ros.recognition.album import Album


@dataclass(frozen=True)
class RestorationTuning:
    kept_descriptors: int = 8  # Per candidate.

    # Log odds. Wider: fewer new ids, and more wrong ones.
    max_deficit: float = 4.0  # Appearance is not trusted to overcome longer odds of place.
    expected_gain: float = 2.5  # What a whole face can add to one that is just coming into view.
    min_unconfirmed_odds: float = 0.5  # Of appearance, to restore by a face not yet confirmed.
    sure_place: float = 3.0  # A face so soon back in its place needs no embedding,
    sure_face: float = 2.0  # and one so well recognised no further check.


_TUNING = RestorationTuning()


class Candidate:
    """A tracklet that belongs to no track yet."""

    def __init__(self, tracklet: Tracklet, now: float) -> None:
        self.tracklet = tracklet
        self.since = now  # From when it has been in view without a break.
        self.descriptors: deque[Array] = deque(maxlen=_TUNING.kept_descriptors)
        self.met: set[int] = set()  # Ids that were detected beside it, and so are other people.
        self.album = Album()

    def observe(self, tracklet: Tracklet, now: float) -> None:
        if not self.tracklet.visible:
            self.since = now
        self.tracklet = tracklet
        self.album.offer(tracklet.view)
        if tracklet.descriptor is not None:
            self.descriptors.append(tracklet.descriptor)

    @property
    def has_new_evidence(self) -> bool:
        is_described = self.tracklet.descriptor is not None
        is_shown = self.tracklet.detected and self.tracklet.visible
        return is_shown and (is_described or self.tracklet.confirmed)


class Evidence(NamedTuple):
    """That a candidate is a certain person, as log odds of each kind."""

    place: float = -math.inf
    appearance: float = 0.0  # Of head and clothes.
    lead: float = 0.0  # The same, less what another track matches too.
    is_credible: bool = True  # The candidate is confirmed, or looks like the person.
    face: float = 0.0
    face_alone: float = -math.inf  # With the odds that someone has come back, wherever.

    @property
    def odds(self) -> float:
        together = self.place + self.lead + self.face if self.is_credible else -math.inf
        return max(together, self.face_alone)

    @property
    def is_undecided(self) -> bool:
        """Whether a better view of the candidate could still make it this person."""
        gain, against = _TUNING.expected_gain, min(self.face, 0.0)
        return min(self.place, self.place + self.appearance + gain) + against > -gain

    @property
    def is_sure(self) -> bool:
        in_place = self.place >= _TUNING.sure_place and self.lead >= 0
        return in_place or self.face >= _TUNING.sure_face


def weigh_place_and_appearance(
    candidate: Candidate,
    records: Sequence[TrackRecord],
    now: float,
    bounds: Box,
    break_at: float,
    options: TrackSettings,
) -> dict[int, Evidence]:
    """By id, for each missing track that the candidate could be."""
    box, descriptors = candidate.tracklet.box, candidate.descriptors
    appearance = _appearance_odds(descriptors)
    evidence = {}
    for record in records:
        if record.memory is None or not record.is_missing(now) or record.id in candidate.met:
            continue
        absences = record.absences(now, bounds, break_at, len(records))
        place = max(record.memory.evidence(each, box, descriptors) for each in absences)
        place -= options.restore_margin
        if place < -_TUNING.max_deficit:
            continue
        own = lead = appearance(record)
        if own > 0:  # A match counts as far as it beats every other track's; a mismatch in full.
            best_rival = max(
                (appearance(each) for each in records if each is not record), default=0
            )
            lead = max(own - max(best_rival, 0.0), 0.0)
        is_credible = candidate.tracklet.confirmed or own >= _TUNING.min_unconfirmed_odds
        evidence[record.id] = Evidence(place, own, lead, is_credible)
    return evidence


def with_faces(evidence: dict[int, Evidence], answer: Answer) -> dict[int, Evidence]:
    """Add what recognition says. It may name someone of whom nothing else is remembered."""
    if answer.person is not None:
        likeliest = evidence.get(answer.person, Evidence())._replace(face_alone=answer.odds)
        evidence = {**evidence, answer.person: likeliest}
    return {
        person: each._replace(face=answer.comparison.odds(person))
        for person, each in evidence.items()
    }


def _appearance_odds(descriptors: Sequence[Array]) -> Callable[[TrackRecord], float]:
    """Computed only when asked for: most are never needed."""
    return functools.cache(
        lambda record: (
            record.memory.appearance_odds(descriptors, record.same_light) if record.memory else 0.0
        )
    )


def assign_ids(evidence: Sequence[dict[int, Evidence]]) -> dict[int, int]:
    """The id that each candidate gets, if any, by its place in the list."""
    ids = sorted({person for row in evidence for person in row})
    table = [[row.get(person, Evidence()).odds for person in ids] for row in evidence]
    pairs = assign(np.reshape(table, (len(evidence), len(ids))))
    return {row: ids[column] for row, column in pairs.items()}


def assign(table: Array) -> dict[int, int]:
    """The pairing of rows with columns that has the most evidence in sum; only odds above even."""
    rows, columns = linear_sum_assignment(np.maximum(table, 0), maximize=True)
    return {
        int(row): int(column)
        for row, column in zip(rows, columns, strict=True)
        if table[row, column] > 0
    }
