"""The CPU of whole nodes behind a 720p driver: ours, and the peer's."""

from __future__ import annotations

import itertools
from contextlib import AbstractContextManager

import cv2
import numpy as np

from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.benchmarks.bench import Bench
from face_tracking_ros.evaluation.benchmarks.nodes.rig import (
    Rig,
    other_node,
    our_nodes,
    there_and_back,
)
from face_tracking_ros.evaluation.runs import frames_of_scene
from face_tracking_ros.ros.common.headers import make_header
from face_tracking_ros.ros.publishers.images import image_message

_WIDTH, _HEIGHT, _RATE = 1280, 720, 30
_FRAMES = 150  # They are played there and back.


def summarise(bench: Bench) -> list[list[str]]:
    """The nodes take turns, and each figure is the median of its rounds."""
    if bench.conversations:
        title, frames = bench.conversations[0].name, bench.frames(bench.conversations[0])
    else:
        scene = scenes.crowd(3, duration=1.0, width=_WIDTH, height=_HEIGHT)
        title, frames = "three generated people", frames_of_scene(scene)
    images = there_and_back(
        [
            image_message(make_header(0, ""), cv2.resize(image, (_WIDTH, _HEIGHT)))
            for _, image, _ in itertools.islice(frames, _FRAMES)
        ]
    )
    rounds = []
    for _ in range(1 if bench.quick else 5):
        nodes = (
            our_nodes(images),
            our_nodes(images, **bench.with_recognition),
            other_node("peer", images),
        )
        ours, recognising, peer = (_cpu(each, 1 if bench.quick else 10) for each in nodes)
        rounds.append((ours, recognising, peer, peer / ours, peer / recognising))
    medians = np.median(rounds, axis=0)
    return [
        [
            f"Nodes on {title} at 720p and {_RATE} Hz, % of a core: ours; with recognition; peer",
            "; ".join(f"{100 * each:.1f}" for each in medians[:3]),
        ],
        [
            "The peer's node over ours: without; with recognition",
            "; ".join(f"{each:.2f}" for each in medians[3:]),
        ],
    ]


def _cpu(nodes: AbstractContextManager[Rig], seconds: float) -> float:
    """The share of a core that it takes to answer every frame."""
    with nodes as rig:
        before = rig.cpu_seconds()
        rig.stream(_RATE, seconds)
        rig.settle()
        return (rig.cpu_seconds() - before) / max(len(rig.latencies), 1) * _RATE
