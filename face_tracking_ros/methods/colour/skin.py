"""Tell a face from a false detection by the colour of its pixels."""

from __future__ import annotations

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.parameters.methods import SkinSettings

_SIDE = 32  # Pixels at which a face is sampled.
_BRIGHTNESS = 128  # The chroma limits are for such a level: chroma shrinks in the dark.
_GREY_SPREAD = 8  # Levels by which noise and compression part the channels of a grey pixel.
_COLOURED_SHARE = 0.02  # Fewer coloured pixels than this are an overlay, such as a time stamp.


def skin_mask(image: Image) -> Array:
    """A reddish hue, on a circle of 256 steps, and the chroma of skin."""
    hue = cv2.cvtColor(image, cv2.COLOR_BGR2HSV_FULL)[..., 0]
    _, red, blue = cv2.split(cv2.cvtColor(image, cv2.COLOR_BGR2YCrCb))
    return ((hue > 245) | (hue < 25)) & (blue > 77) & (blue < 127) & (red > 133) & (red < 173)


def passes_skin_rule(frame: Frame, box: Box, rule: SkinSettings) -> bool:
    """A frame without colour says nothing about skin, so every box passes."""
    if not rule.min_share or not frame.shared("has colour", lambda: _has_colour(frame)):
        return True
    face = frame.patch(box, _SIDE, _SIDE)
    if skin_mask(face).mean() >= rule.min_share:
        return True
    # A lawn fools the grey world as blue light fools the plain rule, so either may pass a face.
    return rule.white_balance and bool(skin_mask(_balanced(face, frame)).mean() >= rule.min_share)


def _balanced(face: Image, frame: Frame) -> Image:
    """The face in a light that makes the frame's mean grey, and at a middling brightness."""
    light = frame.shared("mean colour", lambda: _overview(frame).mean(axis=(0, 1)))
    balanced = face / (light + 1)
    balanced *= _BRIGHTNESS / (balanced.mean() + 1e-9)
    return np.minimum(balanced, 255).astype(np.uint8)


def _has_colour(frame: Frame) -> bool:
    return bool((np.ptp(_overview(frame), axis=2) > _GREY_SPREAD).mean() > _COLOURED_SHARE)


def _overview(frame: Frame) -> Image:
    return frame.patch(frame.bounds, 2 * _SIDE, 2 * _SIDE)
