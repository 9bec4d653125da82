"""`face-tracking evaluate`: score a preset, or result files, against labelled sequences."""

from __future__ import annotations

import argparse
import contextlib
import json
from pathlib import Path

from tqdm import tqdm

from face_tracking_ros.cli.console import say
from face_tracking_ros.cli.options import add_settings_arguments, seed_count, settings_from
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.evaluation import scores
from face_tracking_ros.evaluation.paper_scores import DetectorTruth, reasoning_rates
from face_tracking_ros.evaluation.plots import SuccessPlot
from face_tracking_ros.evaluation.runs import Tracks, frames_of, read_tracks, scaled, track
from face_tracking_ros.evaluation.scores import Figures, Match
from face_tracking_ros.evaluation.tables import markdown_table
from face_tracking_ros.io.sources.sequences import Sequence, find_sequences
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.pipeline import Pipeline


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sequences", metavar="SEQUENCES", nargs="+", help="a labelled sequence, or a folder of them"
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--results", metavar="FOLDER", type=Path, help="score its NAME.txt files; track nothing"
    )
    source.add_argument(
        "--seeds", metavar="N", type=seed_count, help="track with N seeds and give the mean"
    )
    parser.add_argument(
        "--protocol",
        choices=("standard", "reasoning", "haklt"),
        default="standard",
        help="reasoning: that paper's success, failure and re-initialisation rates; "
        "haklt: success and precision with the detector's boxes as the truth",
    )
    parser.add_argument(
        "--plot", metavar="FILE", type=Path, help="draw success and precision (.png, .svg, .pdf)"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    add_settings_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    settings, sequences = settings_from(arguments), _sequences(arguments)
    plots = SuccessPlot(arguments.plot) if arguments.plot else None
    if not arguments.results:
        with contextlib.closing(Pipeline(settings)) as pipeline:
            for line in pipeline.descriptions:
                say(line)
    elif arguments.protocol == "haklt":
        say(create_detector(settings).description)
    table, matches = {}, {}
    for sequence in tqdm(sequences, unit="sequence", leave=False, disable=None):
        table[sequence.name], matches[sequence.name] = _evaluate(sequence, settings, arguments)
    table = scores.with_mean_of_singles(table)
    print(json.dumps(table, indent=2) if arguments.json else _as_markdown(table))
    if plots:
        plots.write({name: each for name, each in matches.items() if each})
    return 0


def _sequences(arguments: argparse.Namespace) -> list[Sequence]:
    """The sequences to score, after every check that needs no tracking."""
    sequences = [each for folder in arguments.sequences for each in find_sequences(folder)]
    names, protocol = [each.name for each in sequences], arguments.protocol
    if twice := [name for name in names if names.count(name) > 1]:
        raise FaceTrackingError(f"two sequences are named '{twice[0]}'")
    if protocol != "standard":
        sequences = [each for each in sequences if each.labels != "none"]
        if not sequences:
            raise FaceTrackingError(f"the {protocol} protocol needs a sequence with labelled faces")
    kinds = {each.labels for each in sequences}
    if protocol == "standard" and "multi" in kinds:
        scores.track_eval_metrics()  # Fails now if the package is missing.
    can_plot = protocol == "haklt" or (protocol == "standard" and "single" in kinds)
    if arguments.plot and not can_plot:
        raise FaceTrackingError(
            "--plot needs the haklt protocol, or the standard one and a sequence with labels=single"
        )
    return sequences


def _evaluate(
    sequence: Sequence, settings: Settings, arguments: argparse.Namespace
) -> tuple[Figures, list[Match]]:
    """The mean figures of all runs, and their matches for the plots."""
    if arguments.protocol == "haklt":
        truth = DetectorTruth(sequence, settings)
        runs = _runs(sequence, settings, arguments, truth.scale)
        matches = [match for tracks in runs for match in truth.matches(tracks)]
        return scores.success_and_precision(matches), matches
    labels = scores.labels_of(sequence) if sequence.labels != "none" else []
    runs = _runs(sequence, settings, arguments, 1.0)
    scorer = reasoning_rates if arguments.protocol == "reasoning" else scores.score
    figures = scores.mean_figures(scorer(sequence, tracks) for tracks in runs)
    if "auc" not in figures:
        return figures, []
    return figures, [each for tracks in runs for each in scores.matches_of_best_id(labels, tracks)]


def _runs(
    sequence: Sequence, settings: Settings, arguments: argparse.Namespace, scale: float
) -> list[Tracks]:
    if arguments.results:
        return [scaled(read_tracks(arguments.results / f"{sequence.name}.txt"), scale)]
    seeds = range(arguments.seeds or 1)
    return [track(settings, frames_of(sequence, scale), seed).tracks for seed in seeds]


def _as_markdown(table: dict[str, Figures]) -> str:
    columns = list(dict.fromkeys(name for figures in table.values() for name in figures))
    rows = (
        [sequence, *(f"{round(figures[name], 3):g}" if name in figures else "" for name in columns)]
        for sequence, figures in table.items()
    )
    return markdown_table(["sequence", *columns], rows)
