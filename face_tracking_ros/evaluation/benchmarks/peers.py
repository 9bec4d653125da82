"""The default preset beside Roboflow's `trackers`, on YuNet and on Haar, in one run."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import import_optional
from face_tracking_ros.evaluation.benchmarks.bench import (
    DETECTORS,
    FIGURES,
    Bench,
    cost_figures,
    shown,
    with_progress,
)
from face_tracking_ros.evaluation.benchmarks.peer_detectors import WholeFrameHaar, WholeFrameYuNet
from face_tracking_ros.evaluation.runs import Frames, Run, cpu_time, timed_pipeline
from face_tracking_ros.evaluation.scores import Figures, mean_figures
from face_tracking_ros.evaluation.tables import Target, at_least, at_most, fraction, markdown_table
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.parameters.settings import Settings

_BLOCK = 30
_TRACKERS = {"ByteTrack": "ByteTrackTracker", "OC-SORT": "OCSORTTracker"}


class _Contest(NamedTuple):
    peer_detector: str
    create_detector: Callable[[], Callable[[Image], Array]]
    cost_rival: str
    cost_target: Target
    targets: dict[str, Target]


_CONTESTS = {
    "YuNet": _Contest(
        "YuNet",
        WholeFrameYuNet,
        "OC-SORT",
        at_most(1 / 3, "1/3"),
        {
            "auc": at_least(0.68),
            "p20": at_least(0.95),
            "ids": at_most(1.2),
            "hota": at_least(0.75),
            "idf1": at_least(0.93),
            "false_boxes": at_most(0),
            "peak": at_most(3),
        },
    ),
    "no model": _Contest(
        "Haar",
        lambda: WholeFrameHaar("frontalface_alt2"),
        "ByteTrack",
        at_most(1 / 20, "1/20"),
        {
            "auc": at_least(0.6),
            "p20": at_least(0.8),
            "ids": at_most(1.7),
            "hota": at_least(0.6),
            "idf1": at_least(0.86),
            "false_boxes": at_most(10),
            "peak": at_most(3),
        },
    ),
}


def report(bench: Bench) -> str:
    return "\n\n".join([*(_table(bench, way) for way in DETECTORS), bench.legend()])


def _table(bench: Bench, way: str) -> str:
    contest = _CONTESTS[way]
    overrides = {"detector": DETECTORS[way]}
    peers, our_cost = _measure_peers(
        bench, contest.create_detector(), load_settings(None, overrides)
    )
    ours = bench.measure(overrides) | our_cost
    rows = [
        [
            title,
            shown(ours, name),
            contest.targets[name].verdict(ours[name]) if name in contest.targets else "",
            *(shown(figures, name) for figures in peers.values()),
        ]
        for name, (title, _) in FIGURES.items()
        if name in ours
    ]
    share = ours["milliseconds"] / peers[contest.cost_rival]["milliseconds"]
    title = f"CPU / {contest.peer_detector} + {contest.cost_rival}'s"
    rows.append([title, fraction(share), contest.cost_target.verdict(share), *[""] * len(peers)])
    names = (f"{contest.peer_detector} + {tracker}" for tracker in peers)
    return markdown_table(["", f"Ours with {way}", "Target", *names], rows)


def _measure_peers(
    bench: Bench, detector: Callable[[Image], Array], settings: Settings
) -> tuple[dict[str, Figures], Figures]:
    """The peers' figures, and our cost on the same frames."""
    figures, our_costs = defaultdict(list), []
    for sequence in with_progress(bench.sequences, "peers"):
        frames, ours = bench.frames(sequence), Run()
        if sequence in bench.timed:
            frames = _taking_turns(frames, settings, ours)
        for name, run in _run_peers(detector, frames).items():
            figures[name].append(bench.figures(sequence, run))
        if ours.costs:
            our_costs.append(cost_figures(ours))
    return {name: mean_figures(each) for name, each in figures.items()}, mean_figures(our_costs)


def _taking_turns(frames: Frames, settings: Settings, ours: Run) -> Frames:
    """Time our tracker on each block of frames, then hand it on: a machine's speed drifts."""
    remaining = iter(frames)
    with timed_pipeline(settings) as pipeline:
        while block := list(itertools.islice(remaining, _BLOCK)):
            for _, image, stamp in block:
                started = cpu_time()
                pipeline.update(image, stamp)
                ours.costs.append(cpu_time() - started)
            yield from block


def _run_peers(detector: Callable[[Image], Array], frames: Frames) -> dict[str, Run]:
    """Each frame is scanned once; every tracker is given its boxes and charged for them."""
    library, supervision = (
        import_optional(module, needed_for="the peers section", install="trackers")
        for module in ("trackers", "supervision")
    )
    trackers = {name: getattr(library, class_name)() for name, class_name in _TRACKERS.items()}
    runs = {name: Run() for name in trackers}
    for number, image, _ in frames:
        started = cpu_time()
        found = detector(image)
        detection_cost = cpu_time() - started
        for name, tracker in trackers.items():
            started = cpu_time()
            corners = np.hstack([found[:, :2], found[:, :2] + found[:, 2:4]])
            tracked = tracker.update(supervision.Detections(corners, confidence=found[:, 4]))
            runs[name].costs.append(detection_cost + cpu_time() - started)
            runs[name].tracks[number] = _boxes_by_id(tracked)
    return runs


def _boxes_by_id(tracked: Any) -> dict[int, Box]:
    ids = tracked.tracker_id if len(tracked) else []
    return {
        int(number): Box.from_corner(left, top, right - left, bottom - top)
        for number, (left, top, right, bottom) in zip(ids, tracked.xyxy, strict=True)
        if number >= 0  # Below zero: not confirmed yet.
    }
