"""Brocklehurst's variants. The report gives no figures, so its words stand beside ours."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from face_tracking_ros.core.boxes import Box, iou
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.evaluation.benchmarks.bench import Bench, settings_for, with_progress
from face_tracking_ros.evaluation.benchmarks.papers.following import by_particle_filter, passages
from face_tracking_ros.evaluation.scores import Figures, mean_figures
from face_tracking_ros.evaluation.tables import markdown_table

_HEADER = ["With no detection after the first", "The report finds", "Overlap", "Jitter", "Size"]
_ITS_NOISE = {"constant_velocity.position": 0.2, "filter.round_noise": 0.1}
_FREE_SIZE = {**_ITS_NOISE, "constant_velocity.size": 0.05}
_VARIANTS: dict[tuple[str, str], dict[str, object]] = {
    ("One sampling, the best sample", "It jitters"): {
        **_ITS_NOISE,
        "filter.rounds": 0,
        "filter.estimate": "best",
    },
    ("Three rounds of resampling", "It jitters much less"): {**_ITS_NOISE},
    ("Width and height in the state", "The box often shrinks"): {**_FREE_SIZE},
    ("The same, with `ncc`", "Proposed as the remedy"): {
        **_FREE_SIZE,
        "filter.cues": ["histogram", "ncc"],
    },
    ("The preset's noise", ""): {},
}
_FRAMES = 100  # The longest that it lets a filter run between two detections.


def report(bench: Bench) -> str:
    measured: dict[tuple[str, str], list[Figures]] = {variant: [] for variant in _VARIANTS}
    singles = [each for each in bench.with_faces if each.labels == "single"]
    for sequence in with_progress(singles or bench.with_faces, "colour"):
        for passage in passages(sequence, bench.frames(sequence), _FRAMES):
            for variant, overrides in _VARIANTS.items():
                settings = settings_for({"preset": "colour", **overrides})
                runs = (by_particle_filter(passage, settings, seed) for seed in range(bench.seeds))
                measured[variant] += [_figures(boxes, passage.labels[1:]) for boxes in runs]
    if not any(measured.values()):
        raise FaceTrackingError("the papers section needs a face that is labelled in full view")
    rows = [
        [*variant, *(f"{value:.2f}" for value in mean_figures(figures).values())]
        for variant, figures in measured.items()
    ]
    return markdown_table(_HEADER, rows)


def _figures(found: Sequence[Box], labels: Sequence[Box]) -> Figures:
    """Jitter is how far the box's error moves in a frame, in face sizes. Size is the last one."""
    pairs = list(zip(found, labels, strict=True))
    errors = [np.subtract(box[:2], label[:2]) / label.size for box, label in pairs]
    return {
        "overlap": fmean(iou(*pair) for pair in pairs),
        "jitter": float(np.median(np.hypot(*np.diff(errors, axis=0).T))),
        "size": found[-1].size / labels[-1].size,
    }
