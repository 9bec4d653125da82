"""The default preset beside Roboflow's `trackers`, on YuNet and on Haar, in one run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from face_tracking_ros.evaluation.benchmarks.bench import (
    DETECTORS,
    Bench,
    cost_figures,
    settings_for,
    with_progress,
)
from face_tracking_ros.evaluation.benchmarks.comparisons import figures_table
from face_tracking_ros.evaluation.benchmarks.peer_trackers import (
    BYTE_TRACK,
    FULL_SIZE,
    HAAR,
    HALF_SIZE,
    OC_SORT,
    SKIPPING,
    Peers,
    Scanning,
)
from face_tracking_ros.evaluation.benchmarks.turns import take_turns
from face_tracking_ros.evaluation.scores import mean_figures, overall_figures

_SCANNINGS = {"YuNet": (HALF_SIZE, *SKIPPING, FULL_SIZE), "no model": (HAAR,)}  # As DETECTORS.


def report(bench: Bench) -> str:
    tables = [_table(bench, label, scannings) for label, scannings in _SCANNINGS.items()]
    return "\n\n".join([*tables, bench.legend()])


def _table(bench: Bench, label: str, scannings: Sequence[Scanning]) -> str:
    overrides, title = {"detector": DETECTORS[label]}, f"Ours with {label}"
    figures, our_costs = defaultdict(list), []
    for sequence in with_progress(bench.sequences, "peers"):
        ours = {title: settings_for(overrides)} if sequence in bench.timed else {}
        peers = [Peers(each, OC_SORT, BYTE_TRACK) for each in scannings]
        for name, run in take_turns(bench.frames(sequence), ours, peers).items():
            if name == title:
                our_costs.append(cost_figures(run))
            else:
                figures[name].append(bench.figures(sequence, run))
    measured = {title: bench.measure(overrides) | mean_figures(our_costs)}
    return figures_table("", measured | {n: overall_figures(each) for n, each in figures.items()})
