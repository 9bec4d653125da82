"""Where the camera was in `pose.frame`, through tf2_ros."""

from __future__ import annotations

from rclpy.node import Node
from rclpy.time import Time

from face_tracking_ros.core.frame_tags import FrameTag
from face_tracking_ros.ros.common.optional_packages import import_tf2
from face_tracking_ros.ros.common.troubles import Trouble, Warnings
from face_tracking_ros.space.fixed_frame import Transform

_MAX_REWIND_NS = 500_000_000


class Transforms:
    def __init__(self, node: Node, frame: str, warnings: Warnings) -> None:
        self.frame = frame.lstrip("/")
        self._tf2, self._warnings = import_tf2(), warnings
        self._buffer = self._tf2.Buffer()
        self._listener = self._tf2.TransformListener(self._buffer, node)
        self._last_stamp_ns = 0

    def from_camera(self, tag: FrameTag) -> Transform | None:
        """It never waits. None, with a warning, where the transform is missing or late."""
        if self._last_stamp_ns - tag.stamp_ns > _MAX_REWIND_NS:
            self._buffer.clear()  # Or it would refuse a looping bag's transforms as too old.
        self._last_stamp_ns = tag.stamp_ns
        try:
            stamp = Time(nanoseconds=max(tag.stamp_ns, 0))
            found = self._buffer.lookup_transform(self.frame, tag.frame_id.lstrip("/"), stamp)
        except self._tf2.TransformException as error:
            detail = f"poses stay unfiltered, in the camera's frame: {str(error).strip()}"
            self._warnings.report(Trouble.NO_TRANSFORM, detail)
            return None
        turn, shift = found.transform.rotation, found.transform.translation
        return Transform.from_quaternion(
            (turn.x, turn.y, turn.z, turn.w), (shift.x, shift.y, shift.z)
        )

    def close(self) -> None:
        self._listener.unregister()
