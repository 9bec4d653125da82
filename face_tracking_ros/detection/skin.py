"""Tell a face from a false detection by the colour of its pixels."""

from __future__ import annotations

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame

_SIDE = 32  # Pixels at which a face is sampled.
_GREY_SPREAD = 8  # Levels by which noise and compression part the channels of a grey pixel.
_COLOURED_SHARE = 0.02  # Fewer coloured pixels than this are an overlay, such as a time stamp.


def skin_mask(image: Image) -> Array:
    """A reddish hue, on a circle of 256 steps, and the chroma of skin."""
    hue = cv2.cvtColor(image, cv2.COLOR_BGR2HSV_FULL)[..., 0]
    _, red, blue = cv2.split(cv2.cvtColor(image, cv2.COLOR_BGR2YCrCb))
    return ((hue > 245) | (hue < 25)) & (blue > 77) & (blue < 127) & (red > 133) & (red < 173)


def passes_skin_rule(frame: Frame, box: Box, min_share: float) -> bool:
    """A frame without colour says nothing about skin, so every box passes."""
    if not min_share or not frame.shared("has colour", lambda: _has_colour(frame)):
        return True
    return bool(skin_mask(frame.patch(box, _SIDE, _SIDE)).mean() >= min_share)


def _has_colour(frame: Frame) -> bool:
    spreads = np.ptp(frame.patch(frame.bounds, 2 * _SIDE, 2 * _SIDE), axis=2)
    return bool((spreads > _GREY_SPREAD).mean() > _COLOURED_SHARE)
