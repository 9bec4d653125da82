"""How the processes start and end."""

import os
import signal

import cv2
import pytest
from sensor_msgs.msg import CompressedImage, Image
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.io.images.encodings import ImageDecoder
from support.robot import STAGES, wait_until


def assert_clean_end(child):
    assert child.wait() == 0
    assert "Traceback" not in child.log
    assert not child.family()


@pytest.mark.parametrize("composed", [True, False])
@pytest.mark.parametrize("how", ["Ctrl-C again and again", "SIGTERM"])
@pytest.mark.slow
def test_signals_end_a_running_graph(robot, clip, composed, how):
    tracks = robot.record(Detection2DArray, "faces/tracks")
    graph = robot.run_installed(
        source=clip, camera__loop=True, mode="synchronized", composed=composed
    )
    wait_until(lambda: tracks)

    if how == "SIGTERM":
        graph.process.terminate()
    else:
        wait_until(lambda: graph.process.poll() is not None, meanwhile=graph.press_ctrl_c)

    assert_clean_end(graph)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signals_end_every_node(robot, clip, number):
    tracks = robot.record(Detection2DArray, "faces/tracks")
    nodes = [
        robot.start_node(name, source=clip, camera__loop=True) for name in (*STAGES, "camera_node")
    ]
    wait_until(lambda: tracks)

    for node in nodes:
        wait_until(
            lambda node=node: node.process.poll() is not None,
            meanwhile=lambda node=node: node.process.send_signal(number),
        )
        assert_clean_end(node)


@pytest.mark.parametrize("composed", [True, False])
@pytest.mark.parametrize("start", ["run", "run_installed"])
@pytest.mark.slow
def test_nodes_that_stop_leave_no_shared_memory(robot, clip, start, composed):
    tracks = robot.record(Detection2DArray, "faces/tracks")
    graph = getattr(robot, start)(source=clip, camera__loop=True, composed=composed)
    wait_until(lambda: tracks)
    segments = graph.own_segments()
    assert segments

    graph.press_ctrl_c()

    assert_clean_end(graph)
    assert not [segment for segment in segments if segment.exists()]


def test_ctrl_c_while_the_nodes_still_load(robot, clip):
    graph = robot.run_installed(source=clip, composed=False)
    wait_until(lambda: len(graph.family()) == 5)

    graph.press_ctrl_c()

    assert_clean_end(graph)


def test_the_nodes_do_not_outlive_a_killed_launcher(robot):
    graph = robot.run_installed(composed=False)
    wait_until(lambda: "face_tracker" in robot.node.get_node_names())

    graph.process.kill()

    wait_until(lambda: not graph.family(), "the orphans to end")


@pytest.mark.slow
def test_the_others_outlive_a_killed_node(robot):
    graph = robot.run_installed(composed=False)
    wait_until(lambda: "face_tracker" in robot.node.get_node_names())

    (victim,) = (number for number, line in graph.family().items() if "tracker_node" in line)
    os.kill(victim, signal.SIGKILL)

    graph.wait_for_log("tracker_node was killed by SIGKILL")
    graph.wait_for_log("No images")  # The detector says so once it has worked alone for a while.
    assert len(graph.family()) == 3


@pytest.mark.parametrize("composed", [True, False])
@pytest.mark.slow
def test_an_unsynchronized_file_ends_after_its_last_frame(robot, clip, composed):
    tracks = robot.record(Detection2DArray, "faces/tracks")
    images = robot.record(Image, "image_raw")
    small = robot.record(CompressedImage, "image_raw/compressed")

    assert_clean_end(robot.run_installed(source=clip, composed=composed))

    wait_until(lambda: len(images) == len(small) == 45 and tracks[-1].header == images[-1].header)
    last = cv2.imread(str(clip / "img1/000045.jpg"))
    assert (ImageDecoder().decode(images[-1]) == last).all()
    assert cv2.PSNR(ImageDecoder().decode(small[-1]), last) > 35


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["source:=nothing.mp4", "composed:=false"], "nothing.mp4"),
        (["source:=97"], "/dev/video97"),
        (["preset:=cascad"], "did you mean 'cascade'"),
        (["max_facez:=3"], "did you mean 'max_faces'"),
        (["detector:=nowhere.Detector", "composed:=false"], "nowhere"),
        (["source"], "NAME:=VALUE"),
    ],
)
def test_bad_input_to_run_gives_one_line(robot, arguments, cause):
    graph = robot.command("run", *arguments)

    assert graph.wait() == 1
    assert graph.log.count("\n") == 1 and cause in graph.log


@pytest.mark.parametrize(
    ("executable", "parameters", "cause"),
    [
        ("camera_node", {}, "needs a source"),
        ("camera_node", {"source": 97}, "/dev/video97"),
        ("tracker_node", {"max_facez": 3}, "did you mean 'max_faces'"),
        ("manager_node", {"camera.calibration": "none.yaml"}, "none.yaml"),
        ("pipeline_node", {"workers": 0}, "between 1 and"),
    ],
)
def test_bad_input_to_a_node_gives_one_line(robot, executable, parameters, cause):
    node = robot.start_node(executable, **parameters)

    assert node.wait() == 1
    assert node.log.count("\n") == 1 and cause in node.log


def test_a_failing_class_ends_the_graph(robot, clip):
    graph = robot.run_installed(
        source=clip, detector="support.own_parts.BrokenDetector", composed=False
    )

    assert graph.wait() == 1
    assert "ZeroDivisionError" in graph.log
    assert not graph.family()


def test_demo(robot, talking_face_clip):
    bystander = robot.record(Detection2DArray, "faces/tracks")
    demo = robot.command("demo", talking_face_clip, "--set", "camera.speed=3")

    assert_clean_end(demo)

    lines = [line for line in demo.log.splitlines() if line.startswith("frame ")]
    assert len(lines) == 120
    assert sum(": id 1 at" in line for line in lines) > 100
    video = cv2.VideoCapture(str(robot.folder / "face_tracking_demo.mp4"))
    assert video.get(cv2.CAP_PROP_FRAME_COUNT) == 120
    assert not bystander


def test_an_interrupted_demo_leaves_a_whole_video(robot, clip):
    demo = robot.command("demo", clip, "-o", "out.mp4", "--set", "camera.loop=true")
    demo.wait_for_log("frame 10:")

    wait_until(lambda: demo.process.poll() is not None, meanwhile=demo.press_ctrl_c)

    assert_clean_end(demo)
    assert cv2.VideoCapture(str(robot.folder / "out.mp4")).get(cv2.CAP_PROP_FRAME_COUNT) >= 9


def test_the_demo_never_overwrites_its_input(robot, talking_face_clip):
    copy = robot.folder / "face_tracking_demo.mp4"
    copy.write_bytes(talking_face_clip.read_bytes())

    assert robot.command("demo", copy).wait() == 1

    assert copy.read_bytes() == talking_face_clip.read_bytes()
