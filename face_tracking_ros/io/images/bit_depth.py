"""Bring 16-bit pixels to 8 bits, however many of the 16 a camera uses."""

from __future__ import annotations

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image

_SENSOR_BITS = (8, 10, 12, 14, 16)
_MAX_STUCK_SHARE = 0.001  # Of the pixels. These may be stuck at full scale, and are ignored.
_FRAMES_BEFORE_FALLING = 300  # Lower: the brightness jumps after a few dark seconds.


class BitDepth:
    """One stream's depth. It rises at once and falls late, so that dark frames do not flicker."""

    def __init__(self) -> None:
        self._bits = _SENSOR_BITS[0]
        self._recent_needs: list[int] = []  # Bits, for each frame since one last needed them all.

    def to_8_bits(self, pixels: Array) -> Image:
        if pixels.dtype == np.uint8:
            return pixels
        pixels = np.ascontiguousarray(pixels, dtype=np.uint16)
        self._observe(_bits_needed(pixels))
        return cv2.convertScaleAbs(pixels, alpha=255 / (2**self._bits - 1))

    def _observe(self, bits: int) -> None:
        self._recent_needs.append(bits)
        if bits >= self._bits or len(self._recent_needs) >= _FRAMES_BEFORE_FALLING:
            self._bits = max(self._recent_needs)
            self._recent_needs.clear()


def _bits_needed(pixels: Array) -> int:
    sample = pixels[::3, ::3]  # An odd stride meets every colour of a Bayer mosaic.
    if sample.ndim == 3:
        sample = sample[..., :3]  # Alpha is at full scale whatever the sensor gives.
    stuck = _MAX_STUCK_SHARE * sample.size
    return next(bits for bits in _SENSOR_BITS if np.count_nonzero(sample > 2**bits - 1) <= stuck)
