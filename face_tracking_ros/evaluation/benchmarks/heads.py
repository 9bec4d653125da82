"""Head pose, facing, landmarks and speech against labels, and what they cost."""

from __future__ import annotations

from collections import defaultdict
from statistics import fmean

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.evaluation.benchmarks.bench import Bench, settings_for, with_progress
from face_tracking_ros.evaluation.benchmarks.peer_trackers import HALF_SIZE, OC_SORT, Peers
from face_tracking_ros.evaluation.benchmarks.turns import take_turns
from face_tracking_ros.evaluation.head_scores import landmark_error, pose_figures, speech_figures
from face_tracking_ros.evaluation.scores import Figures
from face_tracking_ros.evaluation.tables import markdown_table
from face_tracking_ros.head.mesh import load_mesh
from face_tracking_ros.io.sources.sequences import Sequence

_TITLES = {
    "photos_error": "Pose on photos, degrees off",
    "photos_error_60": "The same, for heads turned by up to 60 degrees",
    "turning_error": "Pose on a turning head, degrees off",
    "turning_error_60": "The same, up to 60 degrees",
    "facing_f1": "`facing`, F1",
    "points_error": "Landmarks, % of the eyes' span off",
    "speaking": "`speaking`, balanced accuracy",
    "speaker": "The one speaker has the highest `speaking`",
}
_QUICK_LIMIT = 6


def report(bench: Bench) -> str:
    if load_mesh("auto") is None:
        raise FaceTrackingError("the heads section needs 'face-tracking models download mesh'")
    bench.embedder()  # Its absence should stop the section before the long part.
    columns = measure(bench, "auto"), measure(bench, "none")
    rows = (
        [title, *(f"{each[name]:.3g}" if name in each else "" for each in columns)]
        for name, title in _TITLES.items()
    )
    accuracy = markdown_table(["Measure", "With the mesh", "Without"], rows)
    crowds = ", ".join(each.name for each in bench.timed)
    costs = _costs(bench, bench.conversations), _costs(bench, bench.timed)
    rows = (
        [name, *(f"{each[name]:.2f} ({each[name] / [*each.values()][-1]:.2f})" for each in costs)]
        for name in costs[0]
    )
    cost = markdown_table(["CPU, ms a frame (over the peer's)", "conversations", crowds], rows)
    return f"{accuracy}\n\n{cost}\n\nOne seed. CPU is on one thread without decoding, in turns."


def measure(bench: Bench, model: str) -> Figures:
    """With this `head.model`."""
    if bench.heads is None or not bench.conversations:
        raise FaceTrackingError("the heads section needs data/heads and data/conversations")
    parameters = {"recognition.model": "none", "head.model": model}
    limit = _QUICK_LIMIT if bench.quick else None
    figures = pose_figures(bench.heads, parameters, limit)
    if model != "none":
        figures["points_error"] = landmark_error(bench.heads, parameters, limit)
        figures |= speech_figures(bench.conversations, parameters, limit)
    return figures


def _costs(bench: Bench, sequences: list[Sequence]) -> Figures:
    """Milliseconds a frame by system, with the peer last."""
    ours = {
        "Ours without the mesh": settings_for({"detector": "yunet"}),
        "With the mesh": settings_for({"detector": "yunet", "head.model": "auto"}),
        "With the mesh and recognition": settings_for(
            {**bench.with_recognition, "head.model": "auto"}
        ),
    }
    costs = defaultdict(list)
    for sequence in with_progress(sequences, "heads"):
        runs = take_turns(bench.frames(sequence), ours, [Peers(HALF_SIZE, OC_SORT)])
        for name, run in runs.items():
            costs[name].append(1000 * fmean(run.costs))
    return {name: fmean(each) for name, each in costs.items()}
