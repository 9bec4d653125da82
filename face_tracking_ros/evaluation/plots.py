"""Plots of success and precision, and of accuracy against CPU."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from face_tracking_ros.core.errors import FaceTrackingError, import_optional
from face_tracking_ros.evaluation.scores import Match, success_and_precision
from face_tracking_ros.files.whole_files import drafting

_SUFFIXES = (".png", ".svg", ".pdf")


class _Plot:
    """Made before the tracking starts, so that no run is wasted on a file it cannot write."""

    def __init__(self, path: Path) -> None:
        if path.suffix.lower() not in _SUFFIXES:
            raise FaceTrackingError(f"{path}: a plot's name must end in {', '.join(_SUFFIXES)}")
        if not path.parent.is_dir():
            raise FaceTrackingError(f"no such folder: {path.parent}")
        self._path = path
        figures = import_optional("matplotlib.figure", needed_for="--plot", install="matplotlib")
        self._figure = figures.Figure(figsize=(11, 4.5), constrained_layout=True)

    def _save(self) -> None:
        with drafting(self._path) as draft:
            self._figure.savefig(draft)


class SuccessPlot(_Plot):
    def write(self, matches_by_sequence: Mapping[str, list[Match]]) -> None:
        success, precision = self._figure.subplots(1, 2)
        min_overlaps, max_errors = np.linspace(0, 1, 101), np.linspace(0, 50, 101)
        for sequence, matches in matches_by_sequence.items():
            overlaps, errors = np.array(matches).T[..., None]
            figures, name = success_and_precision(matches), _as_text(sequence)
            shares = (overlaps > min_overlaps).mean(axis=0)
            success.plot(min_overlaps, shares, label=f"[{figures['auc']:.3f}] {name}")
            shares = (errors <= max_errors).mean(axis=0)
            precision.plot(max_errors, shares, label=f"[{figures['p20']:.3f}] {name}")
        _finish(success, "Success [area under the curve]", "Overlap above", 1)
        _finish(precision, "Precision [at 20 px]", "Centre within (px)", 50)
        self._save()


class Point(NamedTuple):
    label: str
    milliseconds: float
    accuracy: float


class CostPlot(_Plot):
    def write(self, panels: Mapping[tuple[str, str], Mapping[str, list[Point]]]) -> None:
        """For each title and measure of accuracy, a line through each system's settings."""
        row = self._figure.subplots(1, len(panels), squeeze=False)[0]
        for axes, ((title, measure), lines) in zip(row, panels.items(), strict=True):
            for system, points in lines.items():
                _, costs, accuracies = zip(*points, strict=True)
                (line,) = axes.plot(costs, accuracies, "o-", label=system)
                for label, *place in points:
                    style = {"fontsize": 8, "color": line.get_color()}
                    axes.annotate(label, place, (4, -10), textcoords="offset points", **style)
            axes.set(title=_as_text(title), xlabel="CPU, ms a frame", ylabel=measure, xscale="log")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.get_major_locator().set_params(subs=(1, 2, 5))
            axes.minorticks_off()
            axes.margins(0.12)
            axes.grid(alpha=0.3)
        row[0].legend(loc="lower right", fontsize=8)
        self._save()


def _as_text(name: str) -> str:
    return name.replace("$", r"\$")  # Or Matplotlib reads a formula.


def _finish(axes: Any, title: str, threshold: str, limit: float) -> None:
    axes.set(
        title=title, xlabel=threshold, ylabel="Share of faces", xlim=(0, limit), ylim=(0, 1.02)
    )
    axes.grid(alpha=0.3)
    axes.legend()
