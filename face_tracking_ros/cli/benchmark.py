"""`face-tracking benchmark`: accuracy and cost, beside other trackers, as Markdown."""

from __future__ import annotations

import argparse
import importlib
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from face_tracking_ros.cli.console import report_error, warn
from face_tracking_ros.cli.options import seed_count
from face_tracking_ros.core.errors import FaceTrackingError, suggest
from face_tracking_ros.evaluation.benchmarks import (
    comparisons,
    conditions,
    cost,
    gallery,
    heads,
    identity,
    kernels,
    papers,
    peers,
    pictures,
    scaling,
)
from face_tracking_ros.evaluation.benchmarks.bench import Bench
from face_tracking_ros.evaluation.benchmarks.machine import describe_machine
from face_tracking_ros.evaluation.plots import CostPlot
from face_tracking_ros.files.folders import expand_home
from face_tracking_ros.inference.model_files import FACE_MESH, MODELS_VARIABLE, SFACE, find_model
from face_tracking_ros.io.sources.sequences import Sequence, find_sequences

_DATA_VARIABLE = "FACE_TRACKING_DATA"  # Names the folder that holds data/ and models/.


def _ros_report(bench: Bench) -> str:
    try:
        nodes = importlib.import_module("face_tracking_ros.evaluation.benchmarks.nodes")
    except ImportError as error:
        raise FaceTrackingError(
            f"the ros section needs a sourced ROS 2 workspace, or ./dev exec ({error})"
        ) from error
    return nodes.run_benchmark(bench.quick)


_SECTIONS: dict[str, tuple[str, Callable[[Bench], str]]] = {
    "cost": ("What it costs a robot", cost.report),
    "peers": ("Beside other trackers", peers.report),
    "identity": ("People who come back", identity.report),
    "heads": ("Heads", heads.report),
    "pictures": ("Pictures", pictures.report),
    "recognition": ("The cost of recognition", gallery.report),
    "scaling": ("Scaling", scaling.report),
    "presets": ("Presets", comparisons.report_presets),
    "papers": ("The papers' own experiments", papers.report),
    "cues": ("What each cue contributes", comparisons.report_cues),
    "kernels": ("The papers' methods beside a Haar scan", kernels.report),
    "ros": ("Through the nodes", _ros_report),
}
_NEED_SEQUENCES = ("cost", "peers", "identity", "heads", "pictures", "presets", "papers", "cues")
_NEED_RECOGNITION = ("cost", "identity", "heads", "recognition")
_FURTHER_SETS = ("returns", "conversations", "hard")  # For the sections that `run` names.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sections",
        metavar="SECTION",
        nargs="*",
        help=f"any of {', '.join(_SECTIONS)}; by default all",
    )
    parser.add_argument(
        "--data",
        metavar="FOLDER",
        help=f"labelled sequences, for {', '.join(_NEED_SEQUENCES)}; "
        f"by default data/faces in the folder that {_DATA_VARIABLE} names",
    )
    parser.add_argument(
        "--recognition",
        metavar="FILE",
        default="auto",
        help=f"the recognition model, for {', '.join(_NEED_RECOGNITION)}; by default SFace",
    )
    parser.add_argument(
        "--conditions",
        metavar="FOLDER",
        help="instead of all sections, score each folder of sequences in it beside the peers",
    )
    parser.add_argument(
        "--plot",
        metavar="FILE",
        type=Path,
        help="draw the cost section's accuracy against CPU (.png, .svg, .pdf)",
    )
    parser.add_argument(
        "--seeds", metavar="N", type=seed_count, default=3, help="seeds to average (default 3)"
    )
    parser.add_argument(
        "--quick", action="store_true", help="one seed and few frames, to see that it runs"
    )


def run(arguments: argparse.Namespace) -> int:
    data = arguments.data or _in_data_folder("data/faces")
    if models := _in_data_folder("models"):
        os.environ.setdefault(MODELS_VARIABLE, str(models))  # Child processes need them too.
    only_conditions = arguments.conditions and not arguments.sections
    names = (
        [] if only_conditions else _chosen_sections(arguments.sections, has_sequences=bool(data))
    )
    sequences = find_sequences(data) if data else []
    needs_further = not arguments.data and {"cost", "identity", "heads", "pictures"}.intersection(
        names
    )
    further = _sequences_in(_FURTHER_SETS) if needs_further else []
    streets = _sequences_in(["pedestrians"]) if not arguments.data and "papers" in names else []
    labels = None if arguments.data else _in_data_folder("data/heads")
    plot = CostPlot(arguments.plot) if arguments.plot else None
    seeds, quick, model = arguments.seeds, arguments.quick, arguments.recognition
    bench = Bench(sequences, seeds, quick, further, model, streets, labels, plot)
    if not arguments.sections and "heads" in names and not (labels and find_model(FACE_MESH)):
        warn("without the face mesh and data/heads, heads is left out")
        names.remove("heads")
    if not arguments.sections and "pictures" in names and not labels:
        warn("without data/heads, pictures is left out")
        names.remove("pictures")
    if (
        names
        and not arguments.sections
        and arguments.recognition == "auto"
        and not find_model(SFACE)
    ):
        warn(f"without a recognition model, {', '.join(_NEED_RECOGNITION)} are left out")
        names = [name for name in names if name not in _NEED_RECOGNITION]
    if plot and "cost" not in names:
        raise FaceTrackingError("--plot needs the cost section")
    print(describe_machine())
    if bench.quick:
        print("\nA quick run: its figures are not comparable with a full run's.")
    status = 0
    sections = [_SECTIONS[name] for name in names]
    if arguments.conditions:
        folder = expand_home(arguments.conditions)
        sections.append(("Other cameras", lambda bench: conditions.report(bench, folder)))
    for title, report in sections:
        try:
            print(f"\n## {title}\n\n{report(bench).strip()}", flush=True)
        except FaceTrackingError as error:  # The other sections may have all that they need.
            report_error(error)
            status = 1
    return status


def _sequences_in(sets: Iterable[str]) -> list[Sequence]:
    folders = (_in_data_folder(f"data/{name}") for name in sets)
    return [each for folder in folders if folder for each in find_sequences(folder)]


def _in_data_folder(name: str) -> Path | None:
    if not (named := os.environ.get(_DATA_VARIABLE)):
        return None
    folder = expand_home(named)
    if not folder.is_dir():
        raise FaceTrackingError(f"{_DATA_VARIABLE} names no folder: {folder}")
    return folder / name if (folder / name).is_dir() else None


def _chosen_sections(asked_for: list[str], *, has_sequences: bool) -> list[str]:
    for name in asked_for:
        if name not in _SECTIONS:
            known = ", ".join(_SECTIONS)
            raise FaceTrackingError(
                f"unknown section '{name}' (there are {known}){suggest(name, _SECTIONS)}"
            )
        if name in _NEED_SEQUENCES and not has_sequences:
            raise FaceTrackingError(
                f"the {name} section needs labelled sequences: give --data FOLDER, "
                f"or set {_DATA_VARIABLE} to a folder with data/faces"
            )
    if asked_for or has_sequences:
        return list(dict.fromkeys(asked_for or _SECTIONS))
    warn(f"without --data, {', '.join(_NEED_SEQUENCES)} are left out")
    return [name for name in _SECTIONS if name not in _NEED_SEQUENCES]
