"""Guha et al., table 1: the rates of success, failure and re-initialisation among several faces."""

from __future__ import annotations

from face_tracking_ros.evaluation.benchmarks.bench import Bench, settings_for, with_progress
from face_tracking_ros.evaluation.paper_scores import reasoning_rates
from face_tracking_ros.evaluation.runs import track
from face_tracking_ros.evaluation.tables import markdown_table

_HEADER = ["Clip", "Success", "Failure", "Re-initialisation"]
_PAPER = [
    ["The paper: 300", "85.1%", "1.00", "0.40"],
    ["The paper: House", "87.8%", "0.33", "0.00"],
    ["The paper: Sherlock Holmes", "91.5%", "0.40", "0.40"],
    ["The paper: its laboratory", "81.2%", "0.50", "0.67"],
]


def report(bench: Bench) -> str:
    settings, rows = settings_for({"preset": "reasoning"}), []
    crowds = [each for each in bench.with_faces if each.labels == "multi"]
    for sequence in with_progress(crowds or bench.with_faces, "reasoning"):
        rates = reasoning_rates(sequence, track(settings, bench.frames(sequence)).tracks)
        others = (f"{rates[name]:.2f}" for name in ("failure", "reinitialisation"))
        rows.append([sequence.name, f"{rates['success']:.1%}", *others])
    return markdown_table(_HEADER, [*_PAPER, *rows])
