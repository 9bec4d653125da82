"""Names through real nodes, and the greeter."""

import functools
import re
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
from lifecycle_msgs.msg import Transition
from vision_msgs.msg import Detection2DArray

from support.pictures import before_a_wall
from support.robot import Driver, ids_of, wait_until


@pytest.fixture
def photo(shared_data):
    return functools.partial(before_a_wall, shared_data)


@pytest.fixture
def folder(robot, photo):
    (people := robot.folder / "people").mkdir()
    cv2.imwrite(str(people / "José Núñez.png"), photo(1))
    return people


def names_of(answer):
    return [each.hypothesis.class_id for face in answer.detections for each in face.results[1:]]


@pytest.mark.parametrize(("mode", "composed"), [("synchronized", True), ("unsynchronized", False)])
def test_the_folder_is_read_again_while_tracking_goes_on(
    robot, recognition_model, photo, folder, mode, composed
):
    driver, image = Driver(robot), photo(1, 7)
    settings = {"recognition.model": recognition_model, "recognition.people": folder}
    graph = robot.run(mode=mode, composed=composed, **settings)
    first = driver.until(lambda answer: names_of(answer) == ["José Núñez"], image, "the name")
    assert 0.5 < first.detections[0].results[1].hypothesis.score <= 1

    refusal = robot.set_parameter("face_manager", "recognition.people", "/no/such/folder")
    assert not refusal.successful and "/no/such/folder" in refusal.reason
    (folder / "José Núñez.png").rename(folder / "Pepe.png")
    (folder / "Empty.jpg").touch()
    assert robot.set_parameter("face_tracker", "recognition.people", str(folder)).successful

    later = driver.until(lambda answer: names_of(answer) == ["Pepe"], image, "the new name")
    assert ids_of(later) == ids_of(first)
    assert all(map(names_of, driver.tracks[driver.tracks.index(first) :]))
    assert "Empty.jpg is skipped" in graph.log
    assert robot.set_parameter("face_manager", "recognition.people", "").successful
    driver.until(lambda answer: answer.detections and not names_of(answer), image, "no name")
    assert graph.stop() == 0 and "Traceback" not in graph.log


@pytest.mark.parametrize(("mode", "composed"), [("synchronized", False), ("unsynchronized", True)])
def test_a_stranger_who_came_while_the_manager_was_inactive_gets_neither_id_nor_name(
    robot, recognition_model, photo, folder, mode, composed
):
    driver, tracklets = Driver(robot), robot.record(Detection2DArray, "faces/tracklets")
    settings = {"recognition.model": recognition_model, "recognition.people": folder}
    robot.run(mode=mode, composed=composed, **settings)
    before = driver.until(names_of, photo(1, 7), "the name")
    driver.track(photo(1, 7))
    assert robot.change_state("face_manager", Transition.TRANSITION_DEACTIVATE)
    stranger = np.where(photo(2) == 60, 200, photo(2))  # Another wall too: a cut.
    last = [driver.send(stranger) for _ in range(3)][-1]
    wait_until(lambda: tracklets and tracklets[-1].header == last, "the tracker")
    answered = len(driver.tracks)

    assert robot.change_state("face_manager", Transition.TRANSITION_ACTIVATE)

    driver.find_faces(stranger)
    for answer in driver.tracks[answered:]:
        assert not names_of(answer) and ids_of(answer) != ids_of(before)


def test_the_name_is_the_person_in_ros4hri(robot, recognition_model, photo, folder):
    pytest.importorskip("hri_msgs")
    from support.hri_client import HriClient

    client, driver = HriClient(robot.node, []), Driver(robot)
    robot.run(hri=True, recognition__model=recognition_model, recognition__people=folder)

    def is_named(_):
        return "".join(client.persons().values()).startswith("Jose") and client.tracked

    driver.until(is_named, photo(1, 7), "a match with the name")

    (face,) = client.tracked
    assert re.fullmatch("Jose_Nunez_[0-9a-f]{6}", client.persons()[face])


@pytest.mark.slow
def test_the_greeter_greets_once_a_visit(robot, recognition_model, photo, folder):
    greeter = robot.start(sys.executable, Path(__file__).parents[3] / "examples/greeter.py")
    settings = {"recognition.model": recognition_model, "recognition.people": folder}
    robot.run(mode="synchronized", head__facing_angle=90.0, tracks__picture_time=0.0, **settings)
    driver, wall = Driver(robot), photo(1) * 0 + 60
    driver.connect(wall)
    wait_until(lambda: robot.node.count_subscribers("faces/heads"), "the greeter")
    for _ in range(30):  # For the manager to find it too.
        driver.track(wall)

    def greetings():
        return re.findall(r"\[greeter\]: (.*)", greeter.log)

    for visits, image in enumerate([photo(2), photo(1, 7), photo(2, 3), photo(1, 3)], start=1):
        driver.until(lambda _, n=visits: len(greetings()) >= n, image, "a greeting")
        for frame in [image] * 20 + [wall] * 15 + [image] * 70:
            driver.track(frame)
        for _ in range(8):
            driver.track(wall, driver.stamp_ns + 2 * 10**9)

    named = "Hello, José Núñez"
    assert greetings() == ["Hello, stranger", named, "Welcome back", named]
