"""A photo on a wall, filmed by a camera that may move, with noise and compression."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image

RATE = 15.0
_WIDTH, _HEIGHT = 480, 360


class Camera(NamedTuple):
    moves: bool  # It pans, rolls, zooms and looks from the side, and its exposure varies.
    noise: float  # Standard deviation in grey levels.
    quality: int  # Of JPEG.


CAMERAS = {
    "fixed": Camera(False, 2.0, 90),
    "fixed, noisy": Camera(False, 6.0, 60),
    "moving": Camera(True, 2.0, 90),
    "moving, noisy": Camera(True, 5.0, 60),
}


def film_poster(
    photo: Image, side: int, camera: Camera, duration: float
) -> Iterator[tuple[Image, float]]:
    """Frames with their times. `side` is the photo's height in pixels."""
    rng = np.random.default_rng(0)
    blots = rng.integers(60, 200, (9, 12, 3), np.uint8)
    wall = cv2.resize(blots, (_WIDTH, _HEIGHT), interpolation=cv2.INTER_CUBIC)
    width = round(side * photo.shape[1] / photo.shape[0])
    top, left = (_HEIGHT - side) // 2, (_WIDTH - width) // 2
    wall[top : top + side, left : left + width] = cv2.resize(
        photo, (width, side), interpolation=cv2.INTER_AREA
    )
    noise = rng.normal(0, camera.noise, (2 * _HEIGHT, _WIDTH, 1)).astype(np.float32)
    for number in range(round(duration * RATE)):
        time = number / RATE
        image = cv2.warpPerspective(
            wall, _view(time * camera.moves), (_WIDTH, _HEIGHT), borderMode=cv2.BORDER_REFLECT
        )
        gain, row = np.float32(1 - 0.1 * math.sin(time * camera.moves) ** 2), rng.integers(_HEIGHT)
        noisy = (image * gain + noise[row : row + _HEIGHT]).clip(0, 255).astype(np.uint8)
        data = cv2.imencode(".jpg", noisy, [cv2.IMWRITE_JPEG_QUALITY, camera.quality])[1]
        yield cv2.imdecode(data, cv2.IMREAD_COLOR), time


def _view(time: float) -> Array:
    turn, zoom = 0.08 * math.sin(1.1 * time), 1 + 0.15 * math.sin(0.6 * time)
    cosine, sine, slant = zoom * math.cos(turn), zoom * math.sin(turn), math.sin(0.5 * time)
    x, y = _WIDTH / 2 + 80 * math.sin(1.3 * time), _HEIGHT / 2 + 20 * math.sin(2.1 * time)
    from_middle = np.array([(1, 0, -_WIDTH / 2), (0, 1, -_HEIGHT / 2), (0, 0, 1)])
    warp = np.array(
        [(cosine * (1 - 0.1 * slant**2), -sine, 0), (sine, cosine, 0), (6e-4 * slant, 0, 1)]
    )
    view: Array = np.array([(1, 0, x), (0, 1, y), (0, 0, 1)]) @ warp @ from_middle
    return view
