"""The parts of the nodes that need no ROS."""

import dataclasses
import math
import threading
from pathlib import Path

import numpy as np
import pytest

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention, Scan, Tracklet, TrackletSet
from face_tracking_ros.parameters.files import NODE_NAMES
from face_tracking_ros.ros import codec
from face_tracking_ros.ros.configuration import configure, read_arguments
from face_tracking_ros.ros.exchange import (
    DETECTOR,
    FrameTag,
    ScanReply,
    ScanRequest,
    Status,
    Tracked,
)
from face_tracking_ros.ros.graph import describe_graph
from face_tracking_ros.ros.health import Trouble, Warnings
from face_tracking_ros.ros.startup.middleware import profile_environment
from face_tracking_ros.ros.peers import Peers
from face_tracking_ros.ros.scan_client import ScanClient
from face_tracking_ros.ros.worker import Worker

TAG = FrameTag("epoch", 0, 1, 0.1 + 0.2, 1_700_000_000_123_456_789, "caméra")


def test_records_cross_the_wire_bit_for_bit():
    rng = np.random.default_rng(0)
    box = Box(1 / 3, np.float32(0.1), 1e-300, math.inf)
    descriptor, image = rng.random(7, np.float32), rng.integers(0, 256, (3, 5, 3), np.uint8)
    tracklet = Tracklet(4, box, 0.7, np.True_, descriptor=descriptor, particles=np.empty((0, 2)))
    tracklets = TrackletSet(0.3, 5, 3, (tracklet,), Attention((box,), (), 9))

    copy = codec.decode(*codec.encode(Tracked(TAG, tracklets, Frame(image, 0.3))))

    (same,) = copy.tracklets.tracklets
    assert (copy.tag, copy.tracklets.attention) == (TAG, tracklets.attention)
    assert dataclasses.replace(same, yaw=0) == dataclasses.replace(tracklet, yaw=0)
    assert math.isnan(same.yaw) and type(same.box.y) is np.float32
    assert same.descriptor.tobytes() == descriptor.tobytes() and same.particles.shape == (0, 2)
    assert (copy.frame.image == image).all()


@pytest.mark.parametrize(
    "structure",
    [
        "",
        "{}",
        '{"Newer":{}}',
        '{"Status":{"colour":1}}',
        '{"array":["<f8",[9],0]}',
        '{"array":["O",[1],0]}',
    ],
)
def test_a_record_of_another_version_is_refused(structure):
    with pytest.raises(FaceTrackingError):
        codec.decode(structure, bytes(8))


def test_a_full_worker_drops_its_oldest():
    handled, started, release, done = [], *(threading.Event() for _ in range(3))

    def handle(item):
        started.set()
        release.wait()
        handled.append(item)
        if item == 9:
            done.set()

    worker = Worker("test", handle, capacity=3)
    worker.put(0)
    started.wait()
    for item in range(1, 10):
        worker.put(item)
    release.set()
    done.wait()
    worker.close()

    assert (handled, worker.dropped) == ([0, 7, 8, 9], 6)


def test_an_unanswered_request_is_sent_again_with_its_frame_and_counts_once():
    peers, sent = Peers(math.inf), []
    peers.hear(Status(DETECTOR))
    reply = ScanReply(TAG, Scan(TAG.time, ()))

    def send(request):
        sent.append(request.frame is not None)
        if request.frame:
            client.receive(ScanReply(dataclasses.replace(TAG, epoch="earlier"), Scan(0, ())))
            client.receive(reply)
            client.receive(reply)

    client = ScanClient(send, peers, Warnings(print), by_reference=False)
    client.ask_and_wait(ScanRequest(TAG, Attention(), Frame(np.zeros((2, 2), np.uint8), 0)))

    assert sent == [False, True]
    assert client.collect(TAG) == [reply.scan]


def test_a_node_reads_its_own_parameters_and_leaves_the_rest_to_ros():
    line = "--ros-args -p source:=0 -r __ns:=/a -p face_camera:seed:=3"
    line += " -p other:seed:=4 -p preset:='cascade'"

    arguments = read_arguments(line.split(), ["face_camera"])

    settings, _ = configure(arguments)
    assert (settings.source, settings.seed, settings.preset) == ("0", 3, "cascade")
    assert (arguments.for_ros, arguments.namespace) == (["--ros-args", "-r", "__ns:=/a"], "/a")


def test_the_nodes_of_one_process_cannot_share_a_name():
    words = ["--ros-args", "-r", "__node:=faces", "-r", "face_camera:__node:=eye"]

    assert read_arguments(words, NODE_NAMES).for_ros == ["--ros-args", *words[3:]]
    assert read_arguments(words, NODE_NAMES[:1]).for_ros == words


def test_an_argument_that_is_not_given_leaves_the_file_to_decide(tmp_path, clip):
    (tmp_path / "mine.yaml").write_text(f"source: {clip}\n")
    arguments = {"params_file": tmp_path / "mine.yaml", "source": "", "composed": "False"}

    assert "camera_node" in describe_graph(arguments).executables
    assert "camera_node" not in describe_graph({"composed": "False"}).executables
    assert describe_graph({}).executables == ("pipeline_node",)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("namespace", "left eye", "no ROS name"),
        ("image_topic", "1camera//image", "no ROS name"),
        ("pose.depth_topic", "depth/", "no ROS name"),
        ("composed", "maybe", "true or false"),
        ("use_sim_time", "2", "true or false"),
        ("mode", "synchronised", "did you mean 'synchronized'"),
        ("params_file", "nowhere.yaml", "nowhere.yaml"),
        ("camera.calibration", "nowhere.yaml", "nowhere.yaml"),
        ("qos_overrides./image_raw.subscription.reliabilty", "reliable", "did you mean"),
        ("qos_overrides./image_raw.subscription.reliability", "best", "one of reliable"),
    ],
)
def test_bad_arguments(name, value, cause):
    with pytest.raises(FaceTrackingError, match=cause):
        describe_graph({name: value})


@pytest.mark.parametrize(
    ("environment", "ending"),
    [
        ({}, "images.xml"),
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}, "localhost.xml"),
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DISTRO": "humble"}, "images.xml"),
        ({"ROS_LOCALHOST_ONLY": "1", "ROS_DISTRO": "lyrical"}, "images.xml"),
        ({"ROS_LOCALHOST_ONLY": "1", "ROS_DISTRO": "humble"}, "localhost.xml"),
    ],
)
def test_the_profile_is_ours_unless_the_user_has_one(environment, ending, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (profile,) = profile_environment(environment).values()

    assert profile.endswith(ending) and Path(profile).is_file()
    assert profile_environment({**environment, "FASTRTPS_DEFAULT_PROFILES_FILE": "mine.xml"}) == {}
    Path("DEFAULT_FASTRTPS_PROFILES.xml").touch()
    assert profile_environment(environment) == {}


def test_every_warning_has_a_remedy():
    page = (Path(__file__).parents[2] / "docs/troubleshooting.md").read_text()

    assert [trouble for trouble in Trouble if f"| `{trouble.value}`" not in page] == []
