#!/usr/bin/env python3
"""Publish the pan and tilt, in radians, that would turn the camera towards the nearest face.

Pan is positive to the left and tilt positive downwards, as REP 103 has yaw and pitch.
"""

import contextlib
import math

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from sensor_msgs.msg import JointState
from vision_msgs.msg import Detection2DArray


class LookAtFace(Node):
    def __init__(self) -> None:
        super().__init__("look_at_face")
        self._commands = self.create_publisher(JointState, "pan_tilt", 10)
        self.create_subscription(Detection2DArray, "faces/tracks", self._on_tracks, 10)

    def _on_tracks(self, tracks: Detection2DArray) -> None:
        poses = [face.results[0].pose for face in tracks.detections]
        known = [each.pose.position for each in poses if each.covariance[0] >= 0]
        if known:
            # The optical frame: x right, y down, z forward.
            x, y, z = min(((p.x, p.y, p.z) for p in known), key=lambda each: math.hypot(*each))
            angles = [math.atan2(-x, z), math.atan2(y, math.hypot(x, z))]
            self._commands.publish(
                JointState(header=tracks.header, name=["pan", "tilt"], position=angles)
            )
        elif poses:
            self.get_logger().warning("the camera is not calibrated", throttle_duration_sec=10)


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(LookAtFace())
