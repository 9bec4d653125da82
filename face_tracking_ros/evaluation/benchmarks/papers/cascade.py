"""Boccignone et al., table 1: track loss, changes of id and false positives, clip by clip."""

from __future__ import annotations

from face_tracking_ros.evaluation.benchmarks.bench import Bench, settings_for, with_progress
from face_tracking_ros.evaluation.paper_scores import cascade_counts
from face_tracking_ros.evaluation.runs import track
from face_tracking_ros.evaluation.scores import mean_figures
from face_tracking_ros.evaluation.tables import markdown_table

_HEADER = ["Clip", "Frames", "Track loss", "Id changes", "False positives"]
_PAPER = [
    ["The paper: news", "298", "0%", "0", "0"],
    ["The paper: dialogue", "2495", "0%", "0", "0"],
    ["The paper: MAC vs PC", "636", "2.8%", "0", "4"],
    ["The paper: video clip", "921", "14.4%", "0", "0"],
    ["The paper: chroma key", "1022", "70.1%", "2", "1"],
]


def report(bench: Bench) -> str:
    settings, rows = settings_for({"preset": "cascade"}), []
    for sequence in with_progress(bench.with_faces, "cascade"):
        runs = [track(settings, bench.frames(sequence), seed) for seed in range(bench.seeds)]
        mean = mean_figures(cascade_counts(sequence, run.tracks) for run in runs)
        counts = (f"{mean[name]:.1f}" for name in ("id_changes", "false_positives"))
        rows.append([sequence.name, str(len(runs[0].costs)), f"{mean['track_loss']:.1%}", *counts])
    return markdown_table(_HEADER, [*_PAPER, *rows])
