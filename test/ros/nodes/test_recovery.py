"""Nodes that are killed, and a stream that goes away."""

import os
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
WAITING = "a node was killed: waiting"


class SplitGraph:
    """The four nodes on a picture of two people."""

    def __init__(self, robot, clip, mode):
        self.tracks = robot.record(Detection2DArray, "faces/tracks")
        self._detections = robot.record(Detection2DArray, "faces/detections")
        parameters = {"mode": mode, "source": clip / "img1/000001.jpg", "camera.loop": True}
        parameters["tracks.keep_lost"] = 120.0  # The default ends before the lease does.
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
        assert name != "manager_node" or not set(after) & set(before)


@pytest.mark.slow
@pytest.mark.parametrize(("mode", "kills"), [(MODES[0], range(10)), (MODES[1], range(10, 20))])
def test_twenty_kills(robot, clip, mode, kills):
    graph = SplitGraph(robot, clip, mode)
    for number in kills:
        graph.kill_and_restart(NODES[(number + number // 4) % 4])


@pytest.mark.slow
@pytest.mark.parametrize("respawn", [False, True])
def test_nodes_that_stall_for_some_seconds_hear_the_driver_again(robot, person, respawn):
    driver, graph = Driver(robot), robot.run(composed=False, respawn=respawn)
    diagnostics = robot.diagnostics()
    driver.find_faces(person.image)
    wait_until(lambda: len(diagnostics) == 3, "a first tick", lambda: driver.track(person.image))

    for seconds in (5, 8):
        os.killpg(graph.process.pid, signal.SIGSTOP)
        time.sleep(seconds)
        os.killpg(graph.process.pid, signal.SIGCONT)

        try:
            assert driver.find_faces(person.image).detections
        except AssertionError:
            # It happens by chance, so it cannot be a strict xfail. See docs/unattended.md.
            if not respawn and "Nothing heard since a stall" in graph.log:
                pytest.xfail("Fast DDS left a node deaf, and only a restart mends that")
            raise


@pytest.mark.slow
@pytest.mark.parametrize("respawn", [False, True])
def test_a_node_that_hears_no_image_since_a_stall_says_so_or_starts_again(robot, person, respawn):
    driver, graph = Driver(robot), robot.run(respawn=respawn)
    driver.find_faces(person.image)
    wait_until(robot.diagnostics().keys, "a first tick", lambda: driver.track(person.image))

    os.killpg(graph.process.pid, signal.SIGSTOP)
    time.sleep(1.2)
    os.killpg(graph.process.pid, signal.SIGCONT)

    remedy = "starting again" if respawn else "start this node again"
    graph.wait_for_log(f"Nothing heard since a stall: from /image_raw; {remedy}")
    if respawn:
        wait_until(lambda: graph.log.count("detector: ") == 2, "the restart")
        assert driver.find_faces(person.image).detections
    assert graph.process.poll() is None


def test_a_start_after_a_power_cut_does_not_wait(robot):
    (first := robot.start_node("detector_node")).wait_for_log("detector:")
    first.process.kill()
    first.wait()
    (marker,) = robot.folder.glob("ros_home/face_tracking_ros/running/*")
    marker.write_text("an earlier boot")

    (second := robot.start_node("detector_node")).wait_for_log("detector:")

    assert WAITING not in second.log and not marker.exists()


@pytest.mark.slow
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
