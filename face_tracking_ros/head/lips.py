"""How the lips moved between two frames, beside the parts of the face that speech leaves still.

This needs no run of the mesh, so it works on every frame, and in profile too.
"""

from __future__ import annotations

import cmath
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame


@dataclass(frozen=True)
class LipTuning:
    """Lengths are pixels of a patch in which the face is upright and has a fixed size."""

    size: tuple[int, int] = (32, 52)
    eye_row: float = 8.0
    eyes_to_mouth: float = 22.0
    # Rows of points, in that distance below the eyes: eyes, nose, above and below the lips.
    rows: tuple[float, ...] = (0.0, 0.4, 0.78, 1.2)
    columns: tuple[float, ...] = (-0.2, 0.0, 0.2)
    window: tuple[int, int] = (7, 7)  # Of the flow.
    compared: tuple[int, int] = (15, 11)  # Pixels around the mouth, and around the nose.
    compared_rows: tuple[float, float] = (1.07, 0.35)
    min_contrast: float = 4.0  # Grey levels. It keeps noise on a plain patch from counting.


_TUNING = LipTuning()
_MILLIMETRES = 70 / _TUNING.eyes_to_mouth  # Of a pixel, on an adult.
_POINTS = np.array(
    [(column, row) for row in _TUNING.rows for column in _TUNING.columns], np.float32
) * _TUNING.eyes_to_mouth + np.array((_TUNING.size[0] / 2, _TUNING.eye_row), np.float32)


class FaceAxis(NamedTuple):
    """The middle of the eyes and that of the mouth, as x + iy in the frame."""

    eyes: complex
    mouth: complex


class LipMotion(NamedTuple):
    opening: float  # Millimetres by which the lower lip moved away from the upper.
    stretch: float  # The same for nose and eyes: what noise and the head's own motion give.
    change: float  # Of the mouth's pixels beyond that of the nose's, as a share of their contrast.


def lip_motion(before: Frame, old: FaceAxis, after: Frame, new: FaceAxis) -> LipMotion:
    first, second = _patch(before, old), _patch(after, new)
    there, _, _ = cv2.calcOpticalFlowPyrLK(
        first, second, _POINTS, None, winSize=_TUNING.window, maxLevel=2
    )
    shifts = (there - _POINTS).reshape(len(_TUNING.rows), -1, 2)
    eyes, nose, upper, lower = (_MILLIMETRES * np.sort(shifts[..., 1])[:, 1]).tolist()
    still = np.sort(shifts[:3].reshape(-1, 2), axis=0)
    half_shift = (still[len(still) // 2] / 2).tolist()
    mouth, rest = (_change(first, second, row, *half_shift) for row in _TUNING.compared_rows)
    return LipMotion(lower - upper, nose - eyes, mouth - rest)


def _patch(frame: Frame, axis: FaceAxis) -> Image:
    (width, height), down = _TUNING.size, (axis.mouth - axis.eyes) / _TUNING.eyes_to_mouth
    centre = axis.eyes + down * (height / 2 - _TUNING.eye_row)
    region = Box(centre.real, centre.imag, width * abs(down), height * abs(down))

    def cut() -> Image:
        fine = frame.grey_patch(region, 2 * width, 2 * height, cmath.phase(down / 1j))
        return cv2.resize(fine, _TUNING.size, interpolation=cv2.INTER_AREA)

    # The next frame mostly asks for the same one.
    return frame.shared(f"lips {axis.eyes:.2f} {axis.mouth:.2f}", cut)


def _change(first: Image, second: Image, row: float, right: float, down: float) -> float:
    """Each is moved half of the way, so that both are blurred alike."""
    x, y = _TUNING.size[0] / 2, _TUNING.eye_row + row * _TUNING.eyes_to_mouth
    old, new = (
        cv2.getRectSubPix(image, _TUNING.compared, centre, patchType=cv2.CV_32F)
        for image, centre in ((first, (x - right, y - down)), (second, (x + right, y + down)))
    )
    mean, deviation = (each.item() for each in cv2.meanStdDev(old))
    difference = cv2.norm(old + (cv2.mean(new)[0] - mean), new, cv2.NORM_L1) / old.size
    return difference / (deviation + _TUNING.min_contrast)
