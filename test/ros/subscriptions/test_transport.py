"""Quality of service, silent topics and namespaces."""

import numpy as np
import pytest
from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import CompressedImage, Image
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.evaluation import scenes
from support.robot import Driver, box_of, wait_until

RELIABLE, BEST_EFFORT = ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT
QOS = {RELIABLE: 10, BEST_EFFORT: qos_profile_sensor_data}


def reliabilities(robot):
    readers = robot.node.get_subscriptions_info_by_topic("/image_raw")
    return [each.qos_profile.reliability for each in readers]


@pytest.mark.parametrize("driver_first", [True, False])
@pytest.mark.parametrize("order", [(RELIABLE, BEST_EFFORT), (BEST_EFFORT, RELIABLE)])
def test_reliability_follows_a_driver_that_restarts(robot, person, order, driver_first):
    driver = Driver(robot, qos=QOS[order[0]]) if driver_first else None
    robot.run()
    wait_until(lambda: reliabilities(robot))

    for reliability in order:
        driver = driver or Driver(robot, qos=QOS[reliability])
        wait_until(lambda wanted=reliability: reliabilities(robot) == [wanted])
        assert driver.until(lambda answer: answer.detections, person.image)
        robot.destroy_publisher(driver.publisher)
        driver = None


@pytest.mark.parametrize(
    "forcing", ["reliability", "qos_overrides./image_raw.subscription.reliability"]
)
def test_reliability_can_be_forced(robot, person, forcing):
    driver = Driver(robot)
    robot.run(**{forcing: "best_effort"})

    driver.until(lambda answer: answer.detections, person.image)

    assert reliabilities(robot) == [BEST_EFFORT]


def test_outputs_serve_best_effort_subscribers_and_take_overrides(robot, person):
    (robot.folder / "qos.yaml").write_text(
        "/**:\n  ros__parameters:\n    qos_overrides:\n      /faces/details:\n"
        "        publisher:\n          reliability: best_effort\n"
    )
    heard = robot.record(Detection2DArray, "faces/tracks", qos_profile_sensor_data)
    driver = Driver(robot)
    robot.run(params_file=robot.folder / "qos.yaml")

    driver.until(lambda answer: heard, person.image)

    (details,) = robot.node.get_publishers_info_by_topic("/faces/details")
    assert details.qos_profile.reliability == BEST_EFFORT


def test_silence_is_explained(robot):
    robot.node.create_publisher(Image, "/elsewhere/image", 1)
    robot.node.create_publisher(CompressedImage, "/b/image_raw/compressed", 1)
    robot.node.create_publisher(Image, "/c/image_raw", qos_profile_sensor_data)
    robot.node.create_publisher(Image, "/d/image_raw", 1)
    robot.node.create_publisher(CompressedImage, "/e/image_raw", 1)
    diagnostics = robot.diagnostics()
    expected = {
        "a": ("no publisher", "/elsewhere/image"),
        "b": ("other transport", "transport:=compressed"),
        "c": ("incompatible QoS", "Best effort publisher"),
        "d": ("silent publisher", "robot"),
        "e": ("wrong type", "sensor_msgs/msg/CompressedImage"),
    }
    # Simulated time that stands still must not silence the warning.
    graphs = {
        name: robot.run(namespace=name, reliability="reliable", use_sim_time=True)
        for name in expected
    }

    for name, (cause, hint) in expected.items():
        graphs[name].wait_for_log(f"No images, {cause}: nothing on /{name}/image_raw ")
        assert hint in graphs[name].log
    wait_until(lambda: "no publisher" in diagnostics.get("a/face_tracker", {}).get("message", ""))
    assert diagnostics["a/face_tracker"]["level"] == b"\x01"


@pytest.mark.parametrize("composed", [True, False])
def test_two_cameras_share_a_parameter_file_and_do_not_mix(robot, person, composed):
    shared = robot.folder / "both.yaml"
    shared.write_text(
        "/**:\n  ros__parameters:\n    image_topic: cam/image\n    mode: synchronized\n"
        "/left/face_tracker:\n  ros__parameters:\n    max_faces: 1\n"
    )
    images = {"left": np.roll(person.image, -150, axis=1), "right": scenes.crowd(2).render(0).image}
    drivers = {side: Driver(robot, "cam/image", namespace=f"/{side}") for side in images}
    for side in images:
        robot.run(namespace=side, params_file=shared, composed=composed)
    for count, side in enumerate(images, start=1):
        drivers[side].find_faces(images[side], count)
    for driver in drivers.values():
        driver.tracks.clear()

    answers = [[drivers[side].track(images[side]) for side in images] for _ in range(10)]

    for left, right in answers:
        assert [round(box_of(face).x / 170) for face in left.detections] == [1]
        assert len(right.detections) == 2
    assert [len(driver.tracks) for driver in drivers.values()] == [10, 10]
