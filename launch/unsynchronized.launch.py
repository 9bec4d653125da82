"""Start face tracking that takes the newest frame: latency stays bounded."""

from face_tracking_ros.ros.launching import launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description(__file__, mode="unsynchronized")
