"""Start face tracking in the mode that `mode:=` or the parameter file chooses."""

from face_tracking_ros.ros.launching import launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description(__file__)
