"""The default preset beside Roboflow's `trackers`, on YuNet and on Haar, in one run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.evaluation.benchmarks.bench import (
    DETECTORS,
    FIGURES,
    IDENTITY_FIGURES,
    Bench,
    cost_figures,
    settings_for,
    shown,
    with_progress,
)
from face_tracking_ros.evaluation.benchmarks.peer_detectors import WholeFrameHaar, WholeFrameYuNet
from face_tracking_ros.evaluation.benchmarks.peer_trackers import run_peers
from face_tracking_ros.evaluation.benchmarks.turns import taking_turns
from face_tracking_ros.evaluation.runs import Run
from face_tracking_ros.evaluation.scores import Figures, mean_figures, overall_figures
from face_tracking_ros.evaluation.tables import fraction, markdown_table
from face_tracking_ros.parameters.settings import Settings


class _PeerSetup(NamedTuple):
    detector_name: str
    create_detector: Callable[[], Callable[[Image], Array]]
    cost_reference: str  # The tracker whose cost ours is divided by.


# By the keys of DETECTORS.
_PEER_SETUPS = {
    "YuNet": _PeerSetup("YuNet", WholeFrameYuNet, "OC-SORT"),
    "no model": _PeerSetup("Haar", lambda: WholeFrameHaar("frontalface_alt2"), "ByteTrack"),
}


def report(bench: Bench) -> str:
    return "\n\n".join([*(_table(bench, label) for label in DETECTORS), bench.legend()])


def _table(bench: Bench, label: str) -> str:
    setup = _PEER_SETUPS[label]
    overrides = {"detector": DETECTORS[label]}
    peers, our_cost = _measure_peers(bench, setup.create_detector(), settings_for(overrides))
    ours = bench.measure(overrides) | our_cost
    rows = [
        [title, *(shown(figures, name) for figures in (ours, *peers.values()))]
        for name, (title, _) in FIGURES.items()
        if name in ours and name not in IDENTITY_FIGURES
    ]
    share = ours["milliseconds"] / peers[setup.cost_reference]["milliseconds"]
    title = f"CPU / {setup.detector_name} + {setup.cost_reference}'s"
    rows.append([title, fraction(share), *[""] * len(peers)])
    names = (f"{setup.detector_name} + {tracker}" for tracker in peers)
    return markdown_table(["", f"Ours with {label}", *names], rows)


def _measure_peers(
    bench: Bench, detector: Callable[[Image], Array], settings: Settings
) -> tuple[dict[str, Figures], Figures]:
    """The peers' figures, and our cost on the same frames."""
    figures, our_costs = defaultdict(list), []
    for sequence in with_progress(bench.sequences, "peers"):
        frames, ours = bench.frames(sequence), Run()
        if sequence in bench.timed:
            frames = taking_turns(frames, settings, ours)
        for name, run in run_peers(detector, frames).items():
            figures[name].append(bench.figures(sequence, run))
        if ours.costs:
            our_costs.append(cost_figures(ours))
    return {name: overall_figures(each) for name, each in figures.items()}, mean_figures(our_costs)
