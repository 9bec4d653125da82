"""Where a face is and which way it looks, in the camera's optical frame.

That frame has x to the right, y down and z forward. The face's own frame follows REP 103: x points
out of the face, y to the person's left and z up, so an arrow along x shows where they look.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.records import Track, TrackState
from face_tracking_ros.space.camera_model import CameraModel
from face_tracking_ros.space.depth import depth_readings, distance_from_depth


@dataclass(frozen=True)
class _PoseTuning:
    # Standard deviations, as shares of the face's width.
    width_deviation: float = 0.15  # People differ, and so do the boxes drawn around one person.
    cut_off_width_deviation: float = 0.35  # At the image's edge a box may hold part of the face.
    centre_deviation: float = 0.07

    sellion_rise: float = 0.02  # Metres from the middle of a face's box up to between its eyes.

    # Landmarks squeezed more than this, across against along, lie on a line and give no rotation.
    min_landmark_aspect: float = 0.2
    # Standard deviations in radians about the line of sight's right, down and forward axes.
    rotation_with_landmarks: tuple[float, float, float] = (0.25, 0.25, 0.1)
    rotation_with_yaw: tuple[float, float, float] = (0.4, 0.5, 0.3)
    rotation_with_neither: tuple[float, float, float] = (0.4, 0.9, 0.3)


_TUNING = _PoseTuning()

# An adult's five landmarks in millimetres, in the face's frame.
_LANDMARKS = np.array([(0, -32, 0), (0, 32, 0), (28, 0, -36), (3, -26, -68), (3, 26, -68)], float)
# Columns are the face's axes, for an upright face that looks back along the line of sight.
_FACING_THE_CAMERA = np.array([(0, 1, 0), (0, 0, -1), (-1, 0, 0)], float)


class FacePose(NamedTuple):
    position: tuple[float, float, float]  # Metres.
    orientation: tuple[float, float, float, float]  # Quaternion: x, y, z, w.
    covariance: Array  # 6x6: position, then rotation about the camera's x, y and z.

    @property
    def is_known(self) -> bool:
        return bool(self.covariance[0, 0] >= 0)


def unknown_pose() -> FacePose:
    """At the origin, with -1 as the first covariance, as sensor_msgs/Imu marks "no estimate"."""
    covariance = np.zeros((6, 6))
    covariance[0, 0] = -1.0
    return FacePose((0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0), covariance)


def locate(
    track: Track,
    camera: CameraModel | None,
    depth: Array | None,
    face_width_m: float,
    turn: int = 0,
) -> FacePose:
    """`camera` has the tracked image's size. `depth` is aligned with it, at any resolution.

    `turn` is the clockwise one in degrees that makes that image upright.
    """
    box = track.box
    if camera is None or not (np.isfinite(box).all() and box.width > 0 and box.height > 0):
        return unknown_pose()
    # The box's centre, then points to its left and right, above and below.
    offsets = np.array([(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)]) * box.width / 2
    rays = camera.rays(np.array([box.x, box.y]) + offsets)
    sight = _sight_axes(rays[0])
    # Radians to the right and down for a step of one pixel along x and y.
    per_pixel = sight[:, :2].T @ np.column_stack([rays[2] - rays[1], rays[4] - rays[3]]) / box.width
    if not np.linalg.det(per_pixel) > 1e-14:
        return unknown_pose()  # Outside the part of the image in which the lens model holds.

    distance, deviation = _distance_from_size(
        track, camera, per_pixel, face_width_m, axis=turn // 90 % 2
    )
    # The depth at a hidden face's box is that of whatever hides it.
    if depth is not None and track.state is TrackState.VISIBLE and rays[0, 2] > 0:
        readings = depth_readings(depth, box, camera) / rays[0, 2]
        distance, deviation = distance_from_depth(readings, distance) or (distance, deviation)
    rotation, rotation_deviation = _rotation(track, camera, sight, turn)

    # The covariance is simple in the line of sight's axes, and is then turned into the camera's.
    in_pixels = np.diag(np.square(track.spread[:2]) + (_TUNING.centre_deviation * box.width) ** 2)
    along_sight = np.diag([0, 0, deviation**2, *np.square(rotation_deviation)])
    along_sight[:2, :2] = distance**2 * per_pixel @ in_pixels @ per_pixel.T
    to_camera = np.kron(np.eye(2), sight)
    x, y, z = (distance * rays[0]).tolist()
    return FacePose((x, y, z), _quaternion(sight @ rotation), to_camera @ along_sight @ to_camera.T)


def at_sellion(pose: FacePose, track: Track, camera: CameraModel | None) -> FacePose:
    """The same pose, moved from the middle of the box to between the eyes."""
    if camera is None or not pose.is_known:
        return pose
    position = np.array(pose.position)
    if track.landmarks is not None and np.isfinite(track.landmarks).all():
        between_eyes = np.asarray(track.landmarks, float)[:2].mean(axis=0, keepdims=True)
        position = np.linalg.norm(position) * camera.rays(between_eyes)[0]
    else:
        position += Rotation.from_quat(pose.orientation).apply((0, 0, _TUNING.sellion_rise))
    return pose._replace(position=tuple(position.tolist()))


def _sight_axes(ray: Array) -> Array:
    """Columns right, down and forward of a camera panned and tilted to look along `ray`."""
    pan = math.atan2(ray[0], ray[2])
    right = np.array([math.cos(pan), 0, -math.sin(pan)])
    return np.column_stack([right, np.cross(ray, right), ray])


def _distance_from_size(
    track: Track, camera: CameraModel, per_pixel: Array, face_width_m: float, axis: int
) -> tuple[float, float]:
    """Distance and its deviation. A head counts as a ball, so its angular width gives both.

    `axis` is the image's along which a face's width lies.
    """
    box = track.box
    centre, width, extent = box[axis], box[axis + 2], (camera.width, camera.height)[axis]
    angular_width = width / float(np.linalg.norm(np.linalg.inv(per_pixel)[axis]))
    distance = face_width_m / angular_width
    cut_off = centre - width / 2 < 1 or centre + width / 2 > extent - 1
    share = _TUNING.cut_off_width_deviation if cut_off else _TUNING.width_deviation
    return distance, distance * math.hypot(share, max(track.spread[2], 1.0) / box.size)


def _rotation(
    track: Track, camera: CameraModel, sight: Array, turn: int
) -> tuple[Array, tuple[float, ...]]:
    """The face's axes in those of the line of sight, and how well they are known."""
    if track.landmarks is not None and np.isfinite(track.landmarks).all():
        seen = camera.rays(np.asarray(track.landmarks, float)) @ sight[:, :2]
        model = _LANDMARKS - _LANDMARKS.mean(axis=0)
        # A face is small beside its distance, so what is seen is a scaled rotation of the model.
        linear = np.linalg.lstsq(model, seen - seen.mean(axis=0), rcond=None)[0].T
        before, scales, after = np.linalg.svd(linear, full_matrices=False)
        if scales[1] > _TUNING.min_landmark_aspect * scales[0] > 1e-12:
            right, down = before @ after
            return np.array([right, down, np.cross(right, down)]), _TUNING.rotation_with_landmarks
    facing = cv2.Rodrigues(np.array([0.0, 0.0, -math.radians(turn)]))[0] @ _FACING_THE_CAMERA
    if not math.isfinite(track.yaw):
        return facing, _TUNING.rotation_with_neither
    return facing @ cv2.Rodrigues(np.array([0.0, 0.0, track.yaw]))[0], _TUNING.rotation_with_yaw


def _quaternion(rotation: Array) -> tuple[float, float, float, float]:
    vector = cv2.Rodrigues(rotation)[0].ravel()
    angle = float(np.linalg.norm(vector))
    x, y, z = (vector * np.sinc(angle / (2 * math.pi)) / 2).tolist()
    return x, y, z, math.cos(angle / 2)
