#!/usr/bin/env python3
"""Greet each person once a visit: by name, as someone who is back, or as a stranger."""

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.msg import FaceEvent

SETTLING = 0.3  # Seconds for the events, which may come after the tracks.
PATIENCE = 1.5  # Seconds that recognition gets before someone is greeted without a name.


class Greeter(Node):
    def __init__(self) -> None:
        super().__init__("greeter")
        self._since: dict[str, float] = {}  # By id: when the visit began.
        self._greeted: set[str] = set()
        self._returned: set[str] = set()
        self.create_subscription(FaceEvent, "faces/events", self._on_event, 100)
        self.create_subscription(Detection2DArray, "faces/tracks", self._on_tracks, 10)

    def _on_event(self, event: FaceEvent) -> None:
        if event.kind == FaceEvent.ENTERED:  # The id's next visit.
            self._since.pop(event.id, None)
            self._greeted.discard(event.id)
        elif event.kind == FaceEvent.RECOGNISED:
            self._returned.add(event.id)
            if self._greeted.intersection(event.other_ids):  # Under the id that they had meanwhile.
                self._greeted.add(event.id)

    def _on_tracks(self, tracks: Detection2DArray) -> None:
        now = tracks.header.stamp.sec + tracks.header.stamp.nanosec / 1e9
        for face in tracks.detections:
            waited = now - self._since.setdefault(face.id, now)
            name = face.results[1].hypothesis.class_id if len(face.results) > 1 else None
            if face.id not in self._greeted and waited >= (SETTLING if name else PATIENCE):
                self._greeted.add(face.id)
                unnamed = "Welcome back" if face.id in self._returned else "Hello, stranger"
                self.get_logger().info(f"Hello, {name}" if name else unnamed)


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Greeter())
