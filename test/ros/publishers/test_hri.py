"""`hri:=true`, as a node that was written from REP-155 sees it."""

import itertools
import os
import re

import cv2
import numpy as np
import pytest
from lifecycle_msgs.msg import Transition
from scipy.spatial.transform import Rotation

from face_tracking_ros.core.boxes import Box, iou
from face_tracking_ros.core.records import Result, Track
from face_tracking_ros.evaluation.runs import frames_of
from face_tracking_ros.io.sources.sequences import read_sequence
from support.heads import MATRIX, angles_of, head_rotation, render_head
from support.robot import Driver, wait_until

pytest.importorskip("hri_msgs")

from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.ros.common.headers import make_header
from face_tracking_ros.ros.publishers.hri.publisher import HriPublisher
from face_tracking_ros.ros.publishers.images import Shot
from face_tracking_ros.ros.publishers.outputs import Outputs
from support.hri_client import HriClient


@pytest.fixture
def calibration(robot):
    path = robot.folder / "camera.yaml"
    path.write_text(f"camera_matrix: {{rows: 3, cols: 3, data: {MATRIX.ravel().tolist()}}}")
    return path


def face_topics(node, publisher="face_manager"):
    topics = node.get_publisher_names_and_types_by_node(publisher, "/")
    return [name for name, _ in topics if re.fullmatch(r"/humans/faces/\w+/\w+", name)]


def quaternion_of(frame):
    turn = frame.transform.rotation
    return turn.x, turn.y, turn.z, turn.w


def pixels_of(message):
    assert message.encoding == "bgr8"
    return np.frombuffer(message.data, np.uint8).reshape(message.height, message.width, 3)


@pytest.mark.parametrize(("mode", "composed"), [("unsynchronized", True), ("synchronized", False)])
def test_a_client_gets_every_topic_and_frame_of_a_conversation(
    robot, shared_data, recognition_model, calibration, mode, composed
):
    sequence = read_sequence(shared_data / "conversations/talk-011")
    film = [
        (image, [Box.from_corner(*row[2:6]) for row in sequence.truth if row[0] == number])
        for number, image, _ in itertools.islice(frames_of(sequence), 20)
    ]
    first_image, people = film[0]
    (height, width), sent = first_image.shape[:2], {}
    client, driver = HriClient(robot.node), Driver(robot)
    calibration.write_text(f"camera_matrix: [900, 0, {width / 2}, 0, 900, {height / 2}, 0, 0, 1]")
    settings = {"recognition.model": recognition_model, "camera.calibration": calibration}
    graph = robot.run(hri=True, mode=mode, composed=composed, **settings)
    driver.connect(np.zeros_like(first_image), readers=1 if composed else 2)
    frames = itertools.cycle(film + film[::-1])

    def play():
        image, labels = next(frames)
        sent[driver.track(image).header.frame_id] = image, labels

    def is_complete():
        ids = client.tracked
        known = all(client.has_all_of(each) and f"gaze_{each}" in client.frames for each in ids)
        return known and len(ids) == len(client.persons()) == len(people)

    wait_until(is_complete, "all topics of every face", play)

    def has_all_landmarks():
        newest = (client.faces[face]["landmarks"][-1].landmarks for face in client.tracked)
        return any(all(point.c > 0 for point in points) for points in newest)

    wait_until(has_all_landmarks, "the mesh's landmarks", play)
    assert len(set(client.persons().values())) == len(people)
    assert {(each.id1_type, each.id2_type) for each in client.matches} == {(2, 1)}
    for face in client.tracked:
        assert re.fullmatch(r"[a-z]\w*", face)
        received = client.faces[face]
        crop, points = received["cropped"][-1], received["landmarks"][-1]
        roi = next(each for each in received["roi"] if each.header == crop.header)
        left, top, right, bottom = (roi.xmin, roi.ymin, roi.xmax, roi.ymax) * np.tile(
            (width, height), 2
        )
        box = Box.from_corner(left, top, right - left, bottom - top)
        image, labels = sent[crop.header.frame_id]
        assert max(iou(box, label) for label in labels) > 0.5 and 0.5 < roi.c <= 1
        cut = image[round(top) : round(bottom), round(left) : round(right)]
        picture = pixels_of(crop)
        inside = picture[np.ix_(picture.any(axis=(1, 2)), picture.any(axis=(0, 2)))]
        assert cv2.absdiff(inside, cv2.resize(cut, inside.shape[1::-1])).mean() < 6
        assert picture.shape == pixels_of(received["aligned"][-1]).shape == (128, 128, 3)
        assert (points.width, points.height) == (width, height)
        given = {n: each for n, each in enumerate(points.landmarks) if each.c > 0}
        assert sorted(given) in ([30, 48, 54, 68, 69], list(range(70)))  # Five in profile.
        assert given[68].x < given[69].x and given[68].y < given[30].y < given[48].y
        assert client.frames[f"face_{face}"].header.frame_id in sent
    assert client.lists[-1].header.frame_id in sent
    assert graph.stop() == 0 and "Traceback" not in graph.log


@pytest.mark.parametrize("rotation", [0, 90])
def test_the_frames_of_a_head_that_looks_to_its_left(robot, yunet_models, rotation):
    camera_turn = Rotation.from_euler("z", -rotation, degrees=True)
    image = np.rot90(render_head(head_rotation(30, 0, 0)), rotation // 90)
    (x, y), path = (np.array(image.shape[1::-1]) - 1) / 2, robot.folder / "camera.yaml"
    path.write_text(f"camera_matrix: {{rows: 3, cols: 3, data: [600,0,{x},0,600,{y},0,0,1]}}")
    client, driver = HriClient(robot.node), Driver(robot)
    robot.run(hri=True, rotation=rotation, camera__calibration=path)
    driver.until(lambda _: client.frames and client.tracked, image, "the frames")

    (name,) = client.tracked
    face, gaze = client.frames[f"face_{name}"], client.frames[f"gaze_{name}"]
    upright = camera_turn.inv() * Rotation.from_quat(quaternion_of(face))
    yaw, pitch, roll = angles_of(upright.as_quat())
    assert 15 < yaw < 40 and abs(pitch) < 10 and abs(roll) < 10
    place = face.transform.translation
    assert (place.x, place.y) == pytest.approx((0, 0), abs=0.01) and 0.7 < place.z < 0.9
    assert gaze.header.frame_id == face.child_frame_id and gaze.header.stamp == face.header.stamp
    right, down, forward = Rotation.from_quat(quaternion_of(gaze)).apply(np.eye(3))
    np.testing.assert_allclose([forward, -right, -down], np.eye(3), atol=1e-9)


def test_a_face_and_its_topics_go_when_it_leaves_or_tracking_stops(robot, person, room):
    client, driver = HriClient(robot.node, ["roi"]), Driver(robot)
    robot.run(hri=True, recognition__model="none")

    def arrive():
        driver.until(lambda _: client.tracked and face_topics(robot.node), person.image, "a face")
        wait_until(lambda: len(face_topics(robot.node)) == 4, "its topics")

    arrive()
    driver.until(lambda _: not client.tracked, room, "an empty list")
    wait_until(lambda: not face_topics(robot.node), "the end of its topics")
    arrive()
    assert robot.change_state("face_manager", Transition.TRANSITION_DEACTIVATE)
    wait_until(lambda: not client.tracked and not face_topics(robot.node), "nothing left")
    assert not client.frames and not robot.node.count_publishers("/humans/candidate_matches")


def test_two_cameras_give_their_first_faces_different_ids(robot, person):
    client = HriClient(robot.node, [])
    for name in ("left", "right"):
        robot.run(hri=True, namespace=name)
        known = len(client.faces)
        driver = Driver(robot, namespace=f"/{name}")
        answer = driver.until(lambda _, n=known: len(client.faces) > n, person.image, "a new id")
        assert driver.track(person.image).detections[0].id == "1", answer
    assert len(client.faces) == 2


def test_a_thousand_visitors_leave_nothing_and_nobody_wants_their_pixels(robot):
    hri = HriPublisher(robot.node, Outputs(robot.node, ()), load_settings(), recognises=True)
    before, shot = list(robot.node.publishers), Shot(make_header(0, "camera"), (64, 48), None, 0.0)
    for number in range(1000):
        hri.publish(shot, Result((Track(number, Box(9, 9, 9, 9), 1.0),)), locate=None)
        assert not hri.wants_frames
        hri.drop_departed()
    hri.publish(shot, Result(), locate=None)
    wait_until(lambda: list(robot.node.publishers) == before, "no publisher", hri.drop_departed)
    wait_until(lambda: not face_topics(robot.node, "robot"), "an empty graph")


@pytest.mark.parametrize("alone", [False, True])
def test_without_hri_msgs_it_says_what_to_install(robot, monkeypatch, alone):
    (robot.folder / "hri_msgs.py").write_text("raise ModuleNotFoundError('hri_msgs')")
    monkeypatch.setenv("PYTHONPATH", str(robot.folder), prepend=":")
    graph = robot.start_node("manager_node", hri=True) if alone else robot.run_installed(hri=True)
    assert graph.wait() == 1
    (line,) = graph.log.splitlines()
    assert "build https://github.com/ros4hri/hri_msgs" in line
    distribution = os.environ["ROS_DISTRO"]
    assert (f"apt install ros-{distribution}-hri-msgs" in line) == (
        distribution in ("humble", "jazzy")
    )
