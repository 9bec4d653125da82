"""Depth images, raw or as compressed_depth_image_transport sends them, in metres."""

from __future__ import annotations

import struct
from typing import Any

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import check_frame_size
from face_tracking_ros.io.images.encodings import as_bytes, decode_depth, decode_pixels

_HEADER = struct.Struct("<iff")  # A format, and the two constants of inverse depth.
_RVL_SIZE = struct.Struct("<II")
_MAX_NIBBLES = 11  # Of a 32-bit number.


def depth_of(message: Any) -> Array:
    """Of a sensor_msgs Image or CompressedImage: float32, with NaN where nothing was measured."""
    if hasattr(message, "encoding"):
        layout = message.width, message.height, message.step, message.is_bigendian
        return decode_depth(message.data, message.encoding, *layout)
    data, label = as_bytes(message.data), message.format.lower()
    if "compresseddepth" not in label:  # A PNG or TIFF from the ordinary transport.
        return _metres(decode_pixels(data))
    if len(data) <= _HEADER.size:
        raise FaceTrackingError("the compressedDepth image is empty")
    _, scale, offset = _HEADER.unpack_from(data.data)
    payload = data[_HEADER.size :]
    pixels = _decode_rvl(payload) if "rvl" in label else decode_pixels(payload)
    metres = _metres(pixels)
    if label.startswith("32fc1"):
        with np.errstate(all="ignore"):
            metres = np.float32(scale) / (pixels.astype(np.float32) - np.float32(offset))
            metres[~((pixels > 0) & (metres > 0) & np.isfinite(metres))] = np.nan
    return metres


def _metres(pixels: Array) -> Array:
    encoding = {"uint16": "16UC1", "float32": "32FC1"}.get(pixels.dtype.name)
    if pixels.ndim != 2 or encoding is None:
        raise FaceTrackingError("the compressed image is no depth: use the compressedDepth topic")
    height, width = pixels.shape
    return decode_depth(pixels.tobytes(), encoding, width, height, width * pixels.itemsize)


def _decode_rvl(data: Array) -> Array:
    """Wilson's RVL: a count of holes, a count of readings, their differences, and so on."""
    if len(data) < _RVL_SIZE.size:
        raise FaceTrackingError("the RVL image is cut short")
    width, height = _RVL_SIZE.unpack_from(data.data)
    check_frame_size(width, height)
    numbers = _variable_length_numbers(data[_RVL_SIZE.size :])
    is_reading, is_difference = np.zeros(width * height, bool), np.zeros(len(numbers), bool)
    pixel = at = 0
    while pixel < len(is_reading) and at + 2 <= len(numbers):
        holes, readings = numbers[at : at + 2].tolist()
        pixel, at = pixel + holes, at + 2
        is_reading[pixel : pixel + readings] = is_difference[at : at + readings] = True
        pixel, at = pixel + readings, at + readings
    if pixel != len(is_reading) or at > len(numbers):
        raise FaceTrackingError("the RVL image is corrupt or cut short")
    zigzag = numbers[is_difference]
    pixels = np.zeros(width * height, np.uint16)
    pixels[is_reading] = np.cumsum((zigzag >> 1) ^ -(zigzag & 1)).astype(np.uint16)
    return pixels.reshape(height, width)


def _variable_length_numbers(data: Array) -> Array:
    """Three bits a nibble, the lowest first. The fourth says that more follow."""
    in_order = data[: len(data) // 4 * 4].reshape(-1, 4)[:, ::-1].ravel()  # Little-endian words.
    nibbles = np.stack([in_order >> 4, in_order & 15], axis=1).ravel()
    ends = np.flatnonzero(nibbles < 8)
    lengths = np.diff(ends, prepend=-1)
    numbers = np.zeros(len(ends), np.int64)
    for back in range(min(int(lengths.max(initial=0)), _MAX_NIBBLES)):
        longer = np.flatnonzero(lengths > back)
        numbers[longer] = numbers[longer] << 3 | nibbles[ends[longer] - back] & 7
    return numbers
