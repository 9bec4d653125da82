"""The real nodes under an outside publisher: latency, overload and memory."""

from __future__ import annotations

import importlib
from collections.abc import Sequence

from face_tracking_ros.core.errors import FaceTrackingError, suggest
from face_tracking_ros.ros.middleware import go_private
from face_tracking_ros.ros.supervisor import find_executable

PARTS = ("latency", "overload", "memory")


def run_benchmark(quick: bool, parts: Sequence[str] = PARTS) -> str:
    """Return Markdown. This process moves to loopback and to a ROS domain of its own."""
    for part in parts:
        if part not in PARTS:
            raise FaceTrackingError(f"unknown part '{part}'{suggest(part, PARTS)}")
    find_executable("pipeline_node")  # Without ROS, say so before anything imports it.
    go_private()
    return "\n".join(importlib.import_module(f"{__name__}.{part}").measure(quick) for part in parts)
