"""The services of enrolment, pictures in depth, and the receptionist, through real nodes."""

import functools
import shlex
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
from sensor_msgs.msg import Image

from face_tracking_ros.msg import FaceEvent, FaceHeadArray
from face_tracking_ros.ros.common.headers import make_header
from face_tracking_ros.srv import Enrol, ListPeople, Unenrol
from support.pictures import before_a_wall
from support.robot import Driver, ids_of, wait_until


@pytest.fixture
def photo(shared_data):
    return functools.partial(before_a_wall, shared_data)


@pytest.fixture
def settings(robot, recognition_model):
    (people := robot.folder / "people").mkdir()
    return {"recognition.model": recognition_model, "recognition.people": people}


def names_of(answer):
    return [each.hypothesis.class_id for face in answer.detections for each in face.results[1:]]


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["synchronized", "unsynchronized"])
@pytest.mark.parametrize("composed", [True, False])
def test_a_visitor_is_enrolled_known_after_a_restart_and_removed(
    robot, photo, settings, mode, composed
):
    driver, events = Driver(robot), robot.record(FaceEvent, "faces/events")
    graph = robot.run(mode=mode, composed=composed, **settings)
    driver.find_faces(photo(1))
    (visitor,) = ids_of([driver.track(photo(1)) for _ in range(20)][-1])
    refusal = robot.call(Enrol, "faces/enrol", id="99", name="Ana")
    assert not refusal.success and "no such track" in refusal.message

    assert robot.call(Enrol, "faces/enrol", id=visitor, name="Ana/María").success

    enrolled_ns = driver.stamp_ns
    driver.until(lambda answer: names_of(answer) == ["Ana/María"], photo(1), "the name")
    assert driver.stamp_ns - enrolled_ns <= 10**9
    wait_until(lambda: [each.id for each in events if each.kind == FaceEvent.NAMED] == [visitor])
    assert graph.stop() == 0 and "Traceback" not in graph.log
    robot.forget_clients()
    robot.run(mode=mode, composed=composed, **settings)
    driver.until(lambda answer: names_of(answer) == ["Ana/María"], photo(1, 7), "the name again")
    assert robot.call(ListPeople, "faces/people").names == ["Ana/María"]

    assert robot.call(Unenrol, "faces/unenrol", name="Ana/María").success

    answer = driver.track(photo(1, 7))
    assert answer.detections and not names_of(answer)
    assert not robot.call(ListPeople, "faces/people").names
    assert not [*settings["recognition.people"].iterdir()]


@pytest.mark.slow
def test_tracking_goes_on_while_a_service_reads_the_folder(robot, photo, settings):
    driver = Driver(robot)
    robot.run(mode="synchronized", **settings)
    (visitor,) = ids_of(driver.find_faces(photo(1)))
    client = robot.node.create_client(Enrol, "faces/enrol")
    robot.call(Enrol, "faces/enrol")
    for person in range(2, 30):
        cv2.imwrite(str(settings["recognition.people"] / f"{person}.png"), photo(person))

    answer, frames = client.call_async(Enrol.Request(id=visitor, name="Ana")), []
    wait_until(answer.done, "the answer", lambda: frames.append(driver.track(photo(1))))

    assert answer.result().success and len(frames) > 10


@pytest.mark.slow
def test_the_receptionist_asks_a_strangers_name(robot, photo, settings):
    robot.run(head__facing_angle=90.0, tracks__picture_time=0.0, **settings)
    driver, example = Driver(robot), Path(__file__).parents[3] / "examples/receptionist.py"
    (typed := robot.folder / "typed").write_text("Zoë\n")
    shell = f"exec {shlex.join([sys.executable, str(example)])} < {typed.name}"
    receptionist = robot.start("sh", "-c", shell)

    driver.until(lambda answer: names_of(answer) == ["Zoë"], photo(1), "the name")

    receptionist.wait_for_log("enrolled 'Zoë'")
    assert len(example.read_text().splitlines()) < 40


def test_a_face_that_is_flat_in_depth_is_a_picture_and_can_be_left_out(robot, person):
    (calibration := robot.folder / "camera.yaml").write_text(
        "camera_matrix: [600,0,320,0,600,240,0,0,1]"
    )
    driver, heads = Driver(robot), robot.record(FaceHeadArray, "faces/heads")
    depth = robot.node.create_publisher(Image, "depth", 5)
    wall = Image(height=48, width=64, encoding="16UC1", step=128)
    wall.data.frombytes(np.full((48, 64), 3000, np.uint16).tobytes())
    parameters = {"pose.depth_topic": "depth", "camera.calibration": calibration}
    robot.run(tracks__picture_time=1000.0, **parameters)

    def send():
        wall.header = make_header(driver.stamp_ns + driver.period_ns, "")
        depth.publish(wall)
        return driver.track(person.image)

    driver.find_faces(person.image)
    wait_until(lambda: heads and any(each.is_picture for each in heads[-1].heads), "a mark", send)
    wait_until(lambda: send().detections[0].results[0].pose.pose.position.z == pytest.approx(3))
    assert robot.set_parameter("face_tracker", "tracks.hide_pictures", True).successful
    assert not send().detections and heads[-1].heads[0].is_picture


def test_a_rectangle_to_ignore_is_live(robot, person):
    driver = Driver(robot)
    robot.run(composed=False, mode="synchronized", scan__ignore="[0, 0, 1, 1]")
    driver.connect(person.image, readers=2)
    assert not [driver.track(person.image) for _ in range(20)][-1].detections

    assert robot.set_parameter("face_manager", "scan.ignore", [0.0, 0.0, 0.1, 0.1]).successful

    driver.find_faces(person.image)
