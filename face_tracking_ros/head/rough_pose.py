"""A rough pose, from the five landmarks that a detector gives."""

from __future__ import annotations

import math

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.head.angles import Angles, angles_of

# An adult's eyes, nose tip and mouth corners in millimetres: x right, y down and z away.
_MODEL = np.array([(-32, 0, 0), (32, 0, 0), (0, 36, -28), (-26, 68, -3), (26, 68, -3)], float)
_FROM_POINTS = np.linalg.pinv(_MODEL - _MODEL.mean(axis=0))
_MIN_ASPECT = 0.2  # Landmarks that are squeezed more lie on a line, and give no rotation.


def rough_angles(landmarks: Array | None) -> Angles | None:
    """A face is small beside its distance, so what is seen is a scaled rotation of the model."""
    if landmarks is None or len(landmarks) != len(_MODEL):
        return None
    # The nearest orthonormal pair, in closed form: this runs for every face on every frame.
    right, down = (_FROM_POINTS @ landmarks).T.tolist()
    a, b, c = _dot(right, right), _dot(right, down), _dot(down, down)
    area = math.sqrt(max(a * c - b * b, 0.0))
    if not area > _MIN_ASPECT * (a + c) + 1e-12:  # NaN fails too.
        return None
    norm = area * math.sqrt(a + c + 2 * area)
    x = [((c + area) * r - b * d) / norm for r, d in zip(right, down, strict=True)]
    y = [((a + area) * d - b * r) / norm for r, d in zip(right, down, strict=True)]
    return angles_of([x, y, (0.0, 0.0, x[0] * y[1] - x[1] * y[0])])


def _dot(first: list[float], second: list[float]) -> float:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]
