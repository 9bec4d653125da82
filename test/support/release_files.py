"""The contents of the files that each release leaves in test/release."""

import dataclasses
import math

import numpy as np

from face_tracking_ros import Box, Event, Result, Track
from face_tracking_ros.core.records import EventKind, TrackState
from face_tracking_ros.io.images.people_folder import list_photos, read_photo
from face_tracking_ros.io.outputs.bag import TracksBag
from face_tracking_ros.io.outputs.base import TrackedFrame
from face_tracking_ros.io.outputs.tables import TableFile, tables
from face_tracking_ros.io.sources.base import SourceFrame
from face_tracking_ros.methods.classifier.haar_filters import Integrals
from face_tracking_ros.methods.classifier.model_file import read_model

TABLE_NAMES = ("tracks.txt", "tracks.csv", "tracks.jsonl", "named.csv", "named.jsonl")
BAG_NAMES = ("tracks.mcap", "tracks.db3", "tracks_bag", "named.mcap")
MODEL_NAMES = ("adaboost.json", "svm.json")

_LEFT, _RIGHT = Box(100.25, 80.5, 40, 50), Box(130, 85.75, 36.5, 44)
_LANDMARKS = np.array([[92, 72.5], [108, 72], [100, 82], [94, 92], [106, 92.5]])
RESULTS = (
    Result(),
    Result(
        tracks=(
            Track(1, _LEFT, 0.93125, age=0.5, velocity=(3, -1), yaw=0.25, landmarks=_LANDMARKS),
            Track(2, _RIGHT, 0.5, spread=(1, 2, 3), yaw=math.nan),
        ),
        events=(Event(EventKind.ENTERED, 2, _RIGHT), Event(EventKind.GROUPED, 1, _LEFT, (2,))),
    ),
    Result(
        tracks=(Track(2, _RIGHT, 0.75, age=0.04),),
        hidden=(Track(1, _LEFT, 0.0, TrackState.HIDDEN, age=0.54),),
        events=(Event(EventKind.LOST, 1, _LEFT),),
    ),
)
_NAMES = {1: 'Zoë "Z", 李', 2: "=Ben"}


def _with_names(result):
    def named(track):
        is_stranger = track.score == 0.5
        name = {} if is_stranger else {"name": _NAMES[track.id], "name_score": 0.875}
        return dataclasses.replace(track, **name)

    return Result(tuple(map(named, result.tracks)), tuple(map(named, result.hidden)), result.events)


def write_results(path):
    has_names = path.stem == "named"
    table = tables(has_names).get(path.suffix)
    output = TableFile(path, table) if table else TracksBag(path)
    for number, result in enumerate(map(_with_names, RESULTS) if has_names else RESULTS, start=1):
        stamp_ns = 1_700_000_000 * 10**9 + number * 40_000_000
        frame = SourceFrame(np.zeros((240, 320), np.uint8), stamp_ns, "camera", number)
        output.write(TrackedFrame(frame, result, 0.001))
    output.close()


def model_scores(path):
    """The model's log probability for some windows on a white disc with a dark bar."""
    y, x = np.mgrid[:120, :120] - 60
    image = np.where(np.hypot(x, y) < 25, 240, 80 + (3 * x + 5 * y) % 40).astype(np.uint8)
    image[55:66, 42:78] = 20
    boxes = np.array([[60 + shift, 60, 50, 50.0] for shift in (0, 4, 8, 12, 20)])
    model = read_model(path)
    return model.log_probability(Integrals.of(image), model.window.around(boxes)).tolist()


def people_in(folder):
    """By name: each photo's path, and the shape that it has when it is upright."""
    warnings = []
    people = {
        name: [[str(path.relative_to(folder)), *read_photo(path).shape[:2]] for path in photos]
        for name, photos in list_photos(folder, warnings.append).items()
    }
    assert not warnings
    return people
