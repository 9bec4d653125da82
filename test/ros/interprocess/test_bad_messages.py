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
from face_tracking_ros.msg import FaceTrackArray
from face_tracking_ros.ros.common.headers import header_of
from face_tracking_ros.ros.interprocess.channels import (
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
from support.robot import MODES, Driver, ids_of, wait_until

WARNING = "Unreadable internal message"
TAG, BOX = FrameTag("stranger", 0, 1, 0.0, 0, "camera"), Box(50.0, 50.0, 20.0, 20.0)
FRAME = Frame(np.zeros((4, 4), np.uint8), 0.0)
SOUND = {
    SCAN_REQUESTS: ScanRequest(TAG, Attention((BOX,)), FRAME),
    SCAN_REPLIES: ScanReply(TAG, Scan(0.0, (Detection(BOX, 0.9),))),
    TRACKED: Tracked(
        TAG, TrackletSet(0.0, 640, 480, (Tracklet(1, BOX, 0.9, detected=True),)), FRAME
    ),
    ERASURES: Erasure("stranger", 1),
    STATUS: Status(CAMERA, changes=(Change("max_faces", 3, 1),)),
}
READERS = {
    SCAN_REQUESTS: [DETECTOR],
    SCAN_REPLIES: [TRACKER],
    TRACKED: [MANAGER],
    ERASURES: [MANAGER],
    STATUS: [DETECTOR, TRACKER, MANAGER],
}
BAD_FRAMES = [
    ("tag.epoch", "", "names no frame"),
    ("tag.time", math.nan, "time is out of range"),
    ("tag.skipped", math.nan, "time is out of range"),
    ("tag.stamp_ns", 2**62, "time is out of range"),
]
BAD_IMAGES = [
    ("image_shape", [], "shape"),
    ("image_shape", [5, 5], "shape"),
    ("image_shape", [2, 4, 2], "must be uint8"),
]
# For each channel: a field of a sound message, a value that spoils it, and words of the refusal.
FLAWS = {
    SCAN_REQUESTS: [
        *BAD_FRAMES,
        *BAD_IMAGES,
        ("followed", [9.0, 9.0, -5.0, 9.0], "no area"),
        ("expected", [1.0], "shape"),
    ],
    SCAN_REPLIES: [
        *BAD_FRAMES,
        ("detections.0.box", np.full(4, math.inf), "out of range"),
        ("detections.0.score", math.nan, "out of range"),
        ("detections.0.yaw", math.inf, "out of range"),
        ("detections.0.landmarks", [0.0] * 9, "shape"),
        ("detections.0.landmarks", [1e300] * 10, "out of range"),
    ],
    TRACKED: [
        *BAD_FRAMES,
        *BAD_IMAGES,
        ("width", 0, "empty"),
        ("height", 10**6, "above the limit"),
        ("tracklets.0.box", np.full(4, 1e-300), "no area"),
        ("tracklets.0.velocity", np.full(2, math.nan), "out of range"),
        ("tracklets.0.particles", [0.0] * 3, "shape"),
        ("tracklets.0.descriptor", [math.nan] * 4, "out of range"),
        ("tracklets.0.view", bytes(96 * 96 * 3), "shape"),
        ("tracklets.0.view", bytes(112 * 112 * 3), "no quality"),
    ],
    ERASURES: [("erasures", 0, "names no reset")],
    STATUS: [
        ("node", "", "names no node"),
        ("changes.0.version", 2**63, "cannot be made"),
        ("changes.0.parameter.name", "seed", "cannot be made"),
        ("changes.0.parameter.name", "max_facez", "unknown parameter"),
        ("changes.0.parameter.value.integer_value", -1, "between"),
        ("changes.0.parameter.value.type", 77, "77"),
        ("changes.0.parameter", Parameter(name="max_faces"), "whole number"),
        ("changes.0.parameter.value", ParameterValue(type=ParameterType.PARAMETER_STRING), "whole"),
    ],
}
# These pass, and a node must bear them.
ODDITIES = {STATUS: [Status("face_painter")]}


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
        with pytest.raises((FaceTrackingError, ValueError), match=cause):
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
        flawed += [channel.pack(each) for each in ODDITIES.get(channel, [])]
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
    # The manager alone got over 15 bad messages on faces/_tracked.
    assert 0 < graph.log.count(f"[{MANAGER}]: {WARNING}") < 10


def test_frames_played_again_and_a_foreign_descriptor_are_dropped(robot, person):
    requests = robot.record(SCAN_REQUESTS.message_type, SCAN_REQUESTS.topic)
    tracked = robot.record(TRACKED.message_type, TRACKED.topic)
    driver, diagnostics = Driver(robot), robot.diagnostics()
    graph = robot.run(mode="synchronized", composed=False)
    before = ids_of(driver.find_faces(person.image))
    driver.until(lambda answer: len(requests) > 1 and tracked, person.image)
    foreign = spoilt(TRACKED, "tracklets.0.descriptor", [1.0] * 9)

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
    return Box(x, y, *random.choice([2e-7, 0.5, 60, 1e7], 2).tolist())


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
    random, now = np.random.default_rng(0), -10.0

    for number in range(1, 101):
        now += float(random.choice([1e-4, 0.03, 0.03, 0.3, 1e6], p=[0.1, 0.4, 0.4, 0.08, 0.02]))
        tag = FrameTag("stranger", 0, number, now, number, "stranger")
        height, width = (1, 1) if number % 25 == 0 else (120, 160)
        frame = Frame(person.image[:height, :width], now)
        attention = Attention((extreme_box(random),), (extreme_box(random),), number)
        tracklets = tuple(extreme_tracklet(random, number // 5 + each) for each in (0, 1, 1))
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
