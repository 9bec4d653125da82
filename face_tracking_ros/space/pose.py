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
from face_tracking_ros.head.angles import rotation_of
from face_tracking_ros.head.landmarks import EYE_CORNERS
from face_tracking_ros.space.camera_model import CameraModel
from face_tracking_ros.space.depth import depth_readings, distance_from_depth, shows_a_picture


@dataclass(frozen=True)
class _PoseTuning:
    # Standard deviations, as shares of the face's width.
    width_deviation: float = 0.15  # People differ, and so do the boxes drawn around one person.
    fit_deviation: float = 0.08  # People differ less in their whole face, which the mesh fits.
    cut_off_width_deviation: float = 0.35  # At the image's edge a box may hold part of the face.
    centre_deviation: float = 0.07

    sellion_rise: float = 0.02  # Metres from the middle of a face's box up to between its eyes.

    average_face_width: float = 0.15  # Metres of the box around the mesh's canonical face.


_TUNING = _PoseTuning()

# Columns are the face's axes, for an upright face that looks back along the line of sight.
_FACING_THE_CAMERA = np.array([(0, 1, 0), (0, 0, -1), (-1, 0, 0)], float)
_NO_TURN = (0.0, 0.0, 0.0, 1.0)


class FacePose(NamedTuple):
    position: tuple[float, float, float]  # Metres.
    orientation: tuple[float, float, float, float]  # Quaternion: x, y, z, w.
    covariance: Array  # 6x6: position, then rotation about the camera's x, y and z.
    velocity: tuple[float, float, float] = (math.nan,) * 3  # Metres a second, in a fixed frame.
    is_picture: bool | None = None  # By the depth image, if that tells.

    @property
    def is_known(self) -> bool:
        return bool(self.covariance[0, 0] >= 0)

    @property
    def has_orientation(self) -> bool:
        return self.is_known and bool(self.covariance[3, 3] >= 0)


class Places(NamedTuple):
    """The poses on one image, by id."""

    camera: CameraModel | None
    in_camera: dict[int, FacePose]
    frame: str  # The fixed frame, or else the camera's.
    in_frame: dict[int, FacePose]


def unknown_pose() -> FacePose:
    """At the origin, with -1 as the first covariance, as sensor_msgs/Imu marks "no estimate"."""
    covariance = np.zeros((6, 6))
    covariance[0, 0] = -1.0
    return FacePose((0.0, 0.0, 0.0), _NO_TURN, covariance)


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
    is_picture = None
    # The depth at a hidden face's box is that of whatever hides it.
    if depth is not None and track.state is TrackState.VISIBLE and rays[0, 2] > 0:
        is_picture = shows_a_picture(depth, box, camera, distance * rays[0, 2])
        readings = depth_readings(depth, box, camera) / rays[0, 2]
        distance, deviation = distance_from_depth(readings, distance) or (distance, deviation)

    # The covariance is simple in the line of sight's axes, and is then turned into the camera's.
    in_pixels = np.diag(np.square(track.spread[:2]) + (_TUNING.centre_deviation * box.width) ** 2)
    along_sight = np.diag([0, 0, deviation**2])
    along_sight[:2, :2] = distance**2 * per_pixel @ in_pixels @ per_pixel.T
    covariance = np.zeros((6, 6))
    covariance[:3, :3] = sight @ along_sight @ sight.T
    x, y, z = (distance * rays[0]).tolist()
    if (head := track.head) is None:
        covariance[3, 3] = -1.0
        return FacePose((x, y, z), _NO_TURN, covariance, is_picture=is_picture)
    covariance[3:, 3:] = head.spread**2 * np.eye(3)
    upright = rotation_of(*np.nan_to_num((head.yaw, head.pitch, head.roll)))
    rotation = sight @ rotation_of(0, 0, -math.radians(turn)) @ upright @ _FACING_THE_CAMERA
    return FacePose((x, y, z), quaternion_of(rotation), covariance, is_picture=is_picture)


def distance_of(pose: FacePose) -> float:
    """From the camera, or NaN."""
    return math.hypot(*pose.position) if pose.is_known else math.nan


def at_sellion(pose: FacePose, track: Track, camera: CameraModel | None) -> FacePose:
    """The same pose, moved from the middle of the box to between the eyes."""
    if camera is None or not pose.has_orientation:
        return pose
    position, eyes = (
        np.array(pose.position),
        None if track.landmarks is None else track.landmarks[:2],
    )
    if track.head and track.head.landmarks is not None:
        eyes = track.head.landmarks[EYE_CORNERS]
    if eyes is not None and len(eyes) > 1 and np.isfinite(eyes).all():
        between_eyes = eyes.mean(axis=0, keepdims=True)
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
    is_fitted = track.head is not None and track.head.scale > 0
    angular_width = width / float(np.linalg.norm(np.linalg.inv(per_pixel)[axis]))
    if track.head and is_fitted:  # Unlike the box, the fit keeps its size when the head turns.
        width = track.head.scale * _TUNING.average_face_width
        angular_width = width * math.sqrt(np.linalg.det(per_pixel))  # It is of both axes.
    distance = face_width_m / angular_width
    cut_off = centre - width / 2 < 1 or centre + width / 2 > extent - 1
    if is_fitted and not cut_off:
        return distance, distance * _TUNING.fit_deviation
    share = _TUNING.cut_off_width_deviation if cut_off else _TUNING.width_deviation
    return distance, distance * math.hypot(share, max(track.spread[2], 1.0) / box.size)


def quaternion_of(rotation: Array) -> tuple[float, float, float, float]:
    vector = cv2.Rodrigues(rotation)[0].ravel()
    angle = float(np.linalg.norm(vector))
    x, y, z = (vector * np.sinc(angle / (2 * math.pi)) / 2).tolist()
    return x, y, z, math.cos(angle / 2)
