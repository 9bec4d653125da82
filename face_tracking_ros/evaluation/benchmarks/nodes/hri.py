"""What `hri:=true` costs while nobody listens under /humans."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import median
from typing import Any

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.benchmarks.nodes.rig import our_nodes, table, there_and_back
from face_tracking_ros.ros.common.headers import make_header
from face_tracking_ros.ros.common.optional_packages import check_hri_packages
from face_tracking_ros.ros.publishers.images import image_message

_RATE = 30  # Frames a second.
_TITLE = "### With ROS4HRI"


def measure(quick: bool) -> str:
    try:
        check_hri_packages()
    except FaceTrackingError as error:
        return f"{_TITLE}\n\nNot measured: {error}\n"
    rounds, seconds = (1, 1.0) if quick else (5, 12.0)
    films = {"Three people who stay": there_and_back(list(scenes.crowd(3, duration=1.0)))}
    if not quick:
        films["Passers-by"] = list(scenes.passers_by(seconds))
    rows = []
    for title, film in films.items():
        images = [image_message(make_header(0, ""), each.image) for each in film]
        pairs = [[_cpu(images, seconds, hri) for hri in (False, True)] for _ in range(rounds)]
        shares = (f"{100 * median(each):.1f}" for each in zip(*pairs, strict=True))
        rows.append((title, *shares, f"{median(on / off for off, on in pairs):.2f}"))
    return (
        f"{_TITLE}\n\nCPU of the composed graph at VGA and {_RATE} Hz, in % of a core, with no "
        "subscriber under /humans. The two take turns; each figure is the median of the rounds.\n\n"
        + table(("Scene", "Without", "With", "With / without"), rows)
    )


def _cpu(images: Sequence[Any], seconds: float, hri: bool) -> float:
    with our_nodes(images, hri=hri) as rig:
        before = rig.cpu_seconds()
        rig.stream(_RATE, seconds)
        return (rig.cpu_seconds() - before) / seconds
