#!/usr/bin/env python3
"""Publish the pan (to the left) and tilt (down), in radians, towards whoever should be looked at.

That is the speaker, else someone engaged, else the nearest. It needs a calibration, no pose.frame.
"""

import contextlib
import math

import rclpy
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import JointState

from face_tracking_ros.msg import FaceHeadArray


def look(message: FaceHeadArray) -> None:
    if located := [head for head in message.heads if head.pose.covariance[0] >= 0]:
        head = max(located, key=lambda h: (h.speaking > 0.5, h.engaged, -h.pose.pose.position.z))
        at = head.pose.pose.position  # In the optical frame: x right, y down, z forward.
        angles = [math.atan2(-at.x, at.z), math.atan2(at.y, math.hypot(at.x, at.z))]
        commands.publish(JointState(header=message.header, name=["pan", "tilt"], position=angles))


if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("look_at_face")
    commands = node.create_publisher(JointState, "pan_tilt", 10)
    node.create_subscription(FaceHeadArray, "faces/heads", look, 10)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)
