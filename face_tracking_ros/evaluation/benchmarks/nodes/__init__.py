"""The real nodes under an outside publisher: latency, overload, memory and ROS4HRI."""

from __future__ import annotations

import importlib
from collections.abc import Sequence

from face_tracking_ros.core.errors import FaceTrackingError, suggest
from face_tracking_ros.evaluation.benchmarks.bench import Bench
from face_tracking_ros.ros.startup.middleware import isolated_from_robots
from face_tracking_ros.ros.startup.supervisor import find_executable

PARTS = ("latency", "overload", "memory", "hri")


def run_benchmark(quick: bool, parts: Sequence[str] = PARTS) -> str:
    """Return Markdown. The nodes run in a ROS domain of their own, and seek no other host."""
    for part in parts:
        if part not in PARTS:
            raise FaceTrackingError(f"unknown part '{part}'{suggest(part, PARTS)}")
    find_executable("pipeline_node")  # Without ROS, say so before anything imports it.
    with isolated_from_robots():
        modules = [importlib.import_module(f"{__name__}.{part}") for part in parts]
        return "\n".join(module.measure(quick) for module in modules)


def footprint_rows(bench: Bench) -> list[list[str]]:
    """The main figures, as a title and a value each."""
    find_executable("pipeline_node")
    with isolated_from_robots():
        modules = [importlib.import_module(f"{__name__}.{part}") for part in ("cpu", "latency")]
        return [row for module in modules for row in module.summarise(bench)]
