"""Where a face is and which way it looks, in the camera's optical frame.

That frame has x to the right, y down and z forward. The face's own frame follows REP 103: x points
out of the face, y to the person's left and z up, so an arrow along x shows where they look.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, grown
from face_tracking_ros.core.records import Track, TrackState
from face_tracking_ros.io.camera_model import CameraModel

# Standard deviations, as shares of the face's width.
_WIDTH_DEVIATION = 0.15  # People differ, and so do the boxes drawn around one person.
_CUT_OFF_WIDTH_DEVIATION = 0.35  # At the image's edge a box may hold only part of the face.
_CENTRE_DEVIATION = 0.07

_DEPTH_WINDOW = 0.5  # Of the box: its corners show the background.
_DEPTH_COVERAGE = 0.1  # Of that window. With more holes than that leaves, the size is used.
_DEPTH_DISAGREEMENT = 2.0  # A reading this many times off the size's is of something else.

# Standard deviations in radians about the line of sight's right, down and forward axes.
_WITH_LANDMARKS, _WITH_YAW, _WITH_NEITHER = (0.25, 0.25, 0.1), (0.4, 0.5, 0.3), (0.4, 0.9, 0.3)

# An adult's five landmarks in millimetres, in the face's frame.
_LANDMARKS = np.array([(0, -32, 0), (0, 32, 0), (28, 0, -36), (3, -26, -68), (3, 26, -68)], float)
# Columns are the face's axes, for an upright face that looks back along the line of sight.
_FACING_THE_CAMERA = np.array([(0, 1, 0), (0, 0, -1), (-1, 0, 0)], float)


class FacePose(NamedTuple):
    position: tuple[float, float, float]  # Metres.
    orientation: tuple[float, float, float, float]  # Quaternion: x, y, z, w.
    covariance: Array  # 6x6: position, then rotation about the camera's x, y and z.


def unknown_pose() -> FacePose:
    """At the origin, with -1 as the first covariance, as sensor_msgs/Imu marks "no estimate"."""
    covariance = np.zeros((6, 6))
    covariance[0, 0] = -1.0
    return FacePose((0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0), covariance)


def locate(
    track: Track, camera: CameraModel | None, depth: Array | None, face_width_m: float
) -> FacePose:
    """`camera` has the tracked image's size. `depth` is aligned with it, at any resolution."""
    box = track.box
    if camera is None or not (np.isfinite(box).all() and box.width > 0 and box.height > 0):
        return unknown_pose()
    offsets = np.array([(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)]) * box.width / 2
    rays = camera.rays(np.array([box.x, box.y]) + offsets)
    sight = _sight_axes(rays[0])
    # Radians to the right and down for a step of one pixel along x and y.
    per_pixel = sight[:, :2].T @ np.column_stack([rays[2] - rays[1], rays[4] - rays[3]]) / box.width
    if not np.linalg.det(per_pixel) > 1e-14:
        return unknown_pose()  # Outside the part of the image in which the lens model holds.

    distance, deviation = _distance_from_size(track, camera, per_pixel, face_width_m)
    # The depth at a hidden face's box is that of whatever hides it.
    if depth is not None and track.state is TrackState.VISIBLE and rays[0, 2] > 0:
        readings = _depth_readings(depth, box, camera) / rays[0, 2]
        distance, deviation = _distance_from_depth(readings, distance) or (distance, deviation)
    rotation, rotation_deviation = _rotation(track, camera, sight)

    in_pixels = np.diag(np.square(track.spread[:2]) + (_CENTRE_DEVIATION * box.width) ** 2)
    along_sight = np.diag([0, 0, deviation**2, *np.square(rotation_deviation)])
    along_sight[:2, :2] = distance**2 * per_pixel @ in_pixels @ per_pixel.T
    to_camera = np.kron(np.eye(2), sight)
    x, y, z = (distance * rays[0]).tolist()
    return FacePose((x, y, z), _quaternion(sight @ rotation), to_camera @ along_sight @ to_camera.T)


def _sight_axes(ray: Array) -> Array:
    """Columns right, down and forward of a camera panned and tilted to look along `ray`."""
    pan = math.atan2(ray[0], ray[2])
    right = np.array([math.cos(pan), 0, -math.sin(pan)])
    return np.column_stack([right, np.cross(ray, right), ray])


def _distance_from_size(
    track: Track, camera: CameraModel, per_pixel: Array, face_width_m: float
) -> tuple[float, float]:
    """A head is taken for a ball, which a lens stretches the more the further off its axis."""
    box = track.box
    angular_width = box.width / float(np.linalg.norm(np.linalg.inv(per_pixel)[0]))
    distance = face_width_m / angular_width
    cut_off = box.left < 1 or box.right > camera.width - 1
    share = _CUT_OFF_WIDTH_DEVIATION if cut_off else _WIDTH_DEVIATION
    return distance, distance * math.hypot(share, max(track.spread[2], 1.0) / box.size)


def _depth_readings(depth: Array, box: Box, camera: CameraModel) -> Array:
    window = grown(box, _DEPTH_WINDOW)
    across, down = depth.shape[1] / camera.width, depth.shape[0] / camera.height
    top, bottom = math.floor(window.top * down), math.ceil(window.bottom * down)
    left, right = math.floor(window.left * across), math.ceil(window.right * across)
    stride = max(1, (right - left) // 32)
    return depth[max(top, 0) : max(bottom, 0) : stride, max(left, 0) : max(right, 0) : stride]


def _distance_from_depth(readings: Array, expected: float) -> tuple[float, float] | None:
    lowest, highest = expected / _DEPTH_DISAGREEMENT, expected * _DEPTH_DISAGREEMENT
    usable = readings[(readings > lowest) & (readings < highest)]  # NaN is neither.
    if usable.size <= _DEPTH_COVERAGE * readings.size:
        return None
    near, distance, far = np.percentile(usable, (16, 50, 84)).tolist()
    sensor_deviation = 0.01 + 0.004 * distance**2  # That of a small stereo camera.
    return distance, math.hypot((far - near) / 2, sensor_deviation)


def _rotation(track: Track, camera: CameraModel, sight: Array) -> tuple[Array, tuple[float, ...]]:
    """The face's axes in those of the line of sight, and how well they are known."""
    if track.landmarks is not None and np.isfinite(track.landmarks).all():
        seen = camera.rays(np.asarray(track.landmarks, float)) @ sight[:, :2]
        model = _LANDMARKS - _LANDMARKS.mean(axis=0)
        # A face is small beside its distance, so what is seen is a scaled rotation of the model.
        linear = np.linalg.lstsq(model, seen - seen.mean(axis=0), rcond=None)[0].T
        before, scales, after = np.linalg.svd(linear, full_matrices=False)
        if scales[1] > 0.2 * scales[0] > 1e-12:
            right, down = before @ after
            return np.array([right, down, np.cross(right, down)]), _WITH_LANDMARKS
    if not math.isfinite(track.yaw):
        return _FACING_THE_CAMERA, _WITH_NEITHER
    turn = cv2.Rodrigues(np.array([0.0, 0.0, track.yaw]))[0]
    return _FACING_THE_CAMERA @ turn, _WITH_YAW


def _quaternion(rotation: Array) -> tuple[float, float, float, float]:
    vector = cv2.Rodrigues(rotation)[0].ravel()
    angle = float(np.linalg.norm(vector))
    x, y, z = (vector * np.sinc(angle / (2 * math.pi)) / 2).tolist()
    return x, y, z, math.cos(angle / 2)
