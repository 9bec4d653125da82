"""Records survive the internal messages to the last bit."""

import dataclasses
import math

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.frame_tags import Erasure, FrameTag, Tagger
from face_tracking_ros.core.records import (
    Attention,
    Detection,
    FaceView,
    Head,
    Life,
    Pose,
    Scan,
    Tracklet,
    TrackletSet,
)
from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.detection.stage import DetectorStage
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.parameters.loading import load_settings, preset_names
from face_tracking_ros.parameters.settings import PARAMETERS
from face_tracking_ros.ros.interprocess import channels
from face_tracking_ros.ros.interprocess.records import (
    MANAGER,
    Change,
    Progress,
    ScanReply,
    ScanRequest,
    Status,
    Tracked,
)
from face_tracking_ros.tracking.stage import TrackerStage

RANDOM = np.random.default_rng(0)
TAG = FrameTag("epoch", 2, 1, 0.1 + 0.2, 1_700_000_000_123_456_789, "caméra", 1, 1 / 3)
BOX = Box(1e-300, 0.1, 1 / 3, 2 / 3)
ATTENTION = Attention((BOX,), (BOX, Box(1.0, 2.0, 3.0, 4.0)), 9)
FRAME = Frame(RANDOM.integers(0, 256, (3, 5, 3), np.uint8), TAG.time)
GREY_FRAME = Frame(FRAME.image[..., 0], TAG.time)
# These three set every field, so that none can be added to a record and forgotten in its message.
DETECTION = Detection(BOX, np.float32(0.9), -0.25, RANDOM.random((5, 2), np.float32), 0.1)
TRACKLET = Tracklet(
    number=4,
    box=BOX,
    score=0.7,
    visible=False,
    detected=True,
    velocity=(0.3, -1 / 7),
    spread=(0.1, 0.2, 0.3),
    yaw=1 / 9,
    landmarks=RANDOM.random((2, 5)).T,
    descriptor=RANDOM.random(7, np.float32),
    particles=RANDOM.random((6, 2)),
    confirmed=False,
    view=FaceView.within(RANDOM.integers(0, 256, (168, 168, 3), np.uint8), 1 / 3, Pose.LEFT),
    life=Life.PICTURE,
    head=Head(0.1, -1 / 3, 0.2, RANDOM.random((70, 2)), speaking=2 / 3, spread=0.05, scale=612.5),
)
SPARSE_TRACKLET = Tracklet(5, BOX, 0.0, yaw=math.nan)
TRACKLETS = TrackletSet(
    TAG.time, 5, 3, (TRACKLET, SPARSE_TRACKLET), ATTENTION, "sign", True, 2, 8, 3
)


def exactly(value):
    """Plain data that is equal only where every bit and every number's type is."""
    if dataclasses.is_dataclass(value) or isinstance(value, Frame):
        names = ("image", "time") if isinstance(value, Frame) else vars(value)
        return {name: exactly(getattr(value, name)) for name in names}
    if isinstance(value, tuple):
        return [exactly(each) for each in value]
    if isinstance(value, np.ndarray):
        return (value.dtype, value.shape, value.tobytes()) if value.size else None
    if isinstance(value, float | np.floating):
        return type(value), float(value).hex()
    return value


def assert_survives(channel, record):
    data = serialize_message(channel.pack(record))
    copy = channel.unpack(deserialize_message(data, channel.message_type))
    if channel is channels.TRACKED:  # The attention travels in the scan request.
        for_the_manager = dataclasses.replace(record.tracklets, attention=Attention())
        record = dataclasses.replace(record, tracklets=for_the_manager)
    assert exactly(copy) == exactly(record)


@pytest.mark.parametrize("record", [DETECTION, TRACKLET, TRACKLETS, ATTENTION])
def test_the_samples_leave_no_field_at_its_default(record):
    for field in dataclasses.fields(record):
        assert exactly(getattr(record, field.name)) != exactly(field.default), field.name


@pytest.mark.parametrize(
    ("channel", "record"),
    [
        (channels.TRACKED, Tracked(TAG, TRACKLETS, FRAME)),
        (channels.TRACKED, Tracked(TAG, TrackletSet(TAG.time, 5, 3, ()))),
        (channels.SCAN_REQUESTS, ScanRequest(TAG, ATTENTION, GREY_FRAME, 2**32 - 1)),
        (channels.SCAN_REQUESTS, ScanRequest(TAG, Attention())),
        (channels.SCAN_REPLIES, ScanReply(TAG, Scan(TAG.time, (DETECTION, Detection(BOX, 0.5))))),
        (channels.SCAN_REPLIES, ScanReply(TAG, Scan(TAG.time, ()))),
        (channels.SCAN_REPLIES, ScanReply(TAG, None)),
        (
            channels.STATUS,
            Status(MANAGER, False, False, True, True, True, True, Progress(7, 10**18)),
        ),
        (channels.ERASURES, Erasure("epoch", 3)),
        (channels.STATUS, Status(MANAGER)),
    ],
)
def test_records_cross_the_wire_bit_for_bit(channel, record):
    assert_survives(channel, record)


def test_a_users_detection_holds_plain_floats():
    box = Box(np.float32(0.1), np.int64(2), 3, np.float64(4))
    found = Detection(box, np.float32(0.9), np.float16(0.5), np.ones((5, 2), int), 0)

    assert {type(each) for each in (*found.box, found.score, found.yaw, found.roll)} == {float}
    assert found.box == box and found.landmarks.dtype == float
    assert_survives(channels.SCAN_REPLIES, ScanReply(TAG, Scan(TAG.time, (found,))))


def test_every_live_parameter_crosses_the_wire():
    live = [each for each in PARAMETERS.values() if each.live]

    assert live
    for declared in live:
        changes = (Change(declared.name, declared.default, 7),) * declared.live
        assert_survives(channels.STATUS, Status(MANAGER, changes=changes))


@pytest.mark.parametrize("preset", preset_names())
def test_what_the_stages_really_make_crosses_the_wire(preset):
    settings = load_settings(None, {"preset": preset, "show_particles": True})
    backend, tagger, attention = create_detector(settings), Tagger(), Attention()
    detector, tracker = DetectorStage(settings, backend), TrackerStage(settings, backend, True)
    followed = 0

    for number, rendered in enumerate(scenes.crowd(2, duration=0.4)):
        tag = tagger.tag(number / 30)
        frame = Frame(rendered.image, tag.time)
        scan = detector.update(frame, attention)
        tracklets = tracker.update(frame, [scan] if scan else [])
        attention, followed = tracklets.attention, followed + len(tracklets.tracklets)
        assert_survives(channels.SCAN_REPLIES, ScanReply(tag, scan))
        assert_survives(channels.TRACKED, Tracked(tag, tracklets))
        assert_survives(channels.SCAN_REQUESTS, ScanRequest(tag, attention))

    tracker.close()
    assert followed
