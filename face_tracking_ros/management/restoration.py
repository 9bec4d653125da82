"""Give new tracklets back to lost tracks, in one assignment over all of them."""

from __future__ import annotations

import functools
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.records import Tracklet
from face_tracking_ros.management.memories.base import Memory
from face_tracking_ros.management.record import TrackRecord
from face_tracking_ros.parameters.management import TrackSettings


@dataclass(frozen=True)
class RestorationTuning:
    kept_descriptors: int = 8  # Per candidate.
    neutral_score: float = 0.8  # Higher scores confirm. Clutter can hold one just below for ever.
    miss_cost: float = 0.03  # Support lost on a frame without a detection.

    # Log odds. Wider: fewer new ids, and more wrong ones.
    max_deficit: float = 4.0  # Appearance is not trusted to overcome longer odds of place.
    expected_gain: float = 2.5  # What a whole face can add to one that is just coming into view.
    min_unconfirmed_odds: float = 0.5  # Of appearance, to restore by a face not yet confirmed.


_TUNING = RestorationTuning()


class Candidate:
    """A tracklet that belongs to no track yet."""

    def __init__(self, tracklet: Tracklet, now: float) -> None:
        self.tracklet = tracklet
        self.since = now
        self.support = 0.0  # How surely it is a face; see `tracks.confirmation`.
        self.descriptors: deque[Array] = deque(maxlen=_TUNING.kept_descriptors)

    def observe(self, tracklet: Tracklet) -> None:
        self.tracklet = tracklet
        gain = tracklet.score - _TUNING.neutral_score if tracklet.detected else -_TUNING.miss_cost
        self.support = max(self.support + gain, 0.0)
        if tracklet.descriptor is not None:
            self.descriptors.append(tracklet.descriptor)

    def is_confirmed(self, options: TrackSettings) -> bool:
        return self.support >= options.confirmation

    def has_new_evidence(self, options: TrackSettings) -> bool:
        is_described = self.tracklet.descriptor is not None
        return self.tracklet.detected and (is_described or self.is_confirmed(options))


class Evidence(NamedTuple):
    """A row per candidate and a column per track."""

    odds: Array  # Log odds that they are the same person.
    undecided: Array  # Whether a better view of the candidate could still make them so.


def weigh_evidence(
    candidates: Sequence[Candidate],
    records: Sequence[TrackRecord],
    now: float,
    bounds: Box,
    options: TrackSettings,
) -> Evidence:
    shape = len(candidates), len(records)
    evidence = Evidence(np.full(shape, -np.inf), np.zeros(shape, bool))
    missing = [column for column, record in enumerate(records) if record.is_missing(now)]
    memories = [record.memory for record in records if record.memory is not None]
    if not memories:
        return evidence
    for row, candidate in enumerate(candidates):
        box, descriptors = candidate.tracklet.box, candidate.descriptors
        appearance = _appearance_odds(memories, descriptors)
        for column in missing:
            absences = records[column].absences(now, bounds, len(records))
            place = max(memories[column].evidence(each, box, descriptors) for each in absences)
            place -= options.restore_margin
            if place < -_TUNING.max_deficit:
                continue
            own, gain = appearance(column), _TUNING.expected_gain
            evidence.undecided[row, column] = min(place, place + own + gain) > -gain
            is_credible = candidate.is_confirmed(options) or own >= _TUNING.min_unconfirmed_odds
            if place + own > 0 and is_credible:
                rivals = (appearance(other) for other in range(len(memories)) if other != column)
                # A match counts as far as it beats every other track's; a mismatch in full.
                lead = max(own - max([0.0, *rivals]), 0.0)
                evidence.odds[row, column] = place + min(own, lead)
    return evidence


def _appearance_odds(
    memories: Sequence[Memory], descriptors: Sequence[Array]
) -> Callable[[int], float]:
    """By column, and computed only when asked for: most are never needed."""
    return functools.cache(lambda column: memories[column].appearance_odds(descriptors))


def assign(table: Array) -> dict[int, int]:
    """The pairing of rows with columns that has the most evidence in sum; only odds above even."""
    rows, columns = linear_sum_assignment(np.maximum(table, 0), maximize=True)
    return {
        int(row): int(column)
        for row, column in zip(rows, columns, strict=True)
        if table[row, column] > 0
    }
