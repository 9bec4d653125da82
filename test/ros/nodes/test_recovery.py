"""Nodes that are killed, and a stream that goes away."""

import os
import sys
import threading
import time

import pytest
from rcl_interfaces.msg import Log, ParameterEvent
from rcl_interfaces.srv import GetParameters
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.ros.startup.ports import ports_of
from face_tracking_ros.ros.startup.quarantine import SHARED_MEMORY, own_data_ports
from support.robot import MODES, STAGES, Driver, ids_of, wait_until
from support.servers import send_mjpeg, serving

NODES = (*STAGES, "camera_node")

# A detector_node that stalls between the quarantine and its first node.
PAUSING_DETECTOR = """
import sys
from face_tracking_ros.ros.nodes.detector import DetectorNode
from face_tracking_ros.ros.startup.process import run_process
from support.own_parts import stall

class Pausing(DetectorNode):
    def __init__(self, shared):
        stall()
        super().__init__(shared)

sys.exit(run_process([Pausing]))
"""


@pytest.mark.parametrize("killed", [*((name,) for name in NODES), NODES], ids="+".join)
@pytest.mark.parametrize("mode", MODES)
def test_any_node_can_be_killed_and_restarted(robot, clip, mode, killed):
    tracks = robot.record(Detection2DArray, "faces/tracks")
    detections = robot.record(Detection2DArray, "faces/detections")
    parameters = {"mode": mode, "source": clip / "img1/000001.jpg", "camera.loop": True}
    nodes = {name: robot.start_node(name, **parameters) for name in NODES}

    def two_faces():
        tracks.clear()
        wait_until(lambda: sum(len(each.detections) == 2 for each in tracks) >= 20, "two faces")

    two_faces()
    # The tracker comes after the detector: it needs the new one to find the faces again.
    for name in killed:
        before = sorted(ids_of(tracks[-1]))
        nodes[name].process.kill()
        nodes[name].wait()
        robot.start_node(name, **parameters)
        two_faces()
        if name in ("detector_node", "tracker_node"):
            assert sorted(ids_of(tracks[-1])) == before, name
    detections.clear()
    wait_until(lambda: detections, "a scan")


def claimed():
    ports = ports_of(int(os.environ["ROS_DOMAIN_ID"]))
    return {port for port in ports if (SHARED_MEMORY / f"face_tracking_ros_port{port}").exists()}


def test_a_restarted_node_keeps_off_the_port_that_others_still_write_to(robot):
    domain = int(os.environ["ROS_DOMAIN_ID"])
    first = robot.start_node("manager_node")
    abandoned = wait_until(claimed, "a claim")
    assert abandoned == own_data_ports(domain, first.process.pid)
    first.process.kill()
    first.wait()

    second = robot.start_node("manager_node")

    taken = wait_until(lambda: claimed() - abandoned, "another claim")
    assert taken == own_data_ports(domain, second.process.pid)
    assert second.stop() == 0
    assert claimed() == abandoned


def test_a_node_keeps_off_the_port_of_one_that_is_killed_while_it_starts(robot, person):
    driver = Driver(robot)
    killed = robot.start_node("tracker_node")
    abandoned = wait_until(claimed, "a claim")
    (robot.folder / "hold").touch()
    detector = robot.start(sys.executable, "-c", PAUSING_DETECTOR)
    wait_until((robot.folder / "stalled").exists, "the stall")
    killed.process.kill()
    killed.wait()

    (robot.folder / "hold").unlink()

    detector.wait_for_log("detector:")
    taken = own_data_ports(int(os.environ["ROS_DOMAIN_ID"]), detector.process.pid)
    assert len(taken) == 1 and taken == claimed() - abandoned
    robot.start_node("tracker_node")
    robot.start_node("manager_node")
    assert driver.find_faces(person.image).detections
    assert detector.stop() == 0


def kill_the_reader_of_a_camera(robot, clip):
    """Returns the arriving `camera_info`, and the file of the port that the camera writes to."""
    infos = robot.record(CameraInfo, "camera_info", qos_profile_sensor_data)
    detections = robot.record(Detection2DArray, "faces/detections")
    robot.start_node("camera_node", source=clip / "img1/000001.jpg", camera__loop=True)
    detector = robot.start_node("detector_node")
    wait_until(lambda: infos and detections, "a scan")
    (port,) = own_data_ports(int(os.environ["ROS_DOMAIN_ID"]), detector.process.pid)
    (port_file,) = SHARED_MEMORY.glob(f"fast*_port{port}")
    detector.process.kill()
    detector.wait()
    return infos, port_file


def leave_half_made(port_file):
    """As a writer does that is killed between making the file and filling it."""
    port_file.with_name(f"{port_file.name}_el").unlink(missing_ok=True)
    port_file.unlink(missing_ok=True)
    port_file.touch()


def arrives_within(seconds, messages):
    messages.clear()
    time.sleep(seconds)
    return bool(messages)


def test_a_restart_frees_a_node_that_waits_for_a_half_made_port(robot, clip):
    infos, port_file = kill_the_reader_of_a_camera(robot, clip)
    leave_half_made(port_file)
    wait_until(lambda: not arrives_within(1.5, infos), "the hang")

    robot.start_node("detector_node")

    wait_until(lambda: infos, "the camera")


def test_after_a_restart_nobody_opens_the_killed_nodes_port(robot, clip):
    """So a writer that is killed next cannot leave that port locked or half made."""
    infos, port_file = kill_the_reader_of_a_camera(robot, clip)
    robot.start_node("detector_node").wait_for_log("detector:")

    leave_half_made(port_file)  # Whoever opens this hangs.

    time.sleep(3)  # Fast DDS takes two seconds to drop the file that it has open.
    infos.clear()
    wait_until(lambda: infos, "the camera")
    port_file.unlink()  # The quarantine ends with the detector, and the others stop after that.


def test_a_port_that_is_left_barred_does_not_stop_other_programs(robot, person):
    """The process that holds a quarantine may be killed too. The next node then gets that pair."""
    second_data_port = ports_of(int(os.environ["ROS_DOMAIN_ID"]))[13]
    for version in ("fastrtps", "fastdds"):
        (SHARED_MEMORY / f"sem.{version}_port{second_data_port}_mutex").mkdir()
    driver = Driver(robot)

    robot.run()

    assert driver.find_faces(person.image).detections


def test_synchronized_mode_goes_on_without_the_detector(robot, person):
    driver = Driver(robot)
    nodes = {name: robot.start_node(name, mode="synchronized") for name in STAGES}
    before = ids_of(driver.find_faces(person.image))

    nodes["detector_node"].process.kill()

    assert all(ids_of(driver.track(person.image)) == before for _ in range(10))
    nodes["tracker_node"].wait_for_log("Going on without a node: face_detector")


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
