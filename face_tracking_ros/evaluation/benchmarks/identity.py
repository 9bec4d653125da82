"""Who keeps an id, and who gets another's: ours with and without recognition, and the peers."""

from __future__ import annotations

from collections import defaultdict

from face_tracking_ros.evaluation.benchmarks.bench import (
    FIGURES,
    IDENTITY_FIGURES,
    Bench,
    shown,
    with_progress,
)
from face_tracking_ros.evaluation.benchmarks.peer_trackers import (
    BYTE_TRACK,
    FULL_SIZE,
    HALF_SIZE,
    OC_SORT,
    RECOGNISING,
    Peers,
)
from face_tracking_ros.evaluation.benchmarks.turns import take_turns
from face_tracking_ros.evaluation.scores import Figures, overall_figures, score
from face_tracking_ros.evaluation.tables import markdown_table
from face_tracking_ros.io.sources.sequences import Sequence
from face_tracking_ros.recognition.embedder import Embedder

_SHOWN = ("auc", "p20", "ids", "hota", "idf1", *IDENTITY_FIGURES, "false_boxes")
_MAX_UNGROUPED = 2  # The mean of so few sequences would only hide their figures.


def report(bench: Bench) -> str:
    embedder, rows = bench.embedder(), []
    for title, group in _groups(bench).items():
        columns = {
            "Ours with recognition": bench.measure(bench.with_recognition, sequences=group),
            "Ours without": bench.measure({"detector": "yunet"}, sequences=group),
            **score_peers(bench, group, embedder),
        }
        rows += [
            [f"{title}: {FIGURES[name][0]}", *(shown(each, name) for each in columns.values())]
            for name in _SHOWN
            if name in columns["Ours without"]
        ]
    return f"{markdown_table(['', *columns], rows)}\n\nAll on YuNet. {bench.seeds_legend()}"


def _groups(bench: Bench) -> dict[str, list[Sequence]]:
    """By folder and by kind of labels."""
    alike = defaultdict(list)
    for sequence in (*bench.further, *bench.sequences):
        alike[sequence.folder.resolve().parent.name, sequence.labels].append(sequence)
    groups = {}
    for (folder, labels), sequences in alike.items():
        if len(sequences) > _MAX_UNGROUPED:
            groups[f"{folder}, {labels}"] = sequences
        else:
            groups |= {each.name: [each] for each in sequences}
    return groups


def score_peers(
    bench: Bench, sequences: list[Sequence], embedder: Embedder | None = None
) -> dict[str, Figures]:
    names, figures = (RECOGNISING if embedder else OC_SORT, BYTE_TRACK), defaultdict(list)
    for sequence in with_progress(sequences, "peers"):
        peers = [Peers(each, *names, embedder=embedder) for each in (HALF_SIZE, FULL_SIZE)]
        for name, run in take_turns(bench.frames(sequence), {}, peers).items():
            figures[name].append(score(sequence, run.tracks))
    return {name: overall_figures(each) for name, each in figures.items()}
