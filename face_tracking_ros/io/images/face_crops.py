"""Pictures of one face at a fixed size: scaled, centred, and black around it."""

from __future__ import annotations

import cmath
import math

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.boxes import Box, clipped, square_around
from face_tracking_ros.core.records import Track
from face_tracking_ros.io.images.video_writer import to_bgr
from face_tracking_ros.recognition.alignment import can_align

_MIN_EYE_DISTANCE = 0.5  # Of that from eyes to mouth. Eyes that are closer give no sure line.


def cropped_face(image: Image, box: Box, size: tuple[int, int]) -> Image:
    """The part of `box` that is in the image. `size` is width and height."""
    return _cut_out(image, clipped(box, _bounds(image)), 0.0, size)


def aligned_face(image: Image, track: Track, rotation: int, size: tuple[int, int]) -> Image:
    """Upright, with the eyes level. `rotation` is the clockwise turn that the camera needs."""
    box, roll = track.box, -math.radians(rotation)
    if rotation % 180:
        box = Box(box.x, box.y, box.height, box.width)
    if track.landmarks is not None and can_align(track.landmarks):
        left_eye, right_eye, _, *mouth = (complex(x, y) for x, y in track.landmarks)
        across, down = right_eye - left_eye, (sum(mouth) - left_eye - right_eye) / 2
        is_profile = abs(across) < _MIN_EYE_DISTANCE * abs(down)
        roll = cmath.phase(down * -1j if is_profile else across)
    return _cut_out(image, box, roll, size)


def _cut_out(image: Image, box: Box, roll: float, size: tuple[int, int]) -> Image:
    """`box` is turned clockwise about its centre by `roll`."""
    picture = np.zeros((size[1], size[0], 3), np.uint8)
    around = clipped(square_around(box, math.hypot(box.width, box.height) + 2), _bounds(image))
    if min(box.width, box.height, around.width, around.height) < 1:
        return picture
    scale = min(size[0] / box.width, size[1] / box.height)
    width, height = max(round(box.width * scale), 1), max(round(box.height * scale), 1)
    left, top = int(around.left), int(around.top)
    source = to_bgr(image[top : math.ceil(around.bottom), left : math.ceil(around.right)])
    centre, step = complex(box.x - left, box.y - top), 1 / scale
    while step > 2:  # warpAffine does not average.
        source, centre, step = cv2.pyrDown(source), (centre + 0.5 + 0.5j) / 2, step / 2
    # From the picture's pixels to the source's. Both count from their first pixel's centre.
    turn = cmath.rect(step, roll)
    origin = centre - (0.5 + 0.5j) - complex(width - 1, height - 1) / 2 * turn
    matrix = np.array([[turn.real, -turn.imag, origin.real], [turn.imag, turn.real, origin.imag]])
    x, y = (size[0] - width) // 2, (size[1] - height) // 2
    picture[y : y + height, x : x + width] = cv2.warpAffine(
        source, matrix, (width, height), flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    )
    return picture


def _bounds(image: Image) -> Box:
    return Box.from_corner(0, 0, image.shape[1], image.shape[0])
