"""Cut a face out of a frame so that its five landmarks fall where the embedder expects them."""

from __future__ import annotations

import cmath

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import VIEW_SIDE

NO_LANDMARKS = (
    "recognition: off, as it needs the landmarks of YuNet, and another detector is in use"
)

# ArcFace's places for them. It counts from the middle of the first pixel, we from its corner.
_POINTS = np.array(
    [
        (38.2946, 51.6963),
        (73.5318, 51.5014),
        (56.0252, 71.7366),
        (41.5493, 92.3655),
        (70.7299, 92.2041),
    ]
)
_PLACES = (_POINTS + 0.5) @ (1, 1j)
_ALIASING_STEP = 1.5  # Frame pixels per pixel of the view from which they are averaged.


def can_align(landmarks: Array | None) -> bool:
    """A user's detector may give other landmarks, or none."""
    if landmarks is None or np.shape(landmarks) != (len(_PLACES), 2):
        return False
    return bool(np.isfinite(landmarks).all() and np.ptp(landmarks, axis=0).min() >= 1)


def aligned(frame: Frame, landmarks: Array, side: int = VIEW_SIDE) -> Image:
    """By the turn, scale and shift with the least squared error. Points are complex numbers.

    A larger `side` adds a margin.
    """
    points = np.asarray(landmarks, float) @ (1, 1j)
    offsets = points - points.mean()
    to_frame = np.vdot(offsets, offsets) / np.vdot(offsets, _PLACES - _PLACES.mean())
    centre = points.mean() + (VIEW_SIDE * (0.5 + 0.5j) - _PLACES.mean()) * to_frame
    step, roll = cmath.polar(to_frame)
    region = Box(centre.real, centre.imag, side * step, side * step)
    if step < _ALIASING_STEP:
        return frame.patch(region, side, side, roll)
    fine = frame.patch(region, 2 * side, 2 * side, roll)
    return cv2.resize(fine, (side, side), interpolation=cv2.INTER_AREA)
