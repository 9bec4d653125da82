"""A node's public publishers."""

from __future__ import annotations

import time
from collections.abc import Collection

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile

from face_tracking_ros.ros.common.qos_overrides import overriding_options

# Messages that a publisher keeps for a slow subscriber.
IMAGE_DEPTH = 5  # Images are large.
DEFAULT_DEPTH = 10
RESULT_DEPTH = 100  # Tracks and events are small, and a subscriber may need every one.

_MAX_FLUSH_TIME = 1.0  # Seconds. A subscriber that hangs must not keep the node from ending.


class Outputs:
    def __init__(self, node: Node, ros_parameters: Collection[str]) -> None:
        self._node = node
        self._ros_parameters = ros_parameters
        self._publishers: list[Publisher] = []

    def add(self, message_type: type, topic: str, depth: int = DEFAULT_DEPTH) -> Publisher:
        """A reliable publisher, which serves best-effort subscribers too."""
        resolved = self._node.resolve_topic_name(topic)
        overrides = overriding_options(self._ros_parameters, resolved, "publisher")
        publisher = self._node.create_publisher(
            message_type, topic, QoSProfile(depth=depth), qos_overriding_options=overrides
        )
        self._publishers.append(publisher)
        return publisher

    def flush(self) -> None:
        """Give the subscribers a moment to get the last messages."""
        deadline = time.monotonic() + _MAX_FLUSH_TIME
        for publisher in self._publishers:
            publisher.wait_for_all_acked(Duration(seconds=max(deadline - time.monotonic(), 0)))
