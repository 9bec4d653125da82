"""`face-tracking benchmark`: accuracy and cost, beside peers and targets, as Markdown."""

from __future__ import annotations

import argparse
import importlib
from collections.abc import Callable

from face_tracking_ros.cli.console import report_error, warn
from face_tracking_ros.cli.evaluate import seed_count
from face_tracking_ros.core.errors import FaceTrackingError, suggest
from face_tracking_ros.evaluation.benchmarks import comparisons, kernels, peers, scaling
from face_tracking_ros.evaluation.benchmarks.bench import Bench
from face_tracking_ros.evaluation.benchmarks.machine import describe_machine
from face_tracking_ros.io.sequences import find_sequences


def _ros_report(bench: Bench) -> str:
    try:
        nodes = importlib.import_module("face_tracking_ros.ros.benchmark")
    except ImportError as error:
        raise FaceTrackingError(
            f"the ros section needs a sourced ROS 2 workspace, or ./dev exec ({error})"
        ) from error
    return nodes.run_benchmark(bench.quick)


_SECTIONS: dict[str, tuple[str, Callable[[Bench], str]]] = {
    "peers": ("Beside other trackers", peers.report),
    "scaling": ("Scaling", scaling.report),
    "presets": ("Presets", comparisons.report_presets),
    "cues": ("What each cue contributes", comparisons.report_cues),
    "kernels": ("The papers' methods beside a Haar scan", kernels.report),
    "ros": ("Through the nodes", _ros_report),
}
_NEED_SEQUENCES = ("peers", "presets", "cues")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sections",
        metavar="SECTION",
        nargs="*",
        help=f"any of {', '.join(_SECTIONS)}; by default all",
    )
    parser.add_argument(
        "--data", metavar="FOLDER", help=f"labelled sequences, for {', '.join(_NEED_SEQUENCES)}"
    )
    parser.add_argument(
        "--seeds", metavar="N", type=seed_count, default=3, help="seeds to average (default 3)"
    )
    parser.add_argument(
        "--quick", action="store_true", help="one seed and few frames, to see that it runs"
    )


def run(arguments: argparse.Namespace) -> int:
    names = _chosen_sections(arguments)
    sequences = find_sequences(arguments.data) if arguments.data else []
    bench = Bench(sequences, arguments.seeds, arguments.quick)
    print(describe_machine())
    if bench.quick:
        print("\nA quick run: its figures and verdicts are not comparable with a full run's.")
    status = 0
    for name in names:
        title, report = _SECTIONS[name]
        try:
            print(f"\n## {title}\n\n{report(bench).strip()}", flush=True)
        except FaceTrackingError as error:  # The other sections may have all that they need.
            report_error(error)
            status = 1
    return status


def _chosen_sections(arguments: argparse.Namespace) -> list[str]:
    for name in arguments.sections:
        if name not in _SECTIONS:
            known = ", ".join(_SECTIONS)
            raise FaceTrackingError(
                f"unknown section '{name}' (there are {known}){suggest(name, _SECTIONS)}"
            )
        if name in _NEED_SEQUENCES and not arguments.data:
            raise FaceTrackingError(f"the {name} section needs labelled sequences: --data FOLDER")
    if arguments.sections or arguments.data:
        return list(dict.fromkeys(arguments.sections or _SECTIONS))
    warn(f"without --data, {', '.join(_NEED_SEQUENCES)} are left out")
    return [name for name in _SECTIONS if name not in _NEED_SEQUENCES]
