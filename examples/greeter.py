#!/usr/bin/env python3
"""Greet whoever turns to the robot and stays: by name, as someone who is back, or as a stranger."""

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node

from face_tracking_ros.msg import FaceEvent, FaceHeadArray


class Greeter(Node):
    def __init__(self) -> None:
        super().__init__("greeter")
        self._greeted: set[str] = set()
        self._known: set[str] = set()
        self.create_subscription(FaceHeadArray, "faces/heads", self._on_heads, 10)
        self.create_subscription(FaceEvent, "faces/events", self._on_event, 100)

    def _on_heads(self, message: FaceHeadArray) -> None:
        for head in message.heads:
            if head.engaged and head.id not in self._greeted:
                unnamed = "Welcome back" if head.id in self._known else "Hello, stranger"
                self.get_logger().info(f"Hello, {head.name}" if head.name else unnamed)
                self._greeted.add(head.id)
                self._known.add(head.id)

    def _on_event(self, event: FaceEvent) -> None:
        if event.kind == FaceEvent.LEFT:  # Once a visit.
            self._greeted.discard(event.id)


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Greeter())
