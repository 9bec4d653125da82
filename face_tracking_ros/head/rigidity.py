"""How far a face differs from a flat picture of what it was, wherever the camera has gone."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame


@dataclass(frozen=True)
class RigidityTuning:
    """Lengths are pixels of a patch in which every face has the same height."""

    face_height: int = 32
    compared: tuple[int, int] = (28, 36)  # The outline too: a head moves against its background.
    side: int = 48
    blur: float = 0.9  # More bears more noise, and misses a blink.
    place: int = 4  # The side of the squares that are compared. An eye fills one.
    first_looks: int = 3  # Their mean stands for the picture.
    gain: float = 0.3  # Of each look, in the lasting change.
    noise_peak: float = 4.0  # Times its mean power, in the place that has the most.
    max_noise: float = 0.05  # Share of the contrast. More is taken for motion.
    max_steps: int = 6
    settled_step: float = 0.03
    min_contrast: float = 4.0  # Grey levels. It keeps noise on a plain patch from counting.


_TUNING = RigidityTuning()
_WIDTH, _HEIGHT = _TUNING.compared
_INNER = np.s_[1:-1, 1:-1]  # A further pixel all round serves the derivatives.
_ALIASING_STEP = 1.3  # Frame pixels per sample from which they are averaged.
_MEDIAN_SQUARE = 0.455  # Of a standard normal variable.
_MOTIONS = 8  # Of a homography.
_FROM_COMPARED = np.array([(1, 0, -(_WIDTH + 1) / 2), (0, 1, -(_HEIGHT + 1) / 2), (0, 0, 1)])
# The patch is sampled twice as finely, so that warping it adds no blur of its own.
_INTO_PATCH = np.array([(2, 0, _TUNING.side - 0.5), (0, 2, _TUNING.side - 0.5), (0, 0, 1)])


class Change(NamedTuple):
    sudden: float  # On this frame alone, as in a blink.
    lasting: float  # Over the last few, in which noise cancels.


class FlatPicture:
    """A face as it was on one frame. Later ones are aligned to it, inverse compositionally."""

    def __init__(self, frame: Frame, box: Box) -> None:
        self._warp = np.eye(3)
        image, (x, y) = _aligned(_patch(frame, box), self._warp), _coordinates()
        self._grey = grey = image[_INNER].ravel()
        across, down, *curvatures = (
            cv2.Sobel(image, -1, *order, ksize=1)[_INNER].ravel() / 2
            for order in ((1, 0), (0, 1), (2, 0), (0, 2), (1, 1))
        )
        outwards, centred = across * x + down * y, grey - grey.mean()
        # What can change on a picture: its perspective, its blur, and the light on it.
        motions = [each * part for each in (across, down) for part in (x, y, 1)]
        squared = centred * centred
        light = [centred, squared, squared * centred, np.ones_like(x), grey * x, grey * y]
        self._basis = np.array([*motions, -outwards * x, -outwards * y, *curvatures, *light], float)
        normal = self._basis @ self._basis.T
        self._inverse = np.linalg.inv(normal + np.diag(1e-6 * normal.diagonal() + 1e-6))
        self._contrast = float(centred.std()) + _TUNING.min_contrast
        self._count = 0
        self._noise, self._lasting = np.zeros(
            (2, _HEIGHT, _WIDTH)
        )  # The first is that frame's own.

    def change(self, frame: Frame, box: Box) -> Change:
        """What is left unexplained where that is most, as a share of the face's contrast."""
        patch = _patch(frame, box)
        for _ in range(_TUNING.max_steps):
            difference = _aligned(patch, self._warp)[_INNER].ravel() - self._grey
            shares = self._inverse @ (self._basis @ difference)
            step = np.append(shares[:_MOTIONS], 0).reshape(3, 3)
            self._warp = self._warp @ (np.eye(3) - step)
            if max(abs(step[0, 2]), abs(step[1, 2])) < _TUNING.settled_step:
                break
        left = (difference - shares @ self._basis).reshape(_HEIGHT, _WIDTH) / self._contrast
        self._count += 1
        if self._count < _TUNING.first_looks:
            self._noise += left / _TUNING.first_looks
            return Change(_worst(left, _noise_power(left)), 0.0)
        left -= self._noise
        power = _noise_power(left - self._lasting)
        self._lasting += _TUNING.gain * (left - self._lasting)
        return Change(_worst(left, power), _worst(self._lasting, _TUNING.gain * power))


def _noise_power(left: Array) -> float:
    """Noise is everywhere, and a face changes in places."""
    squares = np.square(left).ravel()
    median = np.partition(squares, len(squares) // 2)[len(squares) // 2]
    return min(float(median) / _MEDIAN_SQUARE, _TUNING.max_noise**2)


def _worst(left: Array, noise_power: float) -> float:
    worst = float(cv2.blur(left * left, (_TUNING.place,) * 2).max())
    return math.sqrt(max(worst - _TUNING.noise_peak * noise_power, 0.0))


def _patch(frame: Frame, box: Box) -> Array:
    side = _TUNING.side * box.height / _TUNING.face_height
    region, size = Box(box.x, box.y, side, side), 2 * _TUNING.side
    if side > _ALIASING_STEP * size:
        fine = cv2.resize(frame.grey_patch(region, 2 * size, 2 * size), (size, size))
    else:
        fine = frame.grey_patch(region, size, size)
    return cv2.GaussianBlur(fine.astype(np.float32), (9, 9), 2 * _TUNING.blur)


def _aligned(patch: Array, warp: Array) -> Array:
    """`warp` is between coordinates that count from the middle."""
    return cv2.warpPerspective(
        patch,
        _INTO_PATCH @ warp @ _FROM_COMPARED,
        (_WIDTH + 2, _HEIGHT + 2),
        flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE,
    )


@functools.cache
def _coordinates() -> Array:
    y, x = np.mgrid[:_HEIGHT, :_WIDTH].reshape(2, -1)
    return np.array([x - (_WIDTH - 1) / 2, y - (_HEIGHT - 1) / 2], np.float32)
