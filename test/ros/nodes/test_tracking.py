"""Images in and tracks out, through real nodes."""

import dataclasses
import math
import time

import numpy as np
import pytest
from sensor_msgs.msg import Image
from std_srvs.srv import Trigger
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.core.boxes import iou, moved
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.io.images.encodings import ImageDecoder
from face_tracking_ros.msg import FaceEvent, FaceTrackArray
from face_tracking_ros.parameters.loading import preset_names
from support.robot import MODES, Driver, box_of, ids_of, wait_until


@pytest.mark.parametrize("composed", [True, False])
@pytest.mark.parametrize("mode", MODES)
def test_boxes_ids_and_headers(robot, room, mode, composed):
    detections = robot.record(Detection2DArray, "faces/detections")
    tracklets = robot.record(Detection2DArray, "faces/tracklets")
    details = robot.record(FaceTrackArray, "faces/details")
    events = robot.record(FaceEvent, "faces/events")
    pictures = robot.record(Image, "faces/debug_image", 5)
    driver, graph = Driver(robot), robot.run(mode=mode, composed=composed)
    driver.connect(room, readers=1 if composed else 2)
    assert driver.track(room).detections == []
    frames = list(scenes.crowd(2, duration=1.5))
    driver.find_faces(frames[0].image, 2)
    before = len(driver.tracks)

    answers = [driver.track(frame.image) for frame in frames]

    assert driver.tracks[before:] == answers
    people = {}
    for frame, answer in zip(frames, answers, strict=True):
        assert len(answer.detections) == 2
        for face in answer.detections:
            overlaps = {name: iou(box_of(face), true.box) for name, true in frame.faces.items()}
            assert max(overlaps.values()) > 0.5
            people.setdefault(face.id, set()).add(max(overlaps, key=overlaps.get))
            assert face.header == answer.header
            assert face.results[0].hypothesis.class_id == "face"
            assert 0 <= face.results[0].hypothesis.score <= 1
    assert sorted(map(sorted, people.values())) == [[1], [2]]
    last = answers[-1]
    for topic in (tracklets, details, pictures):
        wait_until(lambda topic=topic: topic and topic[-1].header == last.header, "the last frame")
    assert len(tracklets[-1].detections) == 2
    assert [(each.id, box_of(each), each.state) for each in details[-1].tracks] == [
        (face.id, box_of(face), "visible") for face in last.detections
    ]
    assert sorted(each.id for each in events if each.kind == "entered") == sorted(people)
    found = [each for each in detections if each.detections]
    assert found and all(driver.answer_to(each.header) for each in (*found, *events))
    drawn_on = (ImageDecoder().decode(pictures[-1]) != frames[-1].image).any(axis=2)
    assert 0 < drawn_on.mean() < 0.1
    assert driver.publisher.get_subscription_count() == (1 if composed else 2)
    assert graph.stop() == 0
    assert "Traceback" not in graph.log


def test_a_hidden_face_stays_in_details_and_is_restored(robot):
    details = robot.record(FaceTrackArray, "faces/details")
    events = robot.record(FaceEvent, "faces/events")
    scene = scenes.occlusion()
    frames = list(scene)
    driver = Driver(robot)
    robot.run(mode="synchronized", composed=False)
    driver.connect(dataclasses.replace(scene, actors=lambda _: []).render(0).image, readers=2)

    answers = [driver.track(frame.image) for frame in frames]

    (name,) = {each for answer in answers for each in ids_of(answer)}
    behind_the_pillar = answers[63]
    assert behind_the_pillar.detections == []
    wait_until(lambda: details[-1].header == answers[-1].header)
    (hidden,) = next(each for each in details if each.header == behind_the_pillar.header).tracks
    assert (hidden.id, hidden.state) == (name, hidden.HIDDEN)
    assert [each.kind for each in events][:3] == ["entered", "lost", "restored"]
    walking = details[-1].tracks[0]
    assert walking.age > 3 and 50 < walking.velocity_x < 170 and math.isfinite(walking.spread_x)


def test_faces_that_meet_are_grouped_and_separated(robot, room):
    events = robot.record(FaceEvent, "faces/events")
    standing = scenes.actor(1, (0, 280, 200, 70))
    leaning = scenes.actor(2, (0, 420, 200, 70), (1, 328, 200, 70), (2, 420, 200, 70))
    frames = list(scenes.staged(2, standing, leaning))
    driver = Driver(robot)
    robot.run(mode="synchronized", head__engagement_time=3600.0)
    driver.connect(room)
    first, second = sorted(ids_of(driver.find_faces(frames[0].image, 2)))

    for frame in frames:
        driver.track(frame.image)

    wait_until(lambda: any(each.kind == FaceEvent.SEPARATED for each in events))
    told = [(each.kind, each.other_ids) for each in events if each.id == first]
    assert told == [("entered", []), ("grouped", [second]), ("separated", [second])]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("preset", preset_names())
@pytest.mark.slow
def test_every_preset(robot, person, room, preset, mode):
    driver = Driver(robot)
    # Split in one mode, so that each preset's descriptors cross the wire.
    graph = robot.run(preset=preset, mode=mode, composed=mode == "unsynchronized")
    driver.connect(person.image)
    first = driver.find_faces(person.image)

    for shift in range(0, 40, 2):
        last = driver.track(np.roll(person.image, shift, axis=1))
        time.sleep(1 / 30)  # As a camera would: some presets lean on scans, which take their time.

    assert ids_of(last) == ids_of(first)
    truth, box = moved(person.faces[1].box, shift, 0), box_of(last.detections[0])
    assert iou(box, truth) > 0.4
    assert graph.stop() == 0


def test_the_scan_service_finds_a_face_between_rare_scans(robot, person, room):
    driver = Driver(robot)
    rare = {"scan.policy": "periodic", "scan.interval": 1e5, "scan.idle_interval": 1e5}
    robot.run(mode="synchronized", **rare)
    driver.connect(room)
    assert not any(driver.track(person.image).detections for _ in range(15))

    assert robot.call(Trigger, "faces/scan").success

    assert [driver.track(person.image) for _ in range(10)][-1].detections


@pytest.mark.parametrize("composed", [True, False])
def test_the_reset_service_ends_every_track_and_reuses_no_id(robot, person, composed):
    events = robot.record(FaceEvent, "faces/events")
    driver = Driver(robot)
    robot.run(composed=composed)
    (old,) = ids_of(driver.find_faces(person.image))

    assert robot.call(Trigger, "faces/reset").success

    assert old not in ids_of(driver.track(person.image))
    (new,) = ids_of(driver.find_faces(person.image))
    assert int(new) > int(old)
    wait_until(lambda: ("left", old) in [(each.kind, each.id) for each in events])


def test_the_detector_works_alone(robot, person):
    detections = robot.record(Detection2DArray, "faces/detections")
    driver = Driver(robot)
    robot.start_node("detector_node")

    def send():
        driver.send(person.image)
        time.sleep(0.03)

    found = wait_until(lambda: [each for each in detections if each.detections], meanwhile=send)
    assert iou(box_of(found[0].detections[0]), person.faces[1].box) > 0.5


def test_descriptors_travel_on_hidden_topics_only(robot, person):
    driver = Driver(robot)
    robot.run(composed=False)
    driver.connect(person.image, readers=2)

    topics = dict(robot.node.get_topic_names_and_types())

    internal = [name for name, types in topics.items() if "/msg/Internal" in types[0]]
    assert internal and all(name.rpartition("/")[2].startswith("_") for name in internal)
