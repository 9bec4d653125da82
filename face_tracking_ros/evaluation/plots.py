"""Success and precision plots."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from face_tracking_ros.core.errors import FaceTrackingError, import_optional
from face_tracking_ros.evaluation.scores import Match, success_and_precision
from face_tracking_ros.files.whole_files import drafting

_SUFFIXES = (".png", ".svg", ".pdf")


class Plots:
    """Made before the tracking starts, so that no run is wasted on a file it cannot write."""

    def __init__(self, path: Path) -> None:
        if path.suffix.lower() not in _SUFFIXES:
            raise FaceTrackingError(f"{path}: a plot's name must end in {', '.join(_SUFFIXES)}")
        if not path.parent.is_dir():
            raise FaceTrackingError(f"no such folder: {path.parent}")
        self._path = path
        figures = import_optional("matplotlib.figure", needed_for="--plot", install="matplotlib")
        self._figure = figures.Figure(figsize=(11, 4.5), constrained_layout=True)

    def write(self, matches_by_sequence: Mapping[str, list[Match]]) -> None:
        success, precision = self._figure.subplots(1, 2)
        min_overlaps, max_errors = np.linspace(0, 1, 101), np.linspace(0, 50, 101)
        for sequence, matches in matches_by_sequence.items():
            overlaps, errors = np.array(matches).T[..., None]
            figures, name = success_and_precision(matches), sequence.replace("$", r"\$")
            shares = (overlaps > min_overlaps).mean(axis=0)
            success.plot(min_overlaps, shares, label=f"[{figures['auc']:.3f}] {name}")
            shares = (errors <= max_errors).mean(axis=0)
            precision.plot(max_errors, shares, label=f"[{figures['p20']:.3f}] {name}")
        _finish(success, "Success [area under the curve]", "Overlap above", 1)
        _finish(precision, "Precision [at 20 px]", "Centre within (px)", 50)
        with drafting(self._path) as draft:
            self._figure.savefig(draft)


def _finish(axes: Any, title: str, threshold: str, limit: float) -> None:
    axes.set(
        title=title, xlabel=threshold, ylabel="Share of faces", xlim=(0, limit), ylim=(0, 1.02)
    )
    axes.grid(alpha=0.3)
    axes.legend()
