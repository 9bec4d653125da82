"""Empty, misplaced and senseless messages on the hidden topics are dropped with a warning."""

import functools
import math

import numpy as np
import pytest
from rcl_interfaces.msg import Parameter, ParameterType, ParameterValue
from rcl_interfaces.srv import GetParameters
from rclpy.serialization import serialize_message
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from face_tracking_ros.core import signature
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.frame_tags import Erasure, FrameTag
from face_tracking_ros.core.records import Attention, Detection, Scan, Tracklet, TrackletSet
from face_tracking_ros.msg import FaceTrackArray, InternalArray, InternalBox
from face_tracking_ros.ros.common.headers import header_of
from face_tracking_ros.ros.interprocess.channels import (
    CHANGES,
    ERASURES,
    SCAN_REPLIES,
    SCAN_REQUESTS,
    STATUS,
    TRACKED,
)
from face_tracking_ros.ros.interprocess.records import (
    CAMERA,
    DETECTOR,
    MANAGER,
    TRACKER,
    Change,
    ScanReply,
    ScanRequest,
    Status,
    Tracked,
)
from face_tracking_ros.ros.interprocess.values import pack_array
from support.robot import MODES, Driver, ids_of, wait_until

WARNING = "Unreadable internal message"
TAG, BOX = FrameTag("stranger", 0, 1, 0.0, 0, "camera"), Box(50.0, 50.0, 20.0, 20.0)
SOUND = {
    SCAN_REQUESTS: ScanRequest(TAG, Attention((BOX,))),
    SCAN_REPLIES: ScanReply(TAG, Scan(0.0, (Detection(BOX, 0.9),))),
    TRACKED: Tracked(TAG, TrackletSet(0.0, 640, 480, (Tracklet(1, BOX, 0.9, detected=True),))),
    ERASURES: Erasure("stranger", 1),
    STATUS: Status(CAMERA),
    CHANGES: Change(CAMERA, "max_faces", 3),
}
READERS = {
    SCAN_REQUESTS: [DETECTOR],
    SCAN_REPLIES: [TRACKER],
    TRACKED: [MANAGER],
    ERASURES: [MANAGER],
    STATUS: [DETECTOR, TRACKER, MANAGER],
    CHANGES: [DETECTOR, TRACKER, MANAGER],
}
BAD_TAGS = [
    ("tag.epoch", "", "names no frame"),
    ("tag.time", math.nan, "time is out of range"),
    ("tag.time", -1.0, "time is out of range"),
    ("tag.skipped", math.nan, "skipped time"),
    ("tag.stamp_ns", 2**62, "stamp is out of range"),
]
BAD_IMAGES = [
    ("image", [InternalArray()], "shape"),
    ("image", [InternalArray(shape=[4, 4], uint8_values=[1, 2])], "2 values for the shape"),
    ("image", [InternalArray(shape=[2**32 - 1] * 3)], "0 values for the shape"),
    ("image", pack_array(np.zeros((4, 4), np.float32)), "must be uint8"),
    ("image", pack_array(np.zeros((4, 4, 2), np.uint8)), "must be uint8"),
]
# For each channel: a field of a sound message, a value that spoils it, and words of the refusal.
FLAWS = {
    SCAN_REQUESTS: [
        *BAD_TAGS,
        *BAD_IMAGES,
        ("attention.followed.0.width", -5.0, "no area"),
        ("attention.expected", [InternalBox()], "no area"),
        ("attention.followed.0.number_types", "ffOf", "number_types"),
    ],
    SCAN_REPLIES: [
        *BAD_TAGS,
        ("scanned", False, "without a scan"),
        ("detections.0.box.x", math.inf, "out of range"),
        ("detections.0.score", math.nan, "out of range"),
        ("detections.0.yaw", math.inf, "out of range"),
        ("detections.0.landmarks", pack_array(np.zeros((5, 3))), "shape"),
        ("detections.0.landmarks", pack_array(np.full((5, 2), 1e300)), "out of range"),
    ],
    TRACKED: [
        *BAD_TAGS,
        *BAD_IMAGES,
        ("width", 0, "empty"),
        ("height", 10**6, "above the limit"),
        ("tracklets", TRACKED.pack(SOUND[TRACKED]).tracklets * 2, "one number"),
        ("tracklets.0.height", 1e-300, "no area"),
        ("tracklets.0.velocity_x", math.nan, "out of range"),
        ("tracklets.0.number_types", "f", "number_types"),
        ("tracklets.0.particles", pack_array(np.zeros(4)), "shape"),
        ("tracklets.0.descriptor", pack_array(np.zeros(0, np.float32)), "not float32"),
        ("tracklets.0.descriptor", pack_array(np.full(4, np.nan, np.float32)), "out of range"),
        ("tracklets.0.view", pack_array(np.zeros((96, 96, 3), np.uint8)), "shape"),
        ("tracklets.0.view", pack_array(np.zeros((112, 112, 3), np.float32)), "not uint8"),
        ("tracklets.0.view", pack_array(np.zeros((112, 112, 3), np.uint8)), "quality is 0"),
    ],
    ERASURES: [("erasures", 0, "names no reset")],
    STATUS: [("node", "face_painter", "none of the nodes")],
    CHANGES: [
        ("node", "face_painter", "none of the nodes"),
        ("parameter.name", "max_facez", "unknown parameter"),
        ("parameter.name", "seed", "read-only"),
        ("parameter.value.integer_value", -1, "between"),
        ("parameter.value.type", 77, "max_faces"),
        ("parameter", Parameter(name="max_faces"), "no value"),
        ("parameter.value", ParameterValue(type=ParameterType.PARAMETER_STRING), "whole number"),
    ],
}


def spoilt(channel, path, value):
    def step(part, name):
        return part[int(name)] if name.isdigit() else getattr(part, name)

    message, (*parents, last) = channel.pack(SOUND[channel]), path.split(".")
    setattr(functools.reduce(step, parents, message), last, value)
    return message


def wait_for_warning(diagnostics, nodes, words, meanwhile):
    def shown():
        messages = [diagnostics.get(node, {}).get("message", "") for node in nodes]
        return all(f"{WARNING}: {words}" in message for message in messages)

    wait_until(shown, f"'{words}' from {nodes}", meanwhile)


@pytest.mark.parametrize("channel", FLAWS, ids=lambda channel: channel.topic)
def test_each_flaw_is_named(channel):
    assert channel.unpack(channel.pack(SOUND[channel]))
    for path, value, cause in FLAWS[channel]:
        with pytest.raises(FaceTrackingError, match=cause):
            channel.unpack(spoilt(channel, path, value))


@pytest.mark.parametrize("mode", MODES)
def test_no_message_on_any_hidden_topic_harms_a_node(robot, person, mode):
    driver, diagnostics = Driver(robot), robot.diagnostics()
    graph = robot.run(mode=mode, composed=False)
    before = ids_of(driver.find_faces(person.image))

    for channel, readers in READERS.items():
        publisher = robot.node.create_publisher(channel.message_type, channel.topic, 100)
        wait_until(lambda p=publisher, r=readers: p.get_subscription_count() == len(r))
        misplaced = serialize_message(String(data=""))  # Bytes of another type.
        flawed = [spoilt(channel, path, value) for path, value, _ in FLAWS[channel]]
        for message in (misplaced, *flawed, channel.message_type()):
            publisher.publish(message)
            assert ids_of(driver.track(person.image)) == before

        def send_empty(publisher=publisher, channel=channel):
            publisher.publish(channel.message_type())
            driver.track(person.image)

        wait_for_warning(diagnostics, readers, channel.topic, send_empty)

    assert ids_of(driver.track(person.image)) == before
    (value,) = robot.call(GetParameters, f"{TRACKER}/get_parameters", names=["max_faces"]).values
    assert value.integer_value == 64
    assert len(graph.family()) == 4 and graph.stop() == 0
    assert "Traceback" not in graph.log
    # The manager alone got over 20 bad messages on faces/_tracked.
    assert 0 < graph.log.count(f"[{MANAGER}]: {WARNING}") < 10


def test_a_publisher_of_another_type_is_named_on_each_hidden_topic(robot, person):
    driver, diagnostics = Driver(robot), robot.diagnostics()
    graph = robot.run(composed=False)
    before = ids_of(driver.find_faces(person.image))

    for channel, readers in READERS.items():
        publisher = robot.node.create_publisher(String, channel.topic, 1)

        def send(publisher=publisher):
            publisher.publish(String(data="hello"))
            driver.until(lambda answer: True, person.image)

        words = f"{channel.topic}: robot publishes std_msgs/msg/String"
        wait_for_warning(diagnostics, readers, words, send)
        robot.destroy_publisher(publisher)

    assert ids_of(driver.track(person.image)) == before
    assert graph.stop() == 0


def test_frames_played_again_and_a_foreign_descriptor_are_dropped(robot, person):
    requests = robot.record(SCAN_REQUESTS.message_type, SCAN_REQUESTS.topic)
    tracked = robot.record(TRACKED.message_type, TRACKED.topic)
    driver, diagnostics = Driver(robot), robot.diagnostics()
    graph = robot.run(mode="synchronized", composed=False)
    before = ids_of(driver.find_faces(person.image))
    driver.until(lambda answer: len(requests) > 1 and tracked, person.image)
    foreign = spoilt(TRACKED, "tracklets.0.descriptor", pack_array(np.ones(9, np.float32)))

    for channel, message, flaw in [
        (SCAN_REQUESTS, requests[0], "a frame is out of order"),
        (TRACKED, tracked[0], "a frame is out of order"),
        (TRACKED, foreign, "a descriptor does not fit"),
    ]:
        publisher = robot.node.create_publisher(channel.message_type, channel.topic, 1)

        def send(publisher=publisher, message=message):
            publisher.publish(message)
            driver.until(lambda answer: True, person.image)

        wait_for_warning(diagnostics, READERS[channel], f"{channel.topic}: {flaw}", send)

    assert ids_of(driver.track(person.image)) == before
    assert graph.stop() == 0


def extreme_box(random):
    """At the limits of what the checks let through."""
    x, y = random.choice([-1e7, -30, 0, 300, 1e7], 2).tolist()
    return Box(x, y, *random.choice([1e-6, 0.5, 60, 1e7], 2).tolist())


def extreme_tracklet(random, number):
    score, *motion = random.choice([-1e7, 0, 0.95, 1e7], 6).tolist()
    return Tracklet(
        number,
        extreme_box(random),
        score,
        visible=random.random() < 0.8,
        detected=random.random() < 0.8,
        velocity=motion[:2],
        spread=motion[2:],
        yaw=float(random.choice([math.nan, 1e7])),
        landmarks=random.choice([-1e7, 0, 1e7, math.nan], (random.choice([0, 3, 5]), 2)),
        descriptor=random.choice([-1e7, 0, 1e7], signature.LENGTH).astype(np.float32),
        particles=random.choice([math.nan, math.inf, 5], (3, 2)),
    )


def test_the_most_extreme_messages_that_pass_the_checks_kill_no_node(robot, person):
    calibration = robot.node.create_publisher(CameraInfo, "camera_info", 1)
    robot.record(MarkerArray, "faces/markers")
    robot.record(Image, "faces/debug_image", 1)
    details = robot.record(FaceTrackArray, "faces/details")
    driver = Driver(robot)
    graph = robot.run(mode="synchronized", composed=False)
    requests = robot.node.create_publisher(SCAN_REQUESTS.message_type, SCAN_REQUESTS.topic, 100)
    tracked = robot.node.create_publisher(TRACKED.message_type, TRACKED.topic, 100)
    replies = robot.record(SCAN_REPLIES.message_type, SCAN_REPLIES.topic)
    driver.find_faces(person.image)
    publishers = calibration, requests, tracked
    wait_until(lambda: all(each.get_subscription_count() for each in publishers))
    matrix = [500.0, 0.0, 319.5, 0.0, 500.0, 239.5, 0.0, 0.0, 1.0]
    calibration.publish(CameraInfo(width=640, height=480, k=matrix))
    random, now = np.random.default_rng(0), 0.0

    for number in range(1, 101):
        now += float(random.choice([1e-4, 0.03, 0.03, 0.3, 1e6], p=[0.1, 0.4, 0.4, 0.08, 0.02]))
        tag = FrameTag("stranger", 0, number, now, number, "stranger")
        height, width = (1, 1) if number % 25 == 0 else (120, 160)
        frame = Frame(person.image[:height, :width], now)
        attention = Attention((extreme_box(random),), (extreme_box(random),), number)
        tracklets = tuple(extreme_tracklet(random, number // 5 + each) for each in range(3))
        requests.publish(SCAN_REQUESTS.pack(ScanRequest(tag, attention, frame)))
        tracked.publish(
            TRACKED.pack(Tracked(tag, TrackletSet(now, width, height, tracklets), frame))
        )

    def last_is_answered():
        scanned = any(each.tag.time == now for each in replies[-1:])
        return scanned and any(each.header == header_of(tag) for each in details[-1:])

    wait_until(lambda: last_is_answered() or "Traceback" in graph.log)
    assert "Traceback" not in graph.log and WARNING not in graph.log
    assert any(each.tracks for each in details if each.header.frame_id == "stranger")
    assert driver.find_faces(person.image).detections
    assert graph.stop() == 0
