"""Give new tracklets back to lost tracks, in one assignment over all of them."""

from __future__ import annotations

import functools
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.records import Tracklet
from face_tracking_ros.management.record import TrackRecord
from face_tracking_ros.parameters.management import TrackSettings

_KEPT_DESCRIPTORS = 8
_DOUBTFUL_SCORE = 0.8  # Clutter can hold a detector below this for any number of frames.
_MISS_COST = 0.03
_BETTER_LOOK = 2.5  # Log odds that a whole face can add to one that is just coming into view.
_BEST_LOOKS = 4.0  # Looks alone are not trusted to overcome longer odds.
_LOOKS_LIKE = 0.5  # Log odds of resemblance that make up for a face not yet being confirmed.


class Candidate:
    """A tracklet that belongs to no track yet."""

    def __init__(self, tracklet: Tracklet, now: float) -> None:
        self.tracklet = tracklet
        self.since = now
        self.support = 0.0
        self.descriptors: deque[Array] = deque(maxlen=_KEPT_DESCRIPTORS)

    def observe(self, tracklet: Tracklet) -> None:
        self.tracklet = tracklet
        gain = tracklet.score - _DOUBTFUL_SCORE if tracklet.detected else -_MISS_COST
        self.support = max(self.support + gain, 0.0)
        if tracklet.descriptor is not None:
            self.descriptors.append(tracklet.descriptor)

    def has_news(self, options: TrackSettings) -> bool:
        """Whether it is worth weighing on this frame."""
        is_confirmed = self.support >= options.confirmation
        return self.tracklet.detected and (is_confirmed or self.tracklet.descriptor is not None)


class Evidence(NamedTuple):
    """A row per candidate and a column per track."""

    odds: Array  # Log odds that they are the same person.
    open: Array  # Whether a better look at the candidate could still make them so.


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
    for row, candidate in enumerate(candidates if missing and memories else ()):
        box, descriptors = candidate.tracklet.box, candidate.descriptors
        looks = functools.cache(lambda column, seen=descriptors: memories[column].resemblance(seen))
        for column in missing:
            absences = records[column].absences(now, bounds, len(records))
            fit = max(memories[column].evidence(each, box, descriptors) for each in absences)
            fit -= options.restore_margin
            if fit < -_BEST_LOOKS:
                continue
            own = looks(column)
            evidence.open[row, column] = min(fit, fit + own + _BETTER_LOOK) > -_BETTER_LOOK
            if fit + own > 0 and (candidate.support >= options.confirmation or own >= _LOOKS_LIKE):
                rivals = (looks(other) for other in range(len(memories)) if other != column)
                evidence.odds[row, column] = fit + min(own, max(own - max([0.0, *rivals]), 0.0))
    return evidence


def assign(table: Array) -> dict[int, int]:
    """The pairing of rows with columns that has the most evidence in sum; only odds above even."""
    rows, columns = linear_sum_assignment(np.maximum(table, 0), maximize=True)
    return {
        int(row): int(column)
        for row, column in zip(rows, columns, strict=True)
        if table[row, column] > 0
    }
