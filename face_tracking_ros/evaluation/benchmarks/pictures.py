"""How soon posters are marked as pictures, and that people are not."""

from __future__ import annotations

import math
from collections.abc import Iterable
from statistics import median

import cv2

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.records import EventKind
from face_tracking_ros.evaluation.benchmarks.bench import Bench, settings_for, with_progress
from face_tracking_ros.evaluation.posters import CAMERAS, film_poster
from face_tracking_ros.evaluation.tables import markdown_table
from face_tracking_ros.pipeline import Pipeline

_POSTERS = 20
_SIDES = (100, 200)  # Pixels of a poster. Its face has about half of that.
_DURATION = 15.0  # Seconds.


def report(bench: Bench) -> str:
    if bench.heads is None:
        raise FaceTrackingError("the pictures section needs data/heads")
    paths = sorted((bench.heads / "photos").rglob("*.jpg"))
    photos = [cv2.imread(str(each)) for each in paths[:: len(paths) // _POSTERS][:_POSTERS]]
    duration, rows = 1.0 if bench.quick else _DURATION, []
    for name, camera in CAMERAS.items():
        outcomes = [
            outcome
            for number, photo in enumerate(photos[: 1 if bench.quick else None])
            if (outcome := _watch(film_poster(photo, _SIDES[number % 2], camera, duration)))
        ]
        times, engaged = [each[0] for each in outcomes], sum(each[1] for each in outcomes)
        marked = f"{sum(map(math.isfinite, times))} of {len(times)}"
        rows.append([name, marked, f"{median(times or [math.inf]):.1f}", str(engaged)])
    columns = ["Camera", f"Marked within {duration:g} s", "Median time, s", "Engaged before"]
    faces = marked_faces = 0
    for sequence in with_progress([*bench.timed, *bench.further], "pictures"):
        pipeline = Pipeline(settings_for({"detector": "yunet"}))
        for _, image, stamp in bench.frames(sequence):
            tracks = pipeline.update(image, stamp).tracks
            faces, marked_faces = (
                faces + len(tracks),
                marked_faces + sum(t.is_picture for t in tracks),
            )
    people = f"Of {faces} real faces on the sequences' frames, {marked_faces} are marked."
    return f"{markdown_table(columns, rows)}\n\n{people}"


def _watch(frames: Iterable[tuple[Image, float]]) -> tuple[float, bool] | None:
    """When the largest face is marked, and whether it was engaged. None if none is tracked."""
    pipeline, engaged, largest = Pipeline(settings_for({"detector": "yunet"})), set(), None
    for image, time in frames:
        result = pipeline.update(image, time)
        engaged |= {each.id for each in result.events if each.kind is EventKind.ENGAGED}
        largest = max(result.tracks, key=lambda each: each.box.size, default=largest)
        if largest and largest.is_picture:
            return time, largest.id in engaged
    return (math.inf, largest.id in engaged) if largest else None
