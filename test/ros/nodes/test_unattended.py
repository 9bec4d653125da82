"""A robot that nobody watches: cameras that stop or come late, and processes that die."""

import os
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from lifecycle_msgs.msg import Transition
from rcl_interfaces.srv import GetParameters
from rosgraph_msgs.msg import Clock
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.msg import FaceEvent
from support.robot import STAGES, Driver, ids_of, wait_until
from support.servers import send_mjpeg, serving

pytestmark = pytest.mark.slow
PAUSE, RESUME = Transition.TRANSITION_DEACTIVATE, Transition.TRANSITION_ACTIVATE


def kinds(events, of=("entered", "lost", "restored", "left")):
    return [each.kind for each in events if each.kind in of]


def wait_for_warning(diagnostics, node, words, meanwhile=None):
    wait_until(lambda: words in diagnostics.get(node, {}).get("message", ""), words, meanwhile)
    assert diagnostics[node]["level"] == DiagnosticStatus.WARN


def reports_of(diagnostics, node, count):
    """Wait for so many more, which come once a second."""
    for _ in range(count):
        diagnostics.pop(node, None)
        wait_until(lambda: node in diagnostics)


def process_of(graph, executable):
    return next((number for number, line in graph.family().items() if executable in line), None)


@pytest.mark.parametrize("what", ["the driver", "face_tracker", "face_manager"])
def test_visitors_are_lost_when_images_stop(robot, person, what):
    driver, events = Driver(robot), robot.record(FaceEvent, "faces/events")
    diagnostics = robot.diagnostics()
    robot.run(composed=what != "face_tracker", tracks__keep_lost=5.0)
    last = driver.find_faces(person.image)

    if what != "the driver":
        assert robot.change_state(what, PAUSE)

    wait_until(lambda: "lost" in kinds(events) and not driver.tracks[-1].detections)
    assert events[-1].id == ids_of(last)[0]
    assert driver.tracks[-1].header.frame_id == last.header.frame_id
    if what == "the driver":
        wait_until(lambda: kinds(events)[-2:] == ["lost", "left"])
        wait_for_warning(diagnostics, "face_manager", "Nobody is seen")
    else:
        wait_for_warning(diagnostics, what, "Paused")


def test_frames_that_go_on_where_they_stopped_restore_the_track(robot, person):
    driver, events = Driver(robot), robot.record(FaceEvent, "faces/events")
    robot.run(mode="synchronized")
    before = ids_of(driver.find_faces(person.image))
    wait_until(lambda: "lost" in kinds(events))

    assert ids_of(driver.track(person.image)) == before
    wait_until(lambda: kinds(events)[-2:] == ["lost", "restored"])


def test_a_paused_bag_loses_nobody_until_its_clock_goes_on(robot, person):
    driver, diagnostics = Driver(robot), robot.diagnostics()
    clock = robot.node.create_publisher(Clock, "/clock", 1)
    robot.run(use_sim_time=True)
    driver.find_faces(person.image)

    reports_of(diagnostics, "face_manager", 6)
    assert driver.tracks[-1].detections

    later = Clock()
    later.clock.sec = 60
    wait_until(lambda: not driver.tracks[-1].detections, "nobody", lambda: clock.publish(later))


def test_a_file_that_has_ended_loses_nobody(robot, clip):
    tracks, diagnostics = robot.record(Detection2DArray, "faces/tracks"), robot.diagnostics()
    for name in STAGES:
        robot.start_node(name, mode="synchronized")

    assert robot.start_node("camera_node", mode="synchronized", source=clip).wait() == 0

    reports_of(diagnostics, "face_manager", 6)
    assert len(tracks) == 45 and tracks[-1].detections


def test_a_process_that_dies_comes_back_with_new_ids(robot, person):
    driver, graph = Driver(robot), robot.run_installed(respawn=True)
    given = ids_of(driver.find_faces(person.image))

    for count, number in enumerate((signal.SIGTERM, signal.SIGKILL), start=1):
        os.kill(process_of(graph, "pipeline_node"), number)
        wait_until(lambda count=count: graph.log.count("is started again") == count)
        given += ids_of(driver.find_faces(person.image))

    assert given[0] == "1" and len(set(given)) == 3
    assert graph.stop() == 0 and not graph.family()
    robot.run(respawn=True)
    assert ids_of(driver.find_faces(person.image)) == ["1"]


def test_respawn_repeats_a_crash_but_not_a_bad_start_or_a_file(robot, clip):
    assert robot.run(respawn=True, source=clip, camera__speed=0).wait() == 0
    (robot.folder / "mine.yaml").write_text("max_faces: 3")
    graph = robot.run_installed(respawn=True, params_file="mine.yaml")
    graph.wait_for_log("detector:")
    (robot.folder / "mine.yaml").write_text("max_faces: -3")
    os.kill(process_of(graph, "pipeline_node"), signal.SIGTERM)
    assert graph.wait() == 1 and graph.log.count("started again") == 1

    crashing = robot.run(respawn=True, source=clip, detector="support.own_parts.BrokenDetector")
    wait_until(lambda: crashing.log.count("pipeline_node is started again") == 2)


def test_a_manager_that_rejoins_takes_the_live_parameters_and_new_ids(robot, person):
    driver = Driver(robot)
    nodes = {name: robot.start_node(name) for name in STAGES}
    before = ids_of(driver.find_faces(person.image))
    assert robot.set_parameter("face_detector", "max_faces", 7).successful
    assert nodes["manager_node"].stop() == 0
    assert robot.set_parameter("face_tracker", "tracks.keep_lost", 3.0).successful

    robot.start_node("manager_node")

    assert int(*ids_of(driver.find_faces(person.image))) > int(*before)
    names = ["max_faces", "tracks.keep_lost"]
    faces, seconds = robot.call(GetParameters, "face_manager/get_parameters", names=names).values
    assert (faces.integer_value, seconds.double_value) == (7, 3.0)


def test_a_stream_that_comes_late_is_waited_for(robot, person):
    tracks, diagnostics = robot.record(Detection2DArray, "faces/tracks"), robot.diagnostics()
    online = threading.Event()

    def answer(request):
        if online.is_set():
            send_mjpeg(request, [person.image] * 2000)

    with serving(answer) as address:
        robot.run(source=f"http://{address}/", respawn=True)
        wait_for_warning(diagnostics, "face_camera", "cannot open the stream")

        online.set()

        wait_until(lambda: tracks and tracks[-1].detections)
        wait_until(lambda: diagnostics["face_camera"]["level"] == DiagnosticStatus.OK)


@pytest.mark.parametrize("device", ["97", "/dev/head_camera"])
def test_a_device_that_is_not_there_is_waited_for(robot, device):
    diagnostics = robot.diagnostics()

    robot.run(source=device, respawn=True)

    wait_for_warning(diagnostics, "face_camera", "no camera at /dev/")


def test_diagnostics_show_a_useless_image_and_the_fallback(robot, person, no_models):
    driver, diagnostics = Driver(robot), robot.diagnostics()
    robot.run()
    noise = np.random.default_rng(0)

    def sending(image):
        return lambda: (driver.send(image()), time.sleep(0.01))

    wait_for_warning(diagnostics, "face_detector", "Haar cascades")
    dark = sending(lambda: noise.integers(0, 16, (240, 320), np.uint8))
    wait_for_warning(diagnostics, "face_tracker", "Blank image: it has been black", dark)
    wait_for_warning(diagnostics, "face_tracker", "Frozen image", sending(lambda: person.image))
    alive = sending(lambda: person.image // 2 + noise.integers(0, 4, dtype=np.uint8))
    wait_until(lambda: " image" not in diagnostics["face_tracker"]["message"], "health", alive)


def test_diagnostics_show_a_skipped_photo_until_it_is_gone(robot, recognition_model):
    (people := robot.folder / "people").mkdir()
    (people / "Ana.jpg").write_text("no picture")
    diagnostics = robot.diagnostics()
    robot.run(recognition__model=recognition_model, recognition__people=people)

    wait_for_warning(diagnostics, "face_manager", "Ana.jpg")
    reports_of(diagnostics, "face_manager", 4)
    assert "Ana.jpg" in diagnostics["face_manager"]["message"]

    assert robot.set_parameter("face_manager", "recognition.people", "").successful
    wait_until(lambda: diagnostics["face_manager"]["level"] == DiagnosticStatus.OK)


def test_a_detector_that_is_paused_again_and_again_keeps_no_images(robot):
    driver, image = Driver(robot), np.zeros((1080, 1920, 3), np.uint8)
    scans = robot.record(Detection2DArray, "faces/detections")
    detector = Path(f"/proc/{robot.start_node('detector_node').process.pid}/statm")
    robot.start_node("tracker_node")
    sizes = []
    for _ in range(6):
        wait_until(lambda: driver.publisher.get_subscription_count() == 2)
        for _ in range(12):
            driver.send(image)
            time.sleep(0.04)
        assert robot.change_state("face_detector", PAUSE)
        sizes.append(int(detector.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE"))
        assert robot.change_state("face_detector", RESUME)

    # Each activity holds eight images.
    assert scans and sizes[-1] - sizes[1] < 16 * image.nbytes
