"""A head's rotation and its three angles, as `Head` defines them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array


class Angles(NamedTuple):
    yaw: float
    pitch: float
    roll: float

    def distance_to(self, other: Angles) -> float:
        return math.hypot(*_differences(self, other))


def angles_of(rotation: Sequence[Sequence[float]]) -> Angles:
    (_, _, right), (across, upright, down), (_, _, away) = rotation
    pitch = math.asin(min(max(down, -1.0), 1.0))
    return Angles(-math.atan2(right, away), pitch, math.atan2(across, upright))


def rotation_of(yaw: float, pitch: float, roll: float) -> Array:
    (cy, sy), (cp, sp), (cr, sr) = ((math.cos(each), math.sin(each)) for each in (yaw, pitch, roll))
    about_y = np.array([(cy, 0, -sy), (0, 1, 0), (sy, 0, cy)])
    about_x = np.array([(1, 0, 0), (0, cp, sp), (0, -sp, cp)])
    return about_y @ about_x @ np.array([(cr, -sr, 0), (sr, cr, 0), (0, 0, 1)])


def turn_of(yaw: float, pitch: float) -> float:
    """The angle between the nose and the line of sight. An unknown pitch counts as level."""
    return math.acos(math.cos(yaw) * (1.0 if math.isnan(pitch) else math.cos(pitch)))


def steadied(old: Angles | None, new: Angles, noise: float) -> Angles:
    """A change of `noise` radians is mostly averaged away, and one thrice that is taken at once."""
    if old is None:
        return new
    gain = min(max(old.distance_to(new) / (3 * noise), 0.15), 1.0)
    pairs = zip(new, _differences(old, new), strict=True)
    return Angles(*(math.remainder(each - (1 - gain) * change, math.tau) for each, change in pairs))


def _differences(old: Angles, new: Angles) -> list[float]:
    return [
        math.remainder(after - before, math.tau) for before, after in zip(old, new, strict=True)
    ]
