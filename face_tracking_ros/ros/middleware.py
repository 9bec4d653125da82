"""The name under which users' launch files import `profile_environment`. It must stay."""

from face_tracking_ros.ros.startup.middleware import profile_environment

__all__ = ["profile_environment"]
