"""Lan et al., tables 2 and 3: regular update against one-time initialisation, and the time."""

from __future__ import annotations

from statistics import fmean

from face_tracking_ros.evaluation.benchmarks.bench import Bench, settings_for, with_progress
from face_tracking_ros.evaluation.paper_scores import DetectorTruth
from face_tracking_ros.evaluation.runs import frames_of, track
from face_tracking_ros.evaluation.scores import success_and_precision
from face_tracking_ros.evaluation.tables import markdown_table

_HEADER = ["S-score / P-score", "Regular update", "One-time initialisation", "ms a frame"]
_PAPER = [
    ["The paper: Struck on girl", "0.709 / 0.934", "0.641 / 0.880", "51.4"],
    ["The paper: Struck on faceocc2", "0.789 / 0.983", "0.777 / 0.996", "51.4"],
    ["The paper: HAKLT on girl", "above Struck", "", "5.1"],
    ["The paper: HAKLT on faceocc2", "above Struck", "", "5.5"],
]
_ITS_SEQUENCES = ("girl", "faceocc2")
_ONE_TIME = {
    "scan.interval": 1e6,
    "scan.probe_interval": 0,
    "loss.max_undetected": 1e6,
    "loss.min_confidence": 0,
}


def report(bench: Bench) -> str:
    regular, one_time = (settings_for({"preset": "haklt", **each}) for each in ({}, _ONE_TIME))
    its_own, rows = [each for each in bench.with_faces if each.name in _ITS_SEQUENCES], []
    for sequence in with_progress(its_own or bench.with_faces, "haklt"):
        truth = DetectorTruth(sequence, regular)
        runs = [track(each, frames_of(sequence, truth.scale)) for each in (regular, one_time)]
        figures = (success_and_precision(truth.matches(run.tracks)) for run in runs)
        scores = (f"{each['auc']:.3f} / {each['p20']:.3f}" for each in figures)
        rows.append([sequence.name, *scores, f"{1000 * fmean(runs[0].costs):.1f}"])
    return markdown_table(_HEADER, [*_PAPER, *rows])
