from support.ros_fixtures import robot, room  # noqa: F401
