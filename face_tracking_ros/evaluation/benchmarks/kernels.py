"""The cost of the papers' per-frame work, as a share of one OpenCV Haar scan of a VGA frame."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from statistics import fmean
from typing import Any

import cv2

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.benchmarks.bench import Bench, settings_for
from face_tracking_ros.evaluation.benchmarks.peer_detectors import WholeFrameHaar
from face_tracking_ros.evaluation.rendering import Scene
from face_tracking_ros.evaluation.runs import cpu_time, frames_of_scene, timed_pipeline, track
from face_tracking_ros.evaluation.tables import fraction, markdown_table

_SAMPLE_STEP = 30  # Frames between those on which the scan is timed.
_ONE_FACE: dict[str, dict[str, object]] = {
    "cascade: a face, 100 particles and yaw": {"preset": "cascade", "filter.particles": 100},
    "classifier: a face, 200 particles": {"preset": "classifier", "filter.particles": 200},
    "haklt: a face, between scans": {"preset": "haklt"},
}


def report(bench: Bench) -> str:
    duration = 0.5 if bench.quick else 6.0
    picture, images = _reference_images(bench)
    scan = _scan_cost(images)
    costs = {
        title: _tracker_cost(overrides, scenes.crowd(1, duration))
        for title, overrides in _ONE_FACE.items()
    }
    idle = track(settings_for({"preset": "cascade"}), frames_of_scene(scenes.empty(duration)))
    # The first frames hold the one scan that finds people who never move.
    costs["cascade: a frame of an empty, still scene"] = fmean(idle.costs[len(idle.costs) // 3 :])
    rows = [[f"OpenCV's frontalface_alt at 1.1, mean on {picture}", f"{1000 * scan:.0f}", "1"]]
    rows += [[title, f"{1000 * cost:.2f}", fraction(cost / scan)] for title, cost in costs.items()]
    table = markdown_table(["At 640x480", "CPU, ms", "Share of the scan"], rows)
    return f"{table}\n\nA face's cost is the tracker stage's mean, on frames without a scan."


def _reference_images(bench: Bench) -> tuple[str, list[Image]]:
    """A scan's cost depends on the picture, so sample a whole sequence where there is one."""
    if not bench.sequences:
        return "a generated crowd", [frame.image for frame in scenes.crowd(12, frame_rate=2)]
    sequence = bench.timed[0]
    sample = itertools.islice(bench.frames(sequence), 0, None, _SAMPLE_STEP)
    return sequence.name, [cv2.resize(image, (640, 480)) for _, image, _ in sample]


def _scan_cost(images: list[Image]) -> float:
    detector, started = WholeFrameHaar("frontalface_alt"), cpu_time()
    for image in images:
        detector(image)
    return (cpu_time() - started) / len(images)


def _tracker_cost(overrides: Mapping[str, object], scene: Scene) -> float:
    """Seconds per followed face; NaN when none was followed."""
    costs = []
    with timed_pipeline(settings_for(overrides)) as pipeline:
        update = pipeline.tracker.update

        def timed_update(frame: Any, scans: Any) -> Any:
            started = cpu_time()
            found = update(frame, scans)
            if found.tracklets and not scans:
                costs.append((cpu_time() - started) / len(found.tracklets))
            return found

        pipeline.tracker.update = timed_update  # type: ignore[method-assign]
        for image, time, _ in scene:
            pipeline.update(image, time)
    return fmean(costs or [math.nan])
