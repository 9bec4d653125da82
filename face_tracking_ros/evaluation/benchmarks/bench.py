"""What the sections share: the sequences, and measurements that are made only once."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable, Mapping
from statistics import fmean

import numpy as np
from tqdm import tqdm

from face_tracking_ros.evaluation.runs import Frames, Run, frames_of, track
from face_tracking_ros.evaluation.scores import Figures, mean_figures, score
from face_tracking_ros.io.sequences import Sequence
from face_tracking_ros.parameters.loading import load_settings

# Ours is measured with each: the label in the tables, and the value of `detector`.
DETECTORS = {"YuNet": "yunet", "no model": "cascade"}

# Title and decimal places of what `Bench.measure` returns.
FIGURES = {
    "auc": ("auc", 3),
    "p20": ("p20", 3),
    "ids": ("ids", 2),
    "hota": ("HOTA", 3),
    "idf1": ("IDF1", 3),
    "switches": ("id switches", 1),
    "false_boxes": ("false boxes", 1),
    "milliseconds": ("CPU, ms a frame", 2),
    "peak": ("99th percentile / median", 1),
}
_QUICK_FRAMES = 12  # Of each sequence, under --quick.


class Bench:
    def __init__(self, sequences: list[Sequence], seeds: int, quick: bool) -> None:
        self.quick = quick
        self.seeds = 1 if quick else seeds
        self.sequences = [_shortened(each) for each in sequences] if quick else sequences
        self._measured: dict[tuple[str, str], Figures] = {}

    @property
    def timed(self) -> list[Sequence]:
        """Cost is measured on the crowds, or on everything where there is none."""
        return [each for each in self.sequences if each.labels == "multi"] or self.sequences

    def frames(self, sequence: Sequence) -> Frames:
        return itertools.islice(frames_of(sequence), _QUICK_FRAMES if self.quick else None)

    def measure(self, overrides: Mapping[str, object], *, faces_only: bool = False) -> Figures:
        """Our tracker's figures with these parameters, as means over sequences and seeds."""
        settings = load_settings(overrides=overrides)
        sequences = [each for each in self.sequences if not faces_only or each.labels != "none"]
        figures = []
        for sequence in with_progress(sequences, " ".join(map(str, overrides.values()))):
            key = (repr(settings), sequence.name)
            if key not in self._measured:
                runs = (track(settings, self.frames(sequence), seed) for seed in range(self.seeds))
                self._measured[key] = mean_figures(self.figures(sequence, run) for run in runs)
            figures.append(self._measured[key])
        return mean_figures(figures)

    def figures(self, sequence: Sequence, run: Run) -> Figures:
        figures = score(sequence, run.tracks)
        return figures | cost_figures(run) if sequence in self.timed else figures

    def legend(self) -> str:
        """Which sequences each figure comes from."""
        sources = {
            figures: [each for each in self.sequences if each.labels == labels]
            for figures, labels in (
                ("auc, p20 and ids", "single"),
                ("HOTA, IDF1 and id switches", "multi"),
                ("False boxes", "none"),
            )
        }
        sources["CPU, on one thread without decoding"] = self.timed
        sentences = [
            f"{figures}: {', '.join(each.name for each in sequences)}."
            for figures, sequences in sources.items()
            if sequences
        ]
        seeds = f"the mean of {self.seeds} seeds" if self.seeds > 1 else "from one seed"
        return "\n".join([*sentences, f"Ours is {seeds}."])


def cost_figures(run: Run) -> Figures:
    peak = float(np.percentile(run.costs, 99) / np.median(run.costs))
    return {"milliseconds": 1000 * fmean(run.costs), "peak": peak}


def shown(figures: Figures, name: str) -> str:
    return f"{figures[name]:.{FIGURES[name][1]}f}"


def with_progress(sequences: list[Sequence], title: str) -> Iterable[Sequence]:
    return tqdm(sequences, title, unit="sequence", leave=False, disable=None)


def _shortened(sequence: Sequence) -> Sequence:
    early = sequence.truth[sequence.truth[:, 0] <= _QUICK_FRAMES]
    return dataclasses.replace(sequence, truth=early if len(early) else sequence.truth)
