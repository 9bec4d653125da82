"""Records as public messages. Humble checks field types, so every number is a built-in one."""

from __future__ import annotations

import array
from collections.abc import Sequence

import cv2
import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose
from sensor_msgs.msg import CameraInfo, CompressedImage
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header
from vision_msgs.msg import (
    BoundingBox2D,
    Detection2D,
    Detection2DArray,
    ObjectHypothesisWithPose,
    Point2D,
)

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.records import Event, Result, Scan, Track, TrackletSet
from face_tracking_ros.io.camera_model import CameraModel
from face_tracking_ros.io.pose import FacePose, unknown_pose
from face_tracking_ros.msg import FaceEvent, FaceTrack, FaceTrackArray
from face_tracking_ros.ros.exchange import FrameTag

_UNKNOWN_POSE = unknown_pose()
_JPEG_QUALITY = 90


def stamp_ns_of(header: Header) -> int:
    return int(header.stamp.sec) * 10**9 + int(header.stamp.nanosec)


def make_header(stamp_ns: int, frame_id: str) -> Header:
    seconds, nanoseconds = divmod(int(stamp_ns), 10**9)
    return Header(stamp=Time(sec=seconds, nanosec=nanoseconds), frame_id=frame_id)


def header_of(tag: FrameTag) -> Header:
    return make_header(tag.stamp_ns, tag.frame_id)


def detections_message(header: Header, scan: Scan, class_id: str) -> Detection2DArray:
    found = [_detection(header, "", each.box, each.score, class_id) for each in scan.detections]
    return Detection2DArray(header=header, detections=found)


def tracklets_message(header: Header, tracklets: TrackletSet) -> Detection2DArray:
    followed = [
        _detection(header, str(each.number), each.box, each.score, tracklets.class_id)
        for each in tracklets.tracklets
        if each.visible
    ]
    return Detection2DArray(header=header, detections=followed)


def tracks_message(
    header: Header, tracks: Sequence[Track], poses: Sequence[FacePose]
) -> Detection2DArray:
    in_view = [
        _detection(header, str(track.id), track.box, track.score, track.class_id, pose)
        for track, pose in zip(tracks, poses, strict=True)
    ]
    return Detection2DArray(header=header, detections=in_view)


def details_message(header: Header, result: Result) -> FaceTrackArray:
    tracks = [_face_track(track) for track in (*result.tracks, *result.hidden)]
    return FaceTrackArray(header=header, tracks=tracks)


def event_message(header: Header, event: Event) -> FaceEvent:
    message = FaceEvent(header=header, kind=event.kind.value, id=str(event.id))
    message.other_ids = [str(other) for other in event.others]
    _fill_box(message.bbox, event.box)
    return message


def image_message(header: Header, image: Image) -> ImageMessage:
    height, width = image.shape[:2]
    encoding, channels = ("mono8", 1) if image.ndim == 2 else ("bgr8", 3)
    message = ImageMessage(
        header=header, height=height, width=width, encoding=encoding, step=width * channels
    )
    message.data.frombytes(np.ascontiguousarray(image).reshape(-1).data)  # Assigning copies again.
    return message


def compressed_message(header: Header, image: Image) -> CompressedImage:
    encoding = "mono8" if image.ndim == 2 else "bgr8"
    data = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1]
    return CompressedImage(
        header=header,
        format=f"{encoding}; jpeg compressed {encoding}",
        data=array.array("B", data.tobytes()),
    )


def camera_info_message(header: Header, image: Image, camera: CameraModel | None) -> CameraInfo:
    """Without a calibration the matrices stay zero, which is how ROS says so."""
    message = CameraInfo(header=header, height=image.shape[0], width=image.shape[1])
    if camera:
        camera = camera.scaled_to(message.width, message.height)
        message.distortion_model = camera.distortion_model
        message.d = camera.distortion.tolist()
        message.k = camera.matrix.ravel().tolist()
        message.r = camera.rectification.ravel().tolist()
        message.p = camera.projection.ravel().tolist()
    return message


def fill_pose(message: Pose, pose: FacePose) -> None:
    position, orientation = message.position, message.orientation
    position.x, position.y, position.z = map(float, pose.position)
    orientation.x, orientation.y, orientation.z, orientation.w = map(float, pose.orientation)


def _detection(
    header: Header, name: str, box: Box, score: float, class_id: str, pose: FacePose = _UNKNOWN_POSE
) -> Detection2D:
    result = ObjectHypothesisWithPose()
    result.hypothesis.class_id, result.hypothesis.score = class_id, float(score)
    fill_pose(result.pose.pose, pose)
    result.pose.covariance[:] = pose.covariance.ravel()
    detection = Detection2D(header=header, id=name, results=[result])
    _fill_box(detection.bbox, box)
    return detection


def _face_track(track: Track) -> FaceTrack:
    message = FaceTrack(id=str(track.id), class_id=track.class_id, state=track.state.value)
    _fill_box(message.bbox, track.box)
    message.score, message.age, message.yaw = float(track.score), float(track.age), float(track.yaw)
    message.velocity_x, message.velocity_y = map(float, track.velocity)
    message.spread_x, message.spread_y, message.spread_size = map(float, track.spread)
    if track.landmarks is not None:
        message.landmarks = [Point2D(x=float(x), y=float(y)) for x, y in track.landmarks]
    return message


def _fill_box(message: BoundingBox2D, box: Box) -> None:
    centre = message.center.position
    centre.x, centre.y, message.size_x, message.size_y = map(float, box)
