"""Build and serialise vision_msgs 4.1.1's Detection2DArray without ROS."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from face_tracking_ros.core.records import Track
from face_tracking_ros.io.bags.layout import import_rosbags
from face_tracking_ros.io.pose import unknown_pose

TRACKS_TYPE = "vision_msgs/msg/Detection2DArray"

_DEFINITIONS = {
    "Detection2DArray": ("std_msgs/Header header", "Detection2D[] detections"),
    "Detection2D": (
        "std_msgs/Header header",
        "ObjectHypothesisWithPose[] results",
        "BoundingBox2D bbox",
        "string id",
    ),
    "BoundingBox2D": ("vision_msgs/Pose2D center", "float64 size_x", "float64 size_y"),
    "Pose2D": ("vision_msgs/Point2D position", "float64 theta"),
    "Point2D": ("float64 x", "float64 y"),
    "ObjectHypothesisWithPose": (
        "ObjectHypothesis hypothesis",
        "geometry_msgs/PoseWithCovariance pose",
    ),
    "ObjectHypothesis": ("string class_id", "float64 score"),
}


class TrackMessages:
    def __init__(self) -> None:
        typesys = import_rosbags("typesys")
        self.types = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
        for name, fields in _DEFINITIONS.items():
            self.types.register(
                typesys.get_types_from_msg("\n".join(fields), f"vision_msgs/msg/{name}")
            )
        position, orientation, covariance = unknown_pose()
        pose = self._new(
            "geometry_msgs/Pose",
            self._new("geometry_msgs/Point", *position),
            self._new("geometry_msgs/Quaternion", *orientation),
        )
        self._pose = self._new("geometry_msgs/PoseWithCovariance", pose, covariance.ravel())

    def serialize(self, stamp_ns: int, frame_id: str, tracks: Sequence[Track]) -> bytes:
        stamp = self._new("builtin_interfaces/Time", *divmod(stamp_ns, 1_000_000_000))
        header = self._new("std_msgs/Header", stamp, frame_id)
        detections = [self._detection(header, track) for track in tracks]
        message = self._new("vision_msgs/Detection2DArray", header, detections)
        return bytes(self.types.serialize_cdr(message, TRACKS_TYPE))

    def _detection(self, header: Any, track: Track) -> Any:
        x, y, width, height = track.box
        hypothesis = self._new("vision_msgs/ObjectHypothesis", track.class_id, track.score)
        result = self._new("vision_msgs/ObjectHypothesisWithPose", hypothesis, self._pose)
        centre = self._new("vision_msgs/Pose2D", self._new("vision_msgs/Point2D", x, y), 0.0)
        box = self._new("vision_msgs/BoundingBox2D", centre, width, height)
        return self._new("vision_msgs/Detection2D", header, [result], box, str(track.id))

    def _new(self, name: str, *fields: Any) -> Any:
        return self.types.types[name.replace("/", "/msg/")](*fields)
