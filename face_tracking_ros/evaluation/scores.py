"""Score tracks against a sequence's labels."""

from __future__ import annotations

import contextlib
import io
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, distance, iou
from face_tracking_ros.core.errors import FaceTrackingError, import_optional
from face_tracking_ros.evaluation.runs import Tracks
from face_tracking_ros.io.sources.sequences import Sequence

Figures = dict[str, float]

MEAN_OF_SINGLES = "mean of singles"
_PRECISION_RADIUS = 20  # Pixels: the 20 of p20.
_COVERING_IOU, _COVERING_FRAMES = 0.3, 3  # What it takes for an id to count as the face's.
_IGNORING_IOU = 0.5  # A box that overlaps an ignored label this much is not scored.
_PERSON_IOU, _PERSON_FRAMES = 0.5, 10  # What it takes for an id to cover one of several people.
_TOTALS = ("mixed_ids", "false_tracks", "false_boxes")  # These add up over sequences.


class Label(NamedTuple):
    frame: int
    id: int
    box: Box
    ignored: bool


class Match(NamedTuple):
    """How close a track's box is to a labelled one. The defaults stand for a miss."""

    overlap: float = 0.0
    error: float = math.inf  # Pixels between the centres.

    @classmethod
    def of(cls, truth: Box, found: Box | None) -> Match:
        return cls(iou(truth, found), distance(truth, found)) if found else cls()


def labels_of(sequence: Sequence) -> list[Label]:
    if not len(sequence.truth):
        raise FaceTrackingError(
            f"{sequence.folder}: gt/gt.txt has no rows; where no face is in view, "
            "put labels=none in seqinfo.ini"
        )
    return [
        Label(int(frame), int(number), Box.from_corner(*place), not flag)
        for frame, number, *place, flag in sequence.truth.tolist()
    ]


def score(sequence: Sequence, tracks: Tracks) -> Figures:
    """The figures that suit the way in which the sequence is labelled."""
    if sequence.labels == "none":
        return {"false_boxes": sum(map(len, tracks.values()))}
    labels = labels_of(sequence)
    if sequence.labels == "multi":
        return _score_many(labels, tracks) | _score_identity(labels, tracks)
    ids = sum(
        sum(match.overlap > _COVERING_IOU for match in matches) >= _COVERING_FRAMES
        for matches in _matches_by_id(labels, tracks).values()
    )
    return {**success_and_precision(matches_of_best_id(labels, tracks)), "ids": ids}


def matches_of_best_id(labels: list[Label], tracks: Tracks) -> list[Match]:
    """One match per label, from a single id: a changed id costs as much as a lost face."""
    candidates = _matches_by_id(labels, tracks).values()
    best = max(candidates, key=lambda matches: sum(each.overlap for each in matches), default=[])
    return best + [Match()] * (len(labels) - len(best))


def success_and_precision(matches: Collection[Match]) -> Figures:
    """The area under the success plot, which is the mean overlap, and the precision at 20 px."""
    return {
        "auc": fmean(match.overlap for match in matches),
        "p20": fmean(match.error <= _PRECISION_RADIUS for match in matches),
    }


def mean_figures(several: Iterable[Figures]) -> Figures:
    """Each figure's mean over those that have it."""
    values = defaultdict(list)
    for figures in several:
        for name, value in figures.items():
            values[name].append(value)
    return {name: fmean(each) for name, each in values.items()}


def overall_figures(by_sequence: Collection[Figures]) -> Figures:
    """Counts of faults are summed, and the other figures averaged."""
    return {
        name: sum(each.get(name, 0) for each in by_sequence) if name in _TOTALS else mean
        for name, mean in mean_figures(by_sequence).items()
    }


def with_mean_of_singles(by_sequence: Mapping[str, Figures]) -> dict[str, Figures]:
    singles = mean_figures(figures for figures in by_sequence.values() if "ids" in figures)
    return {**by_sequence, **({MEAN_OF_SINGLES: singles} if singles else {})}


def track_eval_metrics() -> Any:
    with contextlib.redirect_stdout(io.StringIO()):  # It prints about parts that we do not use.
        return import_optional(
            "trackeval.metrics", needed_for="scoring several faces", install="trackeval"
        )


def _matches_by_id(labels: list[Label], tracks: Tracks) -> dict[int, list[Match]]:
    matches = defaultdict(list)
    for label in labels:
        for number, box in tracks.get(label.frame, {}).items():
            matches[number].append(Match.of(label.box, box))
    return matches


def _score_many(labels: list[Label], tracks: Tracks) -> Figures:
    metrics, data = track_eval_metrics(), _track_eval_input(labels, tracks)
    clear = metrics.CLEAR({"PRINT_CONFIG": False}).eval_sequence(data)
    return {
        "hota": float(metrics.HOTA().eval_sequence(data)["HOTA"].mean()),
        "idf1": float(metrics.Identity({"PRINT_CONFIG": False}).eval_sequence(data)["IDF1"]),
        "mota": float(clear["MOTA"]),
        "switches": int(clear["IDSW"]),
    }


def _score_identity(labels: list[Label], tracks: Tracks) -> Figures:
    frames_together: Counter[tuple[int, int]] = Counter()
    false_ids = {number for boxes in tracks.values() for number in boxes}
    for label in labels:
        for number, box in tracks.get(label.frame, {}).items():
            overlap = iou(label.box, box)
            if overlap > _COVERING_IOU:
                false_ids.discard(number)
            frames_together[label.id, number] += overlap > _PERSON_IOU and not label.ignored
    covers = [pair for pair, frames in frames_together.items() if frames >= _PERSON_FRAMES]
    people_of_id = Counter(number for _, number in covers)
    return {
        "person_ids": len(covers) / max(len({person for person, _ in covers}), 1),
        "mixed_ids": sum(people > 1 for people in people_of_id.values()),
        "false_tracks": len(false_ids),
    }


def _track_eval_input(labels: list[Label], tracks: Tracks) -> dict[str, Any]:
    by_frame = defaultdict(list)
    for label in labels:
        by_frame[label.frame].append(label)
    true_ids, found_ids, overlaps = [], [], []
    for frame in sorted({*by_frame, *tracks}):
        counted = [label for label in by_frame[frame] if not label.ignored]
        ignored = [label.box for label in by_frame[frame] if label.ignored]
        found = {
            number: box
            for number, box in tracks.get(frame, {}).items()
            if all(iou(box, other) < _IGNORING_IOU for other in ignored)
        }
        true_ids.append([label.id for label in counted])
        found_ids.append(list(found))
        pairs = [iou(label.box, box) for label in counted for box in found.values()]
        overlaps.append(np.reshape(pairs, (len(counted), len(found))))
    data: dict[str, Any] = {"num_timesteps": len(overlaps), "similarity_scores": overlaps}
    for side, ids in (("gt", true_ids), ("tracker", found_ids)):
        data[f"{side}_ids"], data[f"num_{side}_ids"] = _numbered_from_zero(ids)
        data[f"num_{side}_dets"] = sum(map(len, ids))
    return data


def _numbered_from_zero(ids: list[list[int]]) -> tuple[list[Array], int]:
    indices = {each: index for index, each in enumerate(sorted(set().union(*ids)))}
    return [np.array([indices[each] for each in frame], int) for frame in ids], len(indices)
