"""Give new tracklets back to lost tracks, in one assignment over all of them."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.records import Tracklet
from face_tracking_ros.management.record import TrackRecord, support_after

_KEPT_DESCRIPTORS = 8


class Candidate:
    """A tracklet that belongs to no track yet."""

    def __init__(self, tracklet: Tracklet, now: float) -> None:
        self.tracklet = tracklet
        self.since = now
        self.support = 0.0
        self.descriptors: deque[Array] = deque(maxlen=_KEPT_DESCRIPTORS)

    def observe(self, tracklet: Tracklet) -> None:
        self.tracklet = tracklet
        self.support = support_after(self.support, tracklet)
        if tracklet.descriptor is not None:
            self.descriptors.append(tracklet.descriptor)


def evidence_table(
    candidates: Sequence[Candidate], records: Sequence[TrackRecord], now: float, bounds: Box
) -> Array:
    """Log odds, a row per candidate and a column per track, that they are the same person."""
    table = np.full((len(candidates), len(records)), -np.inf)
    missing = [column for column, record in enumerate(records) if record.is_missing(now)]
    memories = [record.memory for record in records if record.memory is not None]
    if not missing or not memories:
        return table
    for row, candidate in zip(table, candidates, strict=True):
        box, descriptors = candidate.tracklet.box, candidate.descriptors
        looks = [memory.resemblance(descriptors) for memory in memories]
        for column in missing:
            absences = records[column].absences(now, bounds, len(records))
            fit = max(memories[column].evidence(each, box, descriptors) for each in absences)
            rival = max([0.0, *looks[:column], *looks[column + 1 :]])
            row[column] = fit + min(looks[column], max(looks[column] - rival, 0.0))
    return table


def assign(table: Array) -> dict[int, int]:
    """The pairing of rows with columns that has the most evidence in sum; only odds above even."""
    rows, columns = linear_sum_assignment(np.maximum(table, 0), maximize=True)
    return {
        int(row): int(column)
        for row, column in zip(rows, columns, strict=True)
        if table[row, column] > 0
    }
