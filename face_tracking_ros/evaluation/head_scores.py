"""Score `Track.head` against labels: pose, facing, landmarks and speech.

A face that is tracked and has no head counts as badly wrong, so that silence does not pay.
"""

from __future__ import annotations

import csv
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, distance
from face_tracking_ros.core.records import Track
from face_tracking_ros.evaluation.runs import frames_of
from face_tracking_ros.evaluation.scores import Figures, labels_of
from face_tracking_ros.head.angles import rotation_of, turn_of
from face_tracking_ros.io.sources import sequences
from face_tracking_ros.io.sources.opening import open_source
from face_tracking_ros.pipeline import FaceTracker

_NO_POSE_ERROR = 45.0  # Degrees.
_NO_LANDMARKS_ERROR = 20.0  # Percent.
_FACING, _AVERTED = 15, 35  # Degrees of turn. Between them either answer is right.
_MAX_TURN = 60  # Degrees, for the figures that end in _60.

_Parameters = Mapping[str, object]


def pose_figures(heads: Path, parameters: _Parameters, limit: int | None = None) -> Figures:
    """Errors are the degrees of the rotation from label to result."""
    figures, facing = {}, []
    for name in ("photos", "turning"):
        errors, turns = [], []
        for degrees, track in labelled_tracks(heads / name, parameters, limit):
            yaw, pitch, roll = np.radians(degrees)
            turns.append(turn := math.degrees(turn_of(yaw, pitch)))
            errors.append(_pose_error(rotation_of(yaw, pitch, roll), track))
            if not _FACING < turn < _AVERTED:
                facing.append((turn <= _FACING, bool(track.head and track.head.facing)))
        figures[f"{name}_error"] = fmean(errors)
        figures[f"{name}_error_60"] = fmean(np.compress(np.less_equal(turns, _MAX_TURN), errors))
    return figures | {"facing_f1": 2 * sum(map(all, facing)) / max(sum(map(sum, facing)), 1)}


def landmark_error(heads: Path, parameters: _Parameters, limit: int | None = None) -> float:
    """The mean distance of 68 points, in percent of that between the eyes' outer corners."""
    errors = []
    for values, track in labelled_tracks(heads / "points", parameters, limit):
        truth = values.reshape(-1, 2)
        if track.head is None or track.head.landmarks is None:
            errors.append(_NO_LANDMARKS_ERROR)
        else:
            offsets = np.linalg.norm(track.head.landmarks[: len(truth)] - truth, axis=1)
            errors.append(100 * offsets.mean() / math.dist(truth[36], truth[45]))
    return fmean(errors)


def speech_figures(
    conversations: Sequence[sequences.Sequence], parameters: _Parameters, limit: int | None = None
) -> Figures:
    """`speaking` is a balanced accuracy. `speaker` is how often the only speaker scores highest."""
    right: dict[bool, list[bool]] = {True: [], False: []}
    picks = []
    for conversation in conversations:
        for faces in itertools.islice(_speech_by_frame(conversation, parameters), limit):
            for speaks, score in faces:
                right[speaks].append((score > 0.5) == speaks)
            if len(speakers := [score for speaks, score in faces if speaks]) == 1:
                picks.append(all(speaks or score < speakers[0] for speaks, score in faces))
    return {
        "speaking": fmean(fmean(each) for each in right.values() if each),
        "speaker": fmean(picks) if picks else math.nan,
    }


def _speech_by_frame(
    conversation: sequences.Sequence, parameters: _Parameters
) -> Iterator[list[tuple[bool, float]]]:
    """For each labelled face, whether it speaks and what we said."""
    rows = np.loadtxt(conversation.folder / "gt/speaking.txt", int, delimiter=",", ndmin=2)
    speakers = {(frame, person) for frame, person, speaks in rows.tolist() if speaks}
    labels, tracker = labels_of(conversation), FaceTracker(parameters=parameters)
    for number, image, time in frames_of(conversation):
        tracks, faces = tracker.update(image, time).tracks, []
        for label in (each for each in labels if each.frame == number):
            track = _track_at(label.box, tracks)
            score = np.nan_to_num(track.head.speaking) if track and track.head else 0.0
            faces.append(((number, label.id) in speakers, float(score)))
        yield faces


def labelled_tracks(
    folder: Path, parameters: _Parameters, limit: int | None
) -> Iterator[tuple[Array, Track]]:
    """Each row of labels.csv has a file, a box from its corner, and then the values."""
    with (folder / "labels.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.reader(file))[1:][:limit]
    files = list(dict.fromkeys(row[0] for row in rows))
    kind = "stills" if len(files) == len(rows) else "frames"
    tracker = FaceTracker(parameters={**parameters, "images": kind})
    remaining = iter(rows)
    for name in files:
        with open_source(folder / name) as source:
            for frame, row in zip(source, remaining, strict=False):
                values = np.array(row[1:], float)
                tracks = tracker.update(frame.image).tracks
                if track := _track_at(Box.from_corner(*values[:4]), tracks):
                    yield values[4:], track


def _track_at(box: Box, tracks: Sequence[Track]) -> Track | None:
    near = [each for each in tracks if distance(each.box, box) < max(box.width, box.height) / 2]
    return min(near, key=lambda each: distance(each.box, box), default=None)


def _pose_error(truth: Array, track: Track) -> float:
    if track.head is None:
        return _NO_POSE_ERROR
    found = rotation_of(*np.nan_to_num((track.head.yaw, track.head.pitch, track.head.roll)))
    return math.degrees(math.acos(min(max((np.trace(truth.T @ found) - 1) / 2, -1.0), 1.0)))
