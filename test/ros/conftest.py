from support.ros_fixtures import clip, person, robot, room  # noqa: F401
