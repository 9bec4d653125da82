"""The name under which launch files, users' copies too, import `launch_description`."""

from face_tracking_ros.ros.startup.launching import launch_description

__all__ = ["launch_description"]
