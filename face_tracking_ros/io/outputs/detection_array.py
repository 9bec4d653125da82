"""How faces go into a vision_msgs/Detection2DArray, on a topic and in a result bag alike.

This needs no ROS: the caller supplies the messages, which are rclpy's or those of `rosbags`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.records import Track
from face_tracking_ros.space.pose import FacePose, unknown_pose

_UNKNOWN_POSE = unknown_pose()


class Entry(NamedTuple):
    """What one Detection2D says."""

    id: str
    box: Box
    score: float
    class_id: str
    pose: FacePose = _UNKNOWN_POSE
    name: tuple[str, float] | None = None  # With its score.


def track_entry(track: Track, pose: FacePose) -> Entry:
    name = (track.name, track.name_score) if track.name else None
    return Entry(str(track.id), track.box, track.score, track.class_id, pose, name)


def detection_array(new: Callable[[str], Any], header: Any, entries: Iterable[Entry]) -> Any:
    """`new` returns an empty message of vision_msgs, given a name such as "Detection2D"."""
    message = new("Detection2DArray")
    message.header = header
    for entry in entries:
        detection = new("Detection2D")
        detection.header, detection.id = header, entry.id
        for class_id, score in filter(None, [(entry.class_id, entry.score), entry.name]):
            result = new("ObjectHypothesisWithPose")
            result.hypothesis.class_id, result.hypothesis.score = class_id, float(score)
            fill_pose(result.pose.pose, entry.pose)
            result.pose.covariance[:] = entry.pose.covariance.ravel()
            detection.results.append(result)
        fill_box(detection.bbox, entry.box)
        message.detections.append(detection)
    return message


def fill_box(message: Any, box: Box) -> None:
    """Write into a vision_msgs/BoundingBox2D."""
    centre = message.center.position
    centre.x, centre.y, message.size_x, message.size_y = map(float, box)


def fill_pose(message: Any, pose: FacePose) -> None:
    """Write into a geometry_msgs/Pose."""
    position, orientation = message.position, message.orientation
    position.x, position.y, position.z = map(float, pose.position)
    orientation.x, orientation.y, orientation.z, orientation.w = map(float, pose.orientation)
