"""A camera driver and face tracking side by side, both in the namespace `head`."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from face_tracking_ros.ros.middleware import profile_environment
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    driver = Node(
        package=LaunchConfiguration("driver_package"),
        executable=LaunchConfiguration("driver_executable"),
        namespace="head",
        ros_arguments=["-p", LaunchConfiguration("driver_parameter")],
        # Large images need the shared-memory segment on the publisher's side.
        additional_env=profile_environment(),
    )
    ours = Path(get_package_share_directory("face_tracking_ros"), "launch/face_tracking.launch.py")
    tracking = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(ours)),
        launch_arguments={"namespace": "head", "image_topic": "image_raw"}.items(),
    )
    return LaunchDescription(
        [
            DeclareLaunchArgument("driver_package", default_value="v4l2_camera"),
            DeclareLaunchArgument("driver_executable", default_value="v4l2_camera_node"),
            DeclareLaunchArgument("driver_parameter", default_value="video_device:=/dev/video0"),
            driver,
            tracking,
        ]
    )
