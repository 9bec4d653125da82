"""From publishing an image to receiving its tracks, beside a node that does nothing."""

from __future__ import annotations

import time
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.benchmarks.bench import Bench
from face_tracking_ros.evaluation.benchmarks.nodes.rig import (
    Rig,
    other_node,
    our_nodes,
    table,
    there_and_back,
)
from face_tracking_ros.ros.common.headers import make_header
from face_tracking_ros.ros.publishers.images import image_message

_RATE = 30  # Frames a second, as from a common camera.
# Width, height and seconds. VGA runs longest, to give its 99th percentile enough frames.
_SIZES = ((640, 480, 20), (1280, 720, 8), (1920, 1080, 6))
_HEADER = (
    *("Frames", "Nodes", "Answered", "Faces a frame", "Median, ms", "99th, ms"),
    *("Median / echo", "99th / echo", "CPU, % of a core", "Memory, MB"),
)


class _Run(NamedTuple):
    answered: float  # Share of the frames.
    faces: float  # A frame.
    median: float  # Seconds.
    tail: float  # The 99th percentile, in seconds.
    cpu: float  # Share of one core.
    megabytes: float


def measure(quick: bool) -> str:
    rows = []
    for width, height, seconds in ((640, 480, 2),) if quick else _SIZES:
        images = _images(width, height)
        runs = {
            "echo": _run(other_node("echo", images), seconds),
            "composed": _run(our_nodes(images), seconds),
            "split": _run(our_nodes(images, composed=False), seconds),
        }
        rows += [_row(f"{width}x{height}", name, run, runs["echo"]) for name, run in runs.items()]
    return (
        f"### Latency through the nodes\n\nThree faces in bgr8 at {_RATE} Hz from an outside "
        "publisher, unsynchronized, with the shipped Fast DDS profile. echo is a Python node that "
        "answers each image with an empty array. CPU and resident memory are of whole processes; "
        "the split graph's sum counts shared pages in each."
        f"\n\n{table(_HEADER, rows)}"
    )


def summarise(bench: Bench) -> list[list[str]]:
    """The nodes take turns, and each figure is the median of its rounds."""
    images, rounds, quick = _images(640, 480), [], bench.quick
    for _ in range(1 if quick else 5):
        graphs = (
            other_node("echo", images),
            our_nodes(images),
            our_nodes(images, composed=False),
            our_nodes(images, **bench.with_recognition),
        )
        echo, composed, split, recognising = (_run(each, 1 if quick else 6) for each in graphs)
        ratios = composed.median / echo.median, split.median / echo.median
        rounds.append((*ratios, composed.megabytes, recognising.megabytes))
    composed_ratio, split_ratio, plain, recognition = np.median(rounds, axis=0)
    return [
        [
            "Median latency / echo's at VGA: composed; split",
            f"{composed_ratio:.2f}; {split_ratio:.2f}",
        ],
        [
            "Memory of the composed graph, MB: without; with recognition",
            f"{plain:.0f}; {recognition:.0f}",
        ],
    ]


def _images(width: int, height: int) -> list[Any]:
    scene = scenes.crowd(3, duration=1.0, width=width, height=height)
    return there_and_back([image_message(make_header(0, ""), each.image) for each in scene])


def _run(nodes: AbstractContextManager[Rig], seconds: float) -> _Run:
    with nodes as rig:
        began, cpu_before = time.monotonic(), rig.cpu_seconds()
        sent = rig.stream(_RATE, seconds)
        cpu = (rig.cpu_seconds() - cpu_before) / (time.monotonic() - began)
        rig.settle()
        answers = len(rig.latencies)
        median, tail = np.percentile(rig.latencies or [np.nan], (50, 99))
        faces = rig.faces / max(answers, 1)
        return _Run(answers / sent, faces, median, tail, cpu, rig.resident_megabytes())


def _row(size: str, name: str, run: _Run, echo: _Run) -> list[str]:
    return [
        *(size, name, f"{run.answered:.1%}", f"{run.faces:.1f}"),
        *(f"{1e3 * run.median:.1f}", f"{1e3 * run.tail:.1f}"),
        *(f"{run.median / echo.median:.2f}", f"{run.tail / echo.tail:.2f}"),
        *(f"{100 * run.cpu:.0f}", f"{run.megabytes:.0f}"),
    ]
