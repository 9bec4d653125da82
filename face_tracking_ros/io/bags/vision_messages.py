"""Define and serialise vision_msgs 4.1.1's Detection2DArray without ROS."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from face_tracking_ros.core.records import Track
from face_tracking_ros.io.bags.layout import import_rosbags
from face_tracking_ros.io.outputs.detection_array import detection_array, track_entry
from face_tracking_ros.space.pose import FacePose, unknown_pose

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
    """`types` is a type store of `rosbags` that knows vision_msgs."""

    def __init__(self) -> None:
        typesys = import_rosbags("typesys")
        self.types = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
        for name, fields in _DEFINITIONS.items():
            self.types.register(
                typesys.get_types_from_msg("\n".join(fields), f"vision_msgs/msg/{name}")
            )

    def serialize(
        self, stamp_ns: int, frame_id: str, tracks: Sequence[Track], poses: Mapping[int, FacePose]
    ) -> bytes:
        header = self._empty("std_msgs/msg/Header")
        header.stamp.sec, header.stamp.nanosec = divmod(stamp_ns, 10**9)
        header.frame_id = frame_id
        entries = (track_entry(each, poses.get(each.id) or unknown_pose()) for each in tracks)
        message = detection_array(
            lambda name: self._empty(f"vision_msgs/msg/{name}"), header, entries
        )
        return bytes(self.types.serialize_cdr(message, TRACKS_TYPE))

    def _empty(self, type_name: str) -> Any:
        """A message of zeros and empty lists. The classes of `rosbags` have no defaults."""
        _, fields = self.types.fielddefs[type_name]
        return self.types.types[type_name](*(self._empty_field(*shape) for _, shape in fields))

    def _empty_field(self, kind: Any, detail: Any) -> Any:
        if kind.name == "NAME":  # Another message.
            return self._empty(detail)
        if kind.name == "SEQUENCE":
            return []
        if kind.name == "ARRAY":  # Of a fixed length. The only one is a covariance.
            _, length = detail
            return np.zeros(length)
        base_type, _ = detail
        return "" if base_type == "string" else 0
