"""The same sequences as several cameras show them: ours beside the peers on each."""

from __future__ import annotations

from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.evaluation.benchmarks.bench import FIGURES, Bench, shown
from face_tracking_ros.evaluation.benchmarks.identity import score_peers
from face_tracking_ros.evaluation.tables import markdown_table
from face_tracking_ros.io.sources.sequences import find_sequences

_SHOWN = ("auc", "p20", "hota", "idf1")


def report(bench: Bench, folder: Path) -> str:
    """Each folder inside `folder` holds the sequences of one condition."""
    conditions = sorted(each for each in folder.glob("*") if each.is_dir())
    if not conditions:
        raise FaceTrackingError(f"{folder} has no folders of sequences")
    rows = []
    for condition in conditions:
        sequences = [each for each in find_sequences(condition) if each.labels != "none"]
        own = Bench(sequences, bench.seeds, bench.quick)
        columns = {"Ours": own.measure({"detector": "yunet"}), **score_peers(own, own.sequences)}
        names = [name for name in _SHOWN if name in columns["Ours"]]
        cells = (" / ".join(shown(each, name) for name in names) for each in columns.values())
        rows.append([condition.name, *cells])
    table = markdown_table([" / ".join(FIGURES[name][0] for name in names), *columns], rows)
    return f"{table}\n\nAll on YuNet. {bench.seeds_legend()}"
