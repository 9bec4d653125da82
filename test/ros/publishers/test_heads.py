"""faces/heads and the events of engagement, through real nodes."""

import importlib.util
import math

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from scipy.spatial.transform import Rotation

from face_tracking_ros.msg import FaceEvent, FaceHeadArray
from face_tracking_ros.ros.common.headers import make_header
from face_tracking_ros.ros.publishers.images import image_message
from support.heads import head_rotation, panned, render_head
from support.robot import Driver, wait_until

HAS_TF2 = importlib.util.find_spec("tf2_ros") is not None


@pytest.fixture
def calibration(robot):
    path = robot.folder / "camera.yaml"
    path.write_text("camera_matrix: {rows: 3, cols: 3, data: [600,0,319.5,0,600,239.5,0,0,1]}")
    return path


def position_of(head):
    return np.array([getattr(head.pose.pose.position, axis) for axis in "xyz"])


@pytest.mark.parametrize(("mode", "composed"), [("synchronized", False), ("unsynchronized", True)])
def test_someone_turns_to_the_camera_and_away_again(robot, mesh_file, calibration, mode, composed):
    images = [render_head(head_rotation(yaw, 0, 0)) for yaw in range(55, -1, -11)]
    heads, events = (
        robot.record(FaceHeadArray, "faces/heads"),
        robot.record(FaceEvent, "faces/events"),
    )
    driver = Driver(robot)
    robot.run(
        mode=mode, composed=composed, camera__calibration=calibration, recognition__model="none"
    )
    driver.connect(images[0], readers=1 if composed else 2)

    def head_after(frames):
        answer = [driver.track(image) for image in frames][-1]
        (found,) = wait_until(lambda: [each for each in heads if each.header == answer.header])
        return found.heads[0], answer.detections[0]

    driver.until(lambda _: heads and heads[-1].heads, images[0], "a head")
    before, _ = head_after(images[:1] * 40)
    during, track = head_after(images + images[-1:] * 60)
    after, _ = head_after(images[::-1] + images[:1] * 60)

    wait_until(lambda: events and events[-1].kind == FaceEvent.DISENGAGED, "the second event")
    told = [(each.kind, each.id) for each in events if each.kind != FaceEvent.ENTERED]
    assert told == [(FaceEvent.ENGAGED, track.id), (FaceEvent.DISENGAGED, track.id)]
    states = [(each.id, each.facing, each.engaged) for each in (before, during, after)]
    assert states == [(track.id, attends, attends) for attends in (False, True, False)]
    assert min(before.yaw, after.yaw) > 0.45 and abs(during.yaw) < 0.1
    assert len(during.landmarks) == 70 and during.speaking < 0.5
    assert during.pose == track.results[0].pose and math.isnan(during.velocity.x)


def test_the_mesh_runs_only_while_somebody_listens(robot, mesh_file):
    image, diagnostics = render_head(head_rotation(0, 0, 0)), robot.diagnostics()
    driver = Driver(robot)
    robot.run(recognition__model="none")
    driver.find_faces(image)

    def runs():
        return diagnostics.get("face_tracker", {}).get("mesh_runs")

    diagnostics.clear()
    driver.until(lambda _: runs(), image, "the tracker's diagnostics")
    assert runs() == "0"
    robot.record(FaceHeadArray, "faces/heads")
    driver.until(lambda _: runs() != "0", image, "a run of the mesh")


def test_a_new_subscriber_gets_landmarks_at_once(robot, mesh_file):
    image, driver = render_head(head_rotation(0, 0, 0)), Driver(robot)
    robot.run(mode="synchronized", composed=True, recognition__model="none")
    driver.find_faces(image)
    heads = robot.record(FaceHeadArray, "faces/heads")
    wait_until(lambda: len(heads) >= 3, "three heads", lambda: driver.track(image))
    assert len(heads[2].heads[0].landmarks) == 70


def test_a_damaged_mesh_ends_the_start(robot):
    (robot.folder / "mesh.task").write_bytes(b"half")
    graph = robot.run_installed(head__model=robot.folder / "mesh.task")
    assert graph.wait() == 1 and "mesh.task is damaged" in graph.log
    assert "Traceback" not in graph.log


@pytest.mark.skipif(HAS_TF2, reason="tf2_ros is installed")
def test_without_tf2_ros_it_says_what_to_install(robot):
    graph = robot.run_installed(pose__frame="odom")
    assert graph.wait() == 1 and "tf2-ros-py" in graph.log and "Traceback" not in graph.log


@pytest.mark.skipif(not HAS_TF2, reason="needs ROS 2's tf2_ros, which is not on PyPI")
def test_a_still_person_stays_in_place_while_the_camera_pans(robot, mesh_file, calibration):
    from tf2_ros import TransformBroadcaster

    image, broadcaster = render_head(head_rotation(0, 0, 0)), TransformBroadcaster(robot.node)
    heads, driver = robot.record(FaceHeadArray, "faces/heads"), Driver(robot)
    graph = robot.run(pose__frame="odom", camera__calibration=calibration, mode="synchronized")
    driver.until(lambda _: heads and heads[-1].heads and heads[-1].heads[0].landmarks, image)
    graph.wait_for_log("No transform")
    assert heads[-1].header.frame_id != "odom" and position_of(heads[-1].heads[0])[2] > 0.6

    def heads_at(pan):
        driver.stamp_ns += driver.period_ns
        transform = TransformStamped(
            header=make_header(driver.stamp_ns, "odom"), child_frame_id="camera"
        )
        turn, transform.transform.translation.x = transform.transform.rotation, 5.0
        turn.x, turn.y, turn.z, turn.w = Rotation.from_euler("y", pan).as_quat().tolist()
        broadcaster.sendTransform(transform)
        header = make_header(driver.stamp_ns, "camera")
        driver.publisher.publish(image_message(header, panned(image, pan)))
        return wait_until(lambda: heads[-1].header.stamp == header.stamp and heads[-1])

    wait_until(lambda: heads_at(0.0).header.frame_id == "odom", "the fixed frame")
    start = position_of([heads_at(0.0) for _ in range(30)][-1].heads[0])
    found = [heads_at(0.3 * math.sin(math.tau * n / 90)) for n in range(90)]

    fixed = [each.heads[0] for each in found if each.header.frame_id == "odom"]
    assert len(fixed) > 80 and start[0] == pytest.approx(5, abs=0.02)
    assert max(math.dist(position_of(each), start) for each in fixed) < 0.02
    assert abs(fixed[-1].velocity.x) < 0.05
