"""What the default costs a robot: CPU beside the best peer, delay, latency and memory."""

from __future__ import annotations

import importlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from statistics import fmean, median

import numpy as np

from face_tracking_ros.core.boxes import iou
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.detection.yunet_model import load_yunet
from face_tracking_ros.evaluation.benchmarks.bench import (
    Bench,
    cost_figures,
    settings_for,
    with_progress,
)
from face_tracking_ros.evaluation.benchmarks.peer_detectors import WholeFrameYuNet
from face_tracking_ros.evaluation.benchmarks.peer_trackers import run_peers
from face_tracking_ros.evaluation.benchmarks.turns import taking_turns
from face_tracking_ros.evaluation.runs import Run, Tracks, cpu_time, track
from face_tracking_ros.evaluation.scores import labels_of, mean_figures
from face_tracking_ros.evaluation.tables import fraction, markdown_table
from face_tracking_ros.io.sources.sequences import Sequence

_DETECTOR_ONLY = {"detector": "yunet"}
_INPUT_SIZES = ((64, 64), (96, 96), (128, 128), (640, 480))
_TIMED_PIXELS = 20_000_000  # For each engine and size.
_REPORTING_IOU = 0.3

_Row = list[str]


def report(bench: Bench) -> str:
    bench.embedder()  # Its absence should stop the section before the long part.
    rows = [*_cpu_rows(bench), *_engine_rows(bench), _delay_row(bench)]
    try:
        nodes = importlib.import_module("face_tracking_ros.evaluation.benchmarks.nodes")
        rows += nodes.footprint_rows(bench.quick, bench.with_recognition)
        note = ""
    except (ImportError, FaceTrackingError) as error:
        note = f"\nLatency and memory are left out: {error}"
    return (
        f"{markdown_table(['Measure', 'Value'], rows)}\n\nCPU is on one thread without decoding, "
        f"timed in turns with YuNet in onnxruntime + OC-SORT.{note}"
    )


def _cpu_rows(bench: Bench) -> Iterator[_Row]:
    names = ", ".join(each.name for each in bench.timed)
    conversations = [each for each in bench.further if each.folder.parent.name == "conversations"]
    alone = _beside_peer(bench, bench.timed, _DETECTOR_ONLY)
    yield [f"CPU / peer's: {names}, detector only", _described(alone)]
    for title, sequences in ((names, bench.timed), ("conversations", conversations)):
        if sequences:
            figures = _beside_peer(bench, sequences, bench.with_recognition)
            yield [f"CPU / peer's: {title}, with recognition", _described(figures)]
    yield [f"99th percentile / median: {names}, detector only", f"{alone['peak']:.1f}"]


def _beside_peer(
    bench: Bench, sequences: list[Sequence], overrides: Mapping[str, object]
) -> dict[str, float]:
    detector, settings, figures = WholeFrameYuNet(), settings_for(overrides), []
    for sequence in with_progress(sequences * bench.seeds, "cost"):
        ours = Run()
        peer = run_peers(detector, taking_turns(bench.frames(sequence), settings, ours))["OC-SORT"]
        figures.append(cost_figures(ours) | {"peer": 1000 * fmean(peer.costs)})
    return mean_figures(figures)


def _described(figures: dict[str, float]) -> str:
    ours, peer = figures["milliseconds"], figures["peer"]
    return f"{fraction(ours / peer)} ({ours:.2f} ms against {peer:.1f})"


def _engine_rows(bench: Bench) -> Iterator[_Row]:
    ours, theirs = load_yunet("auto"), load_yunet("onnxruntime")
    assert ours and theirs  # The peer has run.
    for width, height in _INPUT_SIZES:
        image = np.random.default_rng(0).uniform(0, 255, (1, 3, height, width)).astype(np.float32)
        costs: tuple[list[float], list[float]] = [], []
        for _ in range(2 if bench.quick else _TIMED_PIXELS // (width * height)):
            for network, own_costs in zip((ours, theirs), costs, strict=True):
                started = cpu_time()
                network.run(image)
                own_costs.append(1000 * (cpu_time() - started))
        own, other = map(median, costs)
        yield [
            f"YuNet at {width}x{height}: {ours.engine_name} against onnxruntime",
            f"{other / own:.2f} times as fast ({own:.2f} ms against {other:.2f})",
        ]


def _delay_row(bench: Bench) -> _Row:
    delays = [
        delay
        for sequence in bench.timed
        if sequence.labels != "none"
        for seed in range(bench.seeds)
        for delay in first_report_delays(
            sequence, track(settings_for(_DETECTOR_ONLY), bench.frames(sequence), seed).tracks
        )
    ]
    value = f"{fmean(delays):.3f}; {median(delays):.3f}" if delays else "no labels"
    return ["From a face's first label to its first report, s: mean; median", value]


def first_report_delays(sequence: Sequence, tracks: Tracks) -> list[float]:
    """Seconds for each labelled person. One who is never reported counts with their whole stay."""
    by_person = defaultdict(list)
    for label in sorted(labels_of(sequence)):
        if not label.ignored:
            by_person[label.id].append(label)
    delays = []
    for labels in by_person.values():
        reported = (
            label.frame
            for label in labels
            if any(
                iou(label.box, box) > _REPORTING_IOU for box in tracks.get(label.frame, {}).values()
            )
        )
        delays.append(
            (next(reported, labels[-1].frame + 1) - labels[0].frame) / sequence.frame_rate
        )
    return delays
