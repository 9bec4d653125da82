"""Fit the canonical face to the mesh's points, and cut the next crop around them."""

from __future__ import annotations

import cmath
from typing import NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.head.angles import Angles, angles_of
from face_tracking_ros.head.landmarks import landmarks_on
from face_tracking_ros.head.mesh import Crop, FaceMesh

_SPAN = 1.5  # Of a crop, in sizes of the mesh: what the network was trained on.
_SPAN_IN_BOXES = 1.35  # The same in a box's longer side.
_OUTER_EYE_CORNERS = 33, 263
_UPPER_LIP, _LOWER_LIP = [82, 13, 312], [87, 14, 317]  # Their inner edges.


class Fit(NamedTuple):
    """What one run of the mesh says."""

    presence: float  # Log odds that it saw a face.
    angles: Angles
    scale: float  # Pixels a metre.
    landmarks: Array
    lip_gap: float  # Metres.
    next_crop: Crop


def crop_around(box: Box, roll: float) -> Crop:
    return Crop(box.x, box.y, _SPAN_IN_BOXES * max(box.width, box.height), roll)


def fit_face(mesh: FaceMesh, frame: Frame, crop: Crop) -> Fit:
    """By weighted Procrustes. All points together count as much as those that never move."""
    points, presence = mesh.run(frame, crop)
    count = len(mesh.canonical)
    weights = (mesh.weights + 1 / count) / 2
    model, seen = (each - weights @ each for each in (mesh.canonical, points[:count]))
    before, spans, after = np.linalg.svd((seen.T * weights) @ model)
    before[:, 2] *= np.linalg.det(before @ after)
    rotation, scale = before @ after, float(spans.sum() / (weights @ np.square(model).sum(axis=1)))
    gap = (points[_LOWER_LIP] - points[_UPPER_LIP]).mean(axis=0) @ rotation[:, 1] / scale
    angles = angles_of(rotation.tolist())
    return Fit(presence, angles, scale, landmarks_on(points), float(gap), _crop_of(points))


def _crop_of(points: Array) -> Crop:
    """Level with the eyes. Points are complex: they turn by multiplying."""
    places = points[:, :2] @ (1, 1j)
    roll = cmath.phase(places[_OUTER_EYE_CORNERS[1]] - places[_OUTER_EYE_CORNERS[0]])
    level = places * cmath.rect(1, -roll)
    low, high = (complex(each(level.real), each(level.imag)) for each in (np.min, np.max))
    centre, extent = (low + high) / 2 * cmath.rect(1, roll), high - low
    return Crop(centre.real, centre.imag, _SPAN * max(extent.real, extent.imag), roll)
