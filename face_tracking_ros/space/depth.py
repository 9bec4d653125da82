"""A face's distance from a depth image."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, grown
from face_tracking_ros.space.camera_model import CameraModel


@dataclass(frozen=True)
class _DepthTuning:
    depth_window: float = 0.5  # Share of the box's sides. Higher: it takes in the background.
    depth_samples: int = 32  # Readings across that window, roughly. More only cost time.
    min_depth_coverage: float = 0.1  # Share of usable readings. Below it, the size is used.
    max_depth_ratio: float = 2.0  # To the distance by size. Beyond it, it is no real face.
    # Depth is the distance whatever the size, with this share valid and this close together.
    sure_coverage: float = 0.6
    sure_spread: float = 0.1  # From the 16th to the 84th percentile, as a share of the distance.
    # A picture is one plane with what is around it. A head stands out, even from a headrest.
    flat_window: float = 1.3  # Of the box's sides.
    max_relief: float = 0.015  # Metres by which a tenth of the window may leave the plane,
    max_noisy_relief: float = 0.04  # and with the sensor's noise.
    # The noise of a small stereo camera: metres, and metres per square metre of distance.
    depth_noise: float = 0.01
    depth_noise_growth: float = 0.004


_TUNING = _DepthTuning()


def depth_readings(
    depth: Array, box: Box, camera: CameraModel, share: float = _TUNING.depth_window
) -> Array:
    window = grown(box, share)
    across, down = depth.shape[1] / camera.width, depth.shape[0] / camera.height
    top, bottom = math.floor(window.top * down), math.ceil(window.bottom * down)
    left, right = math.floor(window.left * across), math.ceil(window.right * across)
    stride = max(1, (right - left) // _TUNING.depth_samples)
    return depth[max(top, 0) : max(bottom, 0) : stride, max(left, 0) : max(right, 0) : stride]


def distance_from_depth(readings: Array, expected: float) -> tuple[float, float] | None:
    """With its standard deviation. None where the readings cannot be of the face."""
    minimum, maximum = expected / _TUNING.max_depth_ratio, expected * _TUNING.max_depth_ratio
    usable = _consistent(readings)
    if not usable.size:
        usable = readings[(readings > minimum) & (readings < maximum)]  # NaN is neither.
    if usable.size <= _TUNING.min_depth_coverage * readings.size:
        return None
    near, distance, far = np.percentile(usable, (16, 50, 84)).tolist()  # Median and one sigma.
    sensor_deviation = _TUNING.depth_noise + _TUNING.depth_noise_growth * distance**2
    return distance, math.hypot((far - near) / 2, sensor_deviation)


def shows_a_picture(depth: Array, box: Box, camera: CameraModel, expected: float) -> bool | None:
    """Whether the face is flat, or too large or small for its depth. None if depth cannot tell.

    `expected` is the depth that its size gives.
    """
    if not (readings := _consistent(depth_readings(depth, box, camera))).size:
        return None
    distance = float(np.median(readings))
    if max(distance / expected, expected / distance) > _TUNING.max_depth_ratio:
        return True
    around = depth_readings(depth, box, camera, _TUNING.flat_window)
    rows, columns = np.nonzero(np.isfinite(around) & (around > 0))
    # The background of a real head may be out of the sensor's range.
    if len(rows) < 0.9 * around.size or min(around.shape) < 8:
        return None
    places, values = np.column_stack([rows, columns, np.ones(len(rows))]), around[rows, columns]
    plane = places @ np.linalg.lstsq(places, 1 / values, rcond=None)[0]  # A plane's inverse depth.
    relief = float(np.percentile(np.abs(1 / values - plane), 90)) * distance**2
    noise = 2 * _TUNING.depth_noise_growth * distance**2
    return relief < min(_TUNING.max_relief + noise, _TUNING.max_noisy_relief)


def _consistent(readings: Array) -> Array:
    """The valid ones, if they are most and lie close together. Otherwise none."""
    valid: Array = readings[np.isfinite(readings) & (readings > 0)]
    if valid.size > _TUNING.sure_coverage * readings.size:
        near, middle, far = np.percentile(valid, (16, 50, 84)).tolist()
        if far - near < _TUNING.sure_spread * middle:
            return valid
    return valid[:0]
