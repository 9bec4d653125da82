"""Bring 16-bit pixels to 8 bits, however many of the 16 a camera uses."""

from __future__ import annotations

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image

_SENSOR_BITS = (8, 10, 12, 14, 16)
_STUCK_SHARE = 0.001  # So many pixels may be stuck at full scale without darkening the rest.
_PATIENCE = 300  # Frames.


class BitDepth:
    """One stream's depth. It rises at once and falls late, so that dark frames do not flicker."""

    def __init__(self) -> None:
        self._bits = _SENSOR_BITS[0]
        self._needed_since: list[int] = []  # By each frame since the last that used every bit.

    def to_8_bits(self, pixels: Array) -> Image:
        if pixels.dtype == np.uint8:
            return pixels
        pixels = np.ascontiguousarray(pixels, dtype=np.uint16)
        self._observe(_bits_needed(pixels))
        return cv2.convertScaleAbs(pixels, alpha=255 / (2**self._bits - 1))

    def _observe(self, bits: int) -> None:
        self._needed_since.append(bits)
        if bits >= self._bits or len(self._needed_since) >= _PATIENCE:
            self._bits = max(self._needed_since)
            self._needed_since.clear()


def _bits_needed(pixels: Array) -> int:
    sample = pixels[::3, ::3]  # An odd stride meets every colour of a Bayer mosaic.
    if sample.ndim == 3:
        sample = sample[..., :3]  # Alpha is at full scale whatever the sensor gives.
    stuck = _STUCK_SHARE * sample.size
    return next(bits for bits in _SENSOR_BITS if np.count_nonzero(sample > 2**bits - 1) <= stuck)
