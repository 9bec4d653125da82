"""Fit the autoregressive dynamics to labelled tracks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.clock import PAPER_FRAME_RATE
from face_tracking_ros.io.sources.sequences import Sequence
from face_tracking_ros.methods.classifier.model import StepModel, Window
from face_tracking_ros.methods.classifier.training.samples import labels_of

_MIN_STEP_PAIRS = 30  # Of consecutive steps. Fewer are too few to fit a 3x3 matrix to.


def fit_dynamics(tracks: Iterable[Array]) -> StepModel | None:
    """Least squares of each step on the one before. A track has rows of x, y and size."""
    steps = [_steps(track) for track in tracks]
    if sum(max(len(each) - 1, 0) for each in steps) < _MIN_STEP_PAIRS:
        return None
    before = np.concatenate([each[:-1] for each in steps])
    after = np.concatenate([each[1:] for each in steps])
    # The ridge keeps a direction in which nothing ever moved at zero.
    fitted = np.linalg.solve(before.T @ before + 1e-9 * np.eye(3), before.T @ after).T
    left, gains, right = np.linalg.svd(fitted)
    transition = left * np.minimum(gains, 1.0) @ right  # No step may grow by itself.
    residuals = after - before @ transition.T
    covariance = residuals.T @ residuals / len(residuals)
    return StepModel(transition, np.linalg.cholesky(covariance + 1e-12 * np.eye(3)))


def tracks_of(sequence: Sequence, window: Window) -> Iterator[Array]:
    """Each run of consecutive labels of one object, resampled to 30 a second."""
    labels = labels_of(sequence)
    labels = labels[np.lexsort((labels[:, 0], labels[:, 1]))]  # By id, then by frame.
    breaks = np.flatnonzero((np.diff(labels[:, 0]) != 1) | (np.diff(labels[:, 1]) != 0)) + 1
    for run in np.split(labels, breaks) if len(labels) else ():
        windows = window.around(np.column_stack([run[:, 2:4] + run[:, 4:6] / 2, run[:, 4:6]]))
        sizes = window.object_share * np.sqrt(windows[:, 2] * windows[:, 3])
        ticks = (run[:, 0] - run[0, 0]) * PAPER_FRAME_RATE / sequence.frame_rate
        even = np.arange(int(ticks[-1] + 1e-6) + 1)
        yield np.column_stack([np.interp(even, ticks, each) for each in (*windows.T[:2], sizes)])


def _steps(track: Array) -> Array:
    """Rows of the shift in x and y, in sizes, and the change in the size's logarithm."""
    shifts = np.diff(track[:, :2], axis=0) / track[:-1, 2:]
    return np.column_stack([shifts, np.diff(np.log(track[:, 2]))])
