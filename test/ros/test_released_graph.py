"""The launch arguments, topics, services and message types of each release in test/release."""

import contextlib
import json

import pytest

from support import release_surface

pytest.importorskip("rclpy")

from support.robot import wait_until

pytestmark = pytest.mark.parametrize("release", release_surface.RELEASES, ids=lambda it: it.name)


def released(release, part):
    return json.loads((release / "surface.json").read_text()).get(part, {})


def test_every_launch_argument_topic_and_service(release, robot, clip):
    further = released(release, "further_arguments")
    if "hri" in further:
        pytest.importorskip("hri_msgs")
    robot.run(**release_surface.launch_arguments(clip, release / "parameters.yaml"), **further)

    def missing():
        return set(released(release, "graph")) - set(release_surface.describe_graph(robot.node))

    with contextlib.suppress(AssertionError):  # The next line says what is missing.
        wait_until(lambda: not missing())
    assert not missing()


def test_message_hashes_and_constants(release):
    packages = pytest.importorskip("ament_index_python.packages")
    if "rosidl_generator_type_description" not in packages.get_packages_with_prefixes():
        pytest.skip("Humble has no type hashes")
    today = release_surface.describe_messages()
    for name, old in released(release, "messages").items():
        assert today[name]["hash"] == old["hash"]
        assert old["constants"].items() <= today[name]["constants"].items()
