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
    max_depth_ratio: float = 2.0  # To the distance by size. Beyond it, something else was hit.
    # The noise of a small stereo camera: metres, and metres per square metre of distance.
    depth_noise: float = 0.01
    depth_noise_growth: float = 0.004


_TUNING = _DepthTuning()


def depth_readings(depth: Array, box: Box, camera: CameraModel) -> Array:
    window = grown(box, _TUNING.depth_window)
    across, down = depth.shape[1] / camera.width, depth.shape[0] / camera.height
    top, bottom = math.floor(window.top * down), math.ceil(window.bottom * down)
    left, right = math.floor(window.left * across), math.ceil(window.right * across)
    stride = max(1, (right - left) // _TUNING.depth_samples)
    return depth[max(top, 0) : max(bottom, 0) : stride, max(left, 0) : max(right, 0) : stride]


def distance_from_depth(readings: Array, expected: float) -> tuple[float, float] | None:
    """With its standard deviation. None where the readings cannot be of the face."""
    minimum, maximum = expected / _TUNING.max_depth_ratio, expected * _TUNING.max_depth_ratio
    usable = readings[(readings > minimum) & (readings < maximum)]  # NaN is neither.
    if usable.size <= _TUNING.min_depth_coverage * readings.size:
        return None
    near, distance, far = np.percentile(usable, (16, 50, 84)).tolist()  # Median and one sigma.
    sensor_deviation = _TUNING.depth_noise + _TUNING.depth_noise_growth * distance**2
    return distance, math.hypot((far - near) / 2, sensor_deviation)
