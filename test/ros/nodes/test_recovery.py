"""Nodes that are killed, and a stream that goes away."""

import signal
import threading
import time

import pytest
from rcl_interfaces.msg import Log, ParameterEvent
from rcl_interfaces.srv import GetParameters
from vision_msgs.msg import Detection2DArray

from support.robot import MODES, STAGES, Driver, ids_of, wait_until
from support.servers import send_mjpeg, serving

NODES = (*STAGES, "camera_node")
MAX_RECOVERY_TIME = 30.0
WAITING = "a node was killed: waiting"


class SplitGraph:
    """The four nodes on a picture of two people."""

    def __init__(self, robot, clip, mode):
        self.tracks = robot.record(Detection2DArray, "faces/tracks")
        self._detections = robot.record(Detection2DArray, "faces/detections")
        parameters = {"mode": mode, "source": clip / "img1/000001.jpg", "camera.loop": True}
        parameters["tracks.keep_lost"] = MAX_RECOVERY_TIME  # After it, the ids are not kept.
        self.start = lambda name: robot.start_node(name, **parameters)
        self.nodes = {name: self.start(name) for name in NODES}

    def working_ids(self):
        """Once every node is at work."""
        self.tracks.clear()
        wait_until(lambda: sum(len(each.detections) == 2 for each in self.tracks) >= 20, "faces")
        ids = sorted(ids_of(self.tracks[-1]))
        self._detections.clear()
        wait_until(lambda: self._detections, "a scan")
        return ids

    def kill_and_restart(self, name):
        before = self.working_ids()
        self.nodes[name].process.kill()
        self.nodes[name].wait()
        self.nodes[name] = self.start(name)
        self.nodes[name].wait_for_log(WAITING)  # By now, all that the old one sent has come.
        after = self.working_ids()
        assert after == before or name in ("manager_node", "camera_node"), name


def test_a_killed_tracker_comes_back_and_the_ids_with_it(robot, clip):
    SplitGraph(robot, clip, "unsynchronized").kill_and_restart("tracker_node")


@pytest.mark.slow
@pytest.mark.parametrize("mode", MODES)
def test_twenty_kills_in_a_row(robot, clip, mode):
    graph = SplitGraph(robot, clip, mode)
    for number in range(20):
        graph.kill_and_restart(NODES[(number + number // 4) % 4])


@pytest.mark.slow
@pytest.mark.parametrize("name", NODES)
def test_a_node_that_stalls_for_longer_than_its_lease_comes_back(robot, clip, name):
    graph = SplitGraph(robot, clip, "unsynchronized")
    graph.working_ids()

    graph.nodes[name].process.send_signal(signal.SIGSTOP)
    role = f"face_{name.removesuffix('_node')}"
    wait_until(lambda: role not in robot.node.get_node_names(), "the lease's end")
    graph.nodes[name].process.send_signal(signal.SIGCONT)

    assert len(graph.working_ids()) == 2


def test_only_a_start_after_a_kill_waits_and_ctrl_c_ends_the_wait(robot):
    def started():
        node = robot.start_node("detector_node")
        node.wait_for_log("detector:")
        return node

    (first := started()).process.kill()
    first.wait()
    interrupted = robot.start_node("detector_node")
    interrupted.wait_for_log(WAITING)
    assert interrupted.stop() == 0 and "detector:" not in interrupted.log
    assert (second := started()).stop() == 0

    assert [WAITING in each.log for each in (first, second, started())] == [False, True, False]


@pytest.mark.slow
def test_synchronized_mode_goes_on_without_the_detector(robot, person):
    driver = Driver(robot)
    nodes = {name: robot.start_node(name, mode="synchronized") for name in STAGES}
    before = ids_of(driver.find_faces(person.image))

    nodes["detector_node"].process.kill()

    assert all(ids_of(driver.track(person.image)) == before for _ in range(10))
    nodes["tracker_node"].wait_for_log("Going on without a node: face_detector")


@pytest.mark.slow
def test_a_file_plays_to_its_end_although_the_tracker_is_killed(robot, clip):
    tracks = robot.record(Detection2DArray, "faces/tracks")
    nodes = {name: robot.start_node(name, mode="synchronized") for name in STAGES}
    camera = robot.start_node("camera_node", mode="synchronized", source=clip, camera__speed=0.5)
    wait_until(lambda: tracks)

    nodes["tracker_node"].process.kill()

    assert camera.wait() == 0
    assert "Going on without a node" in camera.log


def test_a_stream_is_reopened_and_its_password_shows_nowhere(robot, person):
    tracks = robot.record(Detection2DArray, "faces/tracks")
    logs, events = robot.record(Log, "/rosout"), robot.record(ParameterEvent, "/parameter_events")
    diagnostics = robot.diagnostics()
    online = threading.Event()
    online.set()

    def pictures():
        while online.is_set():
            yield person.image
            time.sleep(0.03)

    def answer(request):
        if online.is_set():
            send_mjpeg(request, pictures())

    with serving(answer) as address:
        graph = robot.run_installed(source=f"http://me:hunter2@{address}/video?key=sesame")
        wait_until(lambda: tracks and tracks[-1].detections)
        online.clear()
        graph.wait_for_log("Source lost")
        wait_until(lambda: "cannot open" in diagnostics.get("face_camera", {}).get("message", ""))
        shown = str(diagnostics)
        tracks.clear()

        online.set()

        wait_until(lambda: tracks and tracks[-1].detections)
        wait_until(lambda: diagnostics["face_camera"]["reopened"] == "1")
        source = robot.call(GetParameters, "face_camera/get_parameters", names=["source"])
        commands = [each for each in graph.family().values() if "pipeline_node" in each]
        assert graph.stop() == 0
        online.clear()
    files = [path.read_text() for path in (robot.folder / "ros_log").rglob("*.log")]
    shown += f"{graph.log}{diagnostics}{logs}{events}{source}{commands}{files}"
    assert commands and "127.0.0.1" in shown
    assert "hunter2" not in shown and "sesame" not in shown
