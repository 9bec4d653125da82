"""Start face tracking that finishes every frame: the same input gives the same tracks."""

from face_tracking_ros.ros.launching import launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description(__file__, mode="synchronized")
