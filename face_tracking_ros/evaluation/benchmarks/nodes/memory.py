"""A long run with people coming and going."""

from __future__ import annotations

from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.benchmarks.nodes.rig import our_nodes, table
from face_tracking_ros.ros.common.headers import make_header
from face_tracking_ros.ros.publishers.images import image_message

_WARM_UP_SHARE = 0.05  # Of the frames. By then caches and queues have reached their size.
_IN_FLIGHT = 3  # Frames sent and not yet answered: keeps the nodes busy and drops none.


def measure(quick: bool) -> str:
    frames = 1_000 if quick else 100_000
    # Long enough that a person is forgotten before the loop brings them back.
    scene = scenes.passers_by(8.0 if quick else 20.0, width=480, height=360)
    images = [image_message(make_header(0, ""), each.image) for each in scene]
    with our_nodes(images, mode="synchronized") as rig:
        warm_up = round(_WARM_UP_SHARE * frames)
        rig.feed(warm_up, _IN_FLIGHT)
        warm = rig.resident_megabytes()
        rig.feed(frames - warm_up, _IN_FLIGHT)
        rig.settle()
        final = rig.resident_megabytes()
        rows = [
            ("Frames answered", len(rig.latencies)),
            ("Ids given", len(rig.ids)),
            (f"Resident after {warm_up} frames", f"{warm:.1f} MB"),
            ("Resident at the end", f"{final:.1f} MB"),
            ("Growth", f"{final / warm - 1:.1%}"),
        ]
    return (
        "### Memory over a long run\n\nPassers-by in 480x360, composed and synchronized.\n\n"
        + table(("Measure", "Value"), rows)
    )
