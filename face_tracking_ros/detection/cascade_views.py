"""The frontal cascade and the two profile ones, compiled for the native kernel."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.detection.cascade_file import CascadeTables, find_cascade, read_cascade
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.detection import CascadeSettings

_PROFILE_YAW = -math.pi / 2  # OpenCV's profile cascade sees faces turned to the image's left.
NOMINAL_STAGES = 20  # Cascades of other lengths are compared as if they had this one.


@dataclass(frozen=True)
class View:
    """A cascade, and the yaw of the faces it was trained on."""

    kernel: _kernels.Cascade
    width: int
    height: int
    stages: int
    yaw: float

    @classmethod
    def compile(cls, tables: CascadeTables, yaw: float, min_contrast: float) -> View:
        kernel = _kernels.Cascade(
            tables.width,
            tables.height,
            tables.stage_ends,
            tables.stage_thresholds,
            tables.rectangles,
            tables.weights,
            tables.tilted,
            tables.thresholds,
            tables.children,
            tables.roots,
            tables.leaves,
            min_contrast,
        )
        return cls(kernel, tables.width, tables.height, len(tables.stage_ends), yaw)


def load_views(settings: CascadeSettings) -> tuple[View, ...]:
    """The frontal view, then the left and right profile unless they are turned off."""
    views = _load(settings.frontal, 0.0, settings.min_contrast)
    if settings.profile:
        views += _load(settings.profile, _PROFILE_YAW, settings.min_contrast)
    return views


def interpolate_yaw(views: Sequence[View], depths: Array) -> Array:
    """Yaw per window from one row of depths per view, weighting each view by its odds.

    The odds double with every stage. The probabilities themselves would not do: all are near 1
    beyond half of the cascade. Cascades of different lengths are compared at equal shares.
    """
    stages = np.array([[view.stages] for view in views])
    odds = np.exp2(depths * (NOMINAL_STAGES / stages))
    yaws: Array = np.array([view.yaw for view in views]) @ odds / odds.sum(axis=0)
    return yaws


@functools.lru_cache(maxsize=8)
def _load(name: str, yaw: float, min_contrast: float) -> tuple[View, ...]:
    path = find_cascade(name)
    tables = read_cascade(path)
    try:
        view = View.compile(tables, yaw, min_contrast)
        return (view, View.compile(tables.mirrored(), -yaw, min_contrast)) if yaw else (view,)
    except (ValueError, IndexError) as error:
        raise FaceTrackingError(f"{path} is not a usable Haar cascade: {error}") from error
