"""Accuracy against CPU: our settings beside the peer's sizes and frame intervals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from face_tracking_ros.evaluation.benchmarks.bench import (
    FIGURES,
    Bench,
    cost_figures,
    settings_for,
    shown,
    with_progress,
)
from face_tracking_ros.evaluation.benchmarks.peer_trackers import (
    FULL_SIZE,
    HALF_SIZE,
    OC_SORT,
    THIRD_SIZE,
    Peers,
)
from face_tracking_ros.evaluation.benchmarks.turns import take_turns
from face_tracking_ros.evaluation.plots import Point
from face_tracking_ros.evaluation.scores import Figures, mean_figures, score
from face_tracking_ros.evaluation.tables import markdown_table
from face_tracking_ros.io.sources.sequences import Sequence

_OURS, _RECOGNISING = "Ours", "Ours with recognition"
_LOOKS = {"look_interval 0": 0.0, "look_interval 1": 1.0}
_SIZES = THIRD_SIZE, HALF_SIZE, FULL_SIZE
_INTERVALS = 1, 2, 3

_Systems = dict[str, Figures]


def tables(bench: Bench) -> list[str]:
    """One for the crowds and one for the conversations. It draws the plot too, if there is one."""
    crowds = ", ".join(each.name for each in bench.timed)
    groups = {crowds: bench.timed, "conversations": bench.conversations}
    measured = {title: _measure(bench, group) for title, group in groups.items() if group}
    if bench.plot:
        bench.plot.write(
            {
                (title, FIGURES[name][0]): _lines(systems, name)
                for title, systems in measured.items()
                for name in _accuracies(systems)[:1]
            }
        )
    return [_table(title, systems) for title, systems in measured.items()]


def _measure(bench: Bench, sequences: list[Sequence]) -> _Systems:
    plain = {"detector": "yunet"}
    ours: dict[str, Mapping[str, object]] = {_OURS: plain, _RECOGNISING: bench.with_recognition}
    ours |= {f"{_OURS}, {name}": plain | {"filter.look_interval": s} for name, s in _LOOKS.items()}
    settings = {name: settings_for(overrides) for name, overrides in ours.items()}
    figures = defaultdict(list)
    for sequence in with_progress(sequences, "cost"):
        peers = [Peers(size.every(n), OC_SORT) for size in _SIZES for n in _INTERVALS]
        for name, run in take_turns(bench.frames(sequence), settings, peers).items():
            figures[name].append(score(sequence, run.tracks) | cost_figures(run))
    systems = {name: mean_figures(each) for name, each in figures.items()}
    for name, overrides in ours.items():
        over_seeds = bench.measure(overrides, sequences)
        systems[name] |= {each: over_seeds[each] for each in _accuracies(systems)}
    return systems


def _accuracies(systems: _Systems) -> list[str]:
    """The first is plotted."""
    names = ["hota", "idf1"] if "hota" in systems[_OURS] else ["auc", "p20", "false_boxes"]
    return [name for name in names if name in systems[_OURS]]


def _table(title: str, systems: _Systems) -> str:
    names = [*_accuracies(systems), "milliseconds"]
    units = [systems[each]["milliseconds"] for each in (_OURS, _RECOGNISING)]
    rows = (
        [
            system,
            *(shown(figures, name) for name in names),
            *(f"{figures['milliseconds'] / unit:.2f}" for unit in units),
        ]
        for system, figures in systems.items()
    )
    header = [title, *(FIGURES[name][0] for name in names), "CPU / ours", "With recognition"]
    plain, recognising = (systems[each]["peak"] for each in (_OURS, _RECOGNISING))
    return (
        f"{markdown_table(header, rows)}\n\nOur 99th percentile of a frame's cost is {plain:.1f} "
        f"medians, and {recognising:.1f} with recognition."
    )


def _lines(systems: _Systems, accuracy: str) -> dict[str, list[Point]]:
    def point(label: str, system: str) -> Point:
        return Point(label, systems[system]["milliseconds"], systems[system][accuracy])

    # Ours lie too close together for a label each.
    often, seldom = (point("", f"{_OURS}, {name}") for name in _LOOKS)
    lines = {f"{_OURS}, look_interval 1 to 0": [seldom, point("", _OURS), often]}
    lines[_RECOGNISING] = [point("", _RECOGNISING)]
    for size in _SIZES:
        lines[f"{OC_SORT}, {size.title}"] = [
            point(f"1 in {n}", f"{OC_SORT}, {size.every(n).title}") for n in _INTERVALS
        ]
    return lines
