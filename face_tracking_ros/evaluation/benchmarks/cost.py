"""What the default costs a robot: CPU beside the peers, delay, latency and memory."""

from __future__ import annotations

import importlib
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean, median

import numpy as np

from face_tracking_ros.core.boxes import iou
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.detection.yunet_model import load_yunet
from face_tracking_ros.evaluation.benchmarks import frontier
from face_tracking_ros.evaluation.benchmarks.bench import Bench, settings_for
from face_tracking_ros.evaluation.runs import Tracks, cpu_time, track
from face_tracking_ros.evaluation.scores import labels_of
from face_tracking_ros.evaluation.tables import markdown_table
from face_tracking_ros.io.sources.sequences import Sequence

_DETECTOR_ONLY = {"detector": "yunet"}
_INPUT_SIZES = ((64, 64), (96, 96), (128, 128), (640, 480))
_TIMED_PIXELS = 20_000_000  # For each engine and size.
_REPORTING_IOU = 0.3

_Row = list[str]


def report(bench: Bench) -> str:
    bench.embedder()  # Its absence should stop the section before the long part.
    tables = frontier.tables(bench)
    rows = [*_engine_rows(bench), _delay_row(bench)]
    try:
        nodes = importlib.import_module("face_tracking_ros.evaluation.benchmarks.nodes")
        rows += nodes.footprint_rows(bench)
        note = ""
    except (ImportError, FaceTrackingError) as error:
        note = f"\nThe nodes are left out: {error}"
    method = "CPU is on one thread without decoding, in turns. The peers run YuNet in onnxruntime."
    return "\n\n".join([*tables, markdown_table(["Measure", "Value"], rows), method + note])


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
