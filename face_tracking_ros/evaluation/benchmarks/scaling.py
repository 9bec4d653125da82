"""The default preset's cost with many faces or large frames, its delay, and its memory."""

from __future__ import annotations

import math
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean

from face_tracking_ros.core.boxes import iou
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.benchmarks.bench import DETECTORS, Bench, settings_for
from face_tracking_ros.evaluation.rendering import Scene
from face_tracking_ros.evaluation.runs import frames_of_scene, track
from face_tracking_ros.evaluation.tables import markdown_table
from face_tracking_ros.parameters.settings import Settings

_CROWD_FACE, _SMALL_FACE = 32, 24  # Widths in pixels.
_ARRIVAL_INTERVAL = 23 / 30  # Seconds; an odd count of frames meets every phase of a sweep.

# Through a small parent: a child's peak starts from that of the process that forked it.
_PEAK_OF_CHILD = (
    "import resource, subprocess, sys; status = subprocess.call(sys.argv[1:]); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(status)"
)


def report(bench: Bench) -> str:
    columns = [_measure(bench, detector) for detector in DETECTORS.values()]
    rows = ([title, *(column[title] for column in columns)] for title in columns[0])
    table = markdown_table(["", *(f"With {label}" for label in DETECTORS)], rows)
    clip = bench.timed[0].name if bench.sequences else "a generated VGA scene"
    return f"{table}\n\nGenerated scenes; mean CPU on one thread. Memory is on {clip}."


def _measure(bench: Bench, detector: str) -> dict[str, str]:
    settings = settings_for({"detector": detector})
    duration = 0.4 if bench.quick else 6.0
    crowds = {
        "4 small faces": scenes.crowd(4, duration, _CROWD_FACE),
        "40 small faces": scenes.crowd(40, duration, _CROWD_FACE),
        "4 faces at VGA": scenes.crowd(4, duration),
        "The same at 1080p": scenes.crowd(4, duration, width=1920, height=1080),
    }
    cells, costs = {}, []
    for title, scene in crowds.items():
        cost, followed = _steady_cost(settings, scene)
        cells[title] = f"{1000 * cost:.2f} ms, {followed:.1f} followed"
        costs.append(cost)
    few, many, small, large = costs
    delay = _longest_delay(settings, 1 if bench.quick else 12)
    return cells | {
        "CPU, 40 faces / 4": f"{many / few:.3g}",
        "CPU, 1080p / VGA": f"{large / small:.3g}",
        f"Longest wait for a new {_SMALL_FACE} px face, s": f"{delay:.3g}",
        "Peak memory of `track`, MB": f"{_peak_megabytes(bench, detector):.0f}",
    }


def _steady_cost(settings: Settings, scene: Scene) -> tuple[float, float]:
    """Mean cost and number of faces, after the first third has served to find them."""
    run = track(settings, frames_of_scene(scene))
    start = len(run.costs) // 3
    return fmean(run.costs[start:]), fmean([len(each) for each in run.tracks.values()][start:])


def _longest_delay(settings: Settings, count: int) -> float:
    """People appear one by one all over a VGA view, and stand still."""
    arrivals = {person: person * _ARRIVAL_INTERVAL for person in range(1, count + 1)}
    actors = (
        scenes.actor(index + 1, (time, 40 + 183 * (index % 4), 50 + 34 * index, _SMALL_FACE))
        for index, time in enumerate(arrivals.values())
    )
    scene = scenes.staged(arrivals[count] + 1, *actors)
    tracks = track(settings, frames_of_scene(scene)).tracks
    delays = []
    for person, (box, _) in scene.render(scene.duration).faces.items():
        reports = (
            (number - 1) / scene.frame_rate
            for number, found in tracks.items()
            if any(iou(box, each) > 0.3 for each in found.values())
        )
        delays.append(round(next(reports, math.inf) - arrivals[person], 6))
    return max(delays)


def _peak_megabytes(bench: Bench, detector: str) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        if bench.sequences and not bench.quick:
            clip = bench.timed[0].folder
        else:
            clip = scenes.crowd(4, 0.4 if bench.quick else 6.0).save(Path(scratch, "crowd"))
        command = [sys.executable, "-m", "face_tracking_ros.cli.main", "track", str(clip)]
        command += ["--detector", detector, "-o", str(Path(scratch, "tracks.txt"))]
        command += ["--set", "recognition.model=none", "--set", "head.model=none"]
        child = subprocess.run(
            [sys.executable, "-c", _PEAK_OF_CHILD, *command],
            capture_output=True,
            text=True,
            check=False,
        )
    if child.returncode:
        raise FaceTrackingError(f"`track` failed: {' '.join(child.stderr.splitlines()[-1:])}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return int(child.stdout.split()[-1]) * bytes_per_unit / 1e6
