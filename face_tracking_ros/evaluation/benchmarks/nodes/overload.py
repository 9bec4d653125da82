"""Ten times more frames than the unsynchronized graph can track."""

from __future__ import annotations

import time

import numpy as np

from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.benchmarks.nodes.rig import our_nodes, table, there_and_back
from face_tracking_ros.ros.common.headers import make_header
from face_tracking_ros.ros.publishers.images import compressed_message

_OVERLOAD = 10  # The rate offered, over the rate that the nodes can track.
_DIAGNOSTICS_DELAY = 2.2  # Seconds in which a report is sure to come.


def measure(quick: bool) -> str:
    # Costly to decode and cheap to send, or no publisher on this machine would be fast enough.
    scene = scenes.crowd(3, duration=0.3 if quick else 1.0, width=1920, height=1080)
    images = there_and_back([compressed_message(make_header(0, ""), each.image) for each in scene])
    with our_nodes(images, transport="compressed") as rig:

        def counted() -> int:
            time.sleep(_DIAGNOSTICS_DELAY)
            kinds = ("dropped_frames", "lost_frames")
            return sum(int(rig.diagnostics[f"face_tracker.{kind}"]) for kind in kinds)

        rig.feed(20 if quick else 100, in_flight=1)
        capacity = 1 / float(np.mean(rig.latencies))
        counted_before = counted()
        rig.forget()
        began = time.monotonic()
        sent = rig.stream(_OVERLOAD * capacity, 2 if quick else 12)
        offered = sent / (time.monotonic() - began)
        dropped = counted() - counted_before
        first, _, last = np.array_split(1e3 * np.array(rig.latencies), 3)
        rows = [
            ("Rate that it can track", f"{capacity:.0f} Hz"),
            ("Rate offered", f"{offered:.0f} Hz"),
            ("Frames sent", sent),
            ("Frames answered", len(rig.latencies)),
            ("Drops counted on /diagnostics", dropped),
            ("Median latency, first third", f"{np.median(first):.1f} ms"),
            ("Median latency, last third", f"{np.median(last):.1f} ms"),
            ("Longest latency", f"{1e3 * max(rig.latencies):.1f} ms"),
        ]
    return (
        "### Overload\n\nThree faces in 1920x1080 JPEG, composed and unsynchronized.\n\n"
        + table(("Measure", "Value"), rows)
    )
