"""What the sections share: the sequences, and measurements that are made only once."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable, Mapping
from pathlib import Path
from statistics import fmean

import numpy as np
from tqdm import tqdm

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.evaluation.plots import CostPlot
from face_tracking_ros.evaluation.runs import Frames, Run, frames_of, track
from face_tracking_ros.evaluation.scores import Figures, mean_figures, overall_figures, score
from face_tracking_ros.io.sources.sequences import Sequence
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.recognition.embedder import Embedder, load_embedder

# Ours is measured with each: the label in the tables, and the value of `detector`.
DETECTORS = {"YuNet": "yunet", "no model": "cascade"}

# Title and decimal places of what `Bench.measure` returns.
FIGURES = {
    "auc": ("auc", 3),
    "p20": ("p20", 3),
    "ids": ("ids", 2),
    "hota": ("HOTA", 3),
    "idf1": ("IDF1", 3),
    "mota": ("MOTA", 3),
    "switches": ("id switches", 1),
    "person_ids": ("ids a person", 2),
    "mixed_ids": ("ids on two people", 1),
    "false_tracks": ("false tracks", 1),
    "false_boxes": ("false boxes", 1),
    "milliseconds": ("CPU, ms a frame", 2),
    "peak": ("99th percentile / median", 1),
}
IDENTITY_FIGURES = ("person_ids", "mixed_ids", "false_tracks")  # For that section alone.
_QUICK_FRAMES = 12  # Of each sequence, under --quick.


class Bench:
    """What follows `quick` is only for the sections that ask."""

    def __init__(
        self,
        sequences: list[Sequence],
        seeds: int,
        quick: bool,
        further: Iterable[Sequence] = (),
        recognition_model: str = "auto",
        pedestrians: Iterable[Sequence] = (),
        heads: Path | None = None,
        plot: CostPlot | None = None,
    ) -> None:
        self.heads, self.plot = heads, plot
        self.pedestrians = list(pedestrians)
        self.quick = quick
        self.seeds = 1 if quick else seeds
        self.sequences = [_shortened(each) for each in sequences] if quick else sequences
        self.further = [_shortened(each) if quick else each for each in further]
        self.with_recognition = {"detector": "yunet", "recognition.model": recognition_model}
        self._measured: dict[tuple[str, Path], Figures] = {}

    @property
    def timed(self) -> list[Sequence]:
        """Cost is measured on the crowds, or on everything where there is none."""
        return [each for each in self.sequences if each.labels == "multi"] or self.sequences

    @property
    def conversations(self) -> list[Sequence]:
        return [each for each in self.further if each.folder.parent.name == "conversations"]

    @property
    def with_faces(self) -> list[Sequence]:
        return [each for each in self.sequences if each.labels != "none"]

    def frames(self, sequence: Sequence) -> Frames:
        return itertools.islice(frames_of(sequence), _QUICK_FRAMES if self.quick else None)

    def embedder(self) -> Embedder:
        if embedder := load_embedder(settings_for(self.with_recognition)):
            return embedder
        raise FaceTrackingError(
            "this section needs a recognition model: give --recognition FILE, "
            "or run 'face-tracking models download recognition'"
        )

    def measure(
        self, overrides: Mapping[str, object], sequences: list[Sequence] | None = None
    ) -> Figures:
        """Our tracker's figures with these parameters, over the sequences and seeds."""
        settings, figures = settings_for(overrides), []
        title = " ".join(map(str, overrides.values()))[:40]
        for sequence in with_progress(self.sequences if sequences is None else sequences, title):
            key = (repr(settings), sequence.folder)
            if key not in self._measured:
                runs = (track(settings, self.frames(sequence), seed) for seed in range(self.seeds))
                self._measured[key] = mean_figures(self.figures(sequence, run) for run in runs)
            figures.append(self._measured[key])
        return overall_figures(figures)

    def figures(self, sequence: Sequence, run: Run) -> Figures:
        figures = score(sequence, run.tracks)
        return figures | cost_figures(run) if sequence in self.timed else figures

    def legend(self) -> str:
        """Which sequences each figure comes from."""
        sources = {
            figures: [each for each in self.sequences if each.labels == labels]
            for figures, labels in (
                ("auc, p20 and ids", "single"),
                ("HOTA, IDF1, MOTA and id switches", "multi"),
                ("False boxes", "none"),
            )
        }
        sources["CPU, on one thread without decoding"] = self.timed
        sentences = [
            f"{figures}: {', '.join(each.name for each in sequences)}."
            for figures, sequences in sources.items()
            if sequences
        ]
        return "\n".join([*sentences, self.seeds_legend()])

    def seeds_legend(self) -> str:
        seeds = f"the mean of {self.seeds} seeds" if self.seeds > 1 else "from one seed"
        return f"Ours is {seeds}."


def settings_for(overrides: Mapping[str, object]) -> Settings:
    """Optional models are off unless asked for, so that no figure depends on what is installed."""
    return load_settings(overrides={"recognition.model": "none", "head.model": "none", **overrides})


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
