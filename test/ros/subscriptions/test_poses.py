"""Where a face is, through real nodes: calibration, depth, markers and the example."""

import array
import math
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
import yaml
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, JointState
from visualization_msgs.msg import Marker, MarkerArray

from face_tracking_ros.evaluation import scenes
from face_tracking_ros.parameters.loading import config_folder
from support.robot import Driver, box_of, wait_until

FOCAL = 500.0
MATRIX = [FOCAL, 0.0, 319.5, 0.0, FOCAL, 239.5, 0.0, 0.0, 1.0]
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
CALIBRATION = f"""image_width: 640
image_height: 480
camera_matrix: {{rows: 3, cols: 3, data: {MATRIX}}}
distortion_model: plumb_bob
distortion_coefficients: {{rows: 1, cols: 5, data: [0, 0, 0, 0, 0]}}
"""


def pose_of(answer):
    return answer.detections[0].results[0].pose


def position_of(answer):
    position = pose_of(answer).pose.position
    return np.array([position.x, position.y, position.z])


def is_located(answer):
    return answer.detections and pose_of(answer).covariance[0] >= 0


def true_position(box, distance=None):
    distance = distance or FOCAL * 0.15 / box.width
    return np.array([(box.x - 320) / FOCAL, (box.y - 240) / FOCAL, 1]) * distance


def assert_placed_by_size(answer, person):
    """Exactly for the reported box, and within two stated deviations of the truth."""
    position, deviation = position_of(answer), math.sqrt(pose_of(answer).covariance[14])
    assert position == pytest.approx(true_position(box_of(answer.detections[0])), abs=0.02)
    assert math.dist(position, true_position(person.faces[1].box)) < 2 * deviation


@pytest.fixture
def calibration(robot):
    (robot.folder / "camera.yaml").write_text(CALIBRATION)
    return robot.folder / "camera.yaml"


@pytest.mark.parametrize("composed", [True, False])
def test_unknown_until_a_calibration_comes(robot, person, composed):
    markers = robot.record(MarkerArray, "faces/markers")
    driver = Driver(robot, "cam/image")
    robot.run(image_topic="cam/image", composed=composed)
    unknown = pose_of(driver.find_faces(person.image))
    assert (unknown.covariance[0], unknown.pose.position.z) == (-1, 0)

    # Sent once, and for twice the resolution.
    doubled = [2 * FOCAL, 0.0, 639.5, 0.0, 2 * FOCAL, 479.5, 0.0, 0.0, 1.0]
    info = robot.node.create_publisher(CameraInfo, "cam/camera_info", LATCHED)
    info.publish(CameraInfo(width=1280, height=960, k=doubled))
    answer = driver.until(is_located, person.image)

    assert_placed_by_size(answer, person)
    variances = pose_of(answer).covariance.reshape(6, 6).diagonal()
    assert variances[2] > 10 * variances[0] > 0
    shown = wait_until(lambda: [m for m in markers if m.markers[0].header == answer.header])[0]
    assert [each.action for each in shown.markers] == [Marker.DELETEALL, *[Marker.ADD] * 3]
    assert shown.markers[1].pose == pose_of(answer).pose
    assert shown.markers[3].text == answer.detections[0].id


@pytest.mark.parametrize("kind", ["rectified", "region of interest"])
def test_images_that_are_not_the_whole_raw_sensor(robot, person, kind):
    topic = "image_rect_color" if kind == "rectified" else "image_raw"
    info = CameraInfo(width=640, height=480, k=MATRIX)
    if kind == "rectified":
        info.p = np.column_stack([np.reshape(MATRIX, (3, 3)), np.zeros(3)]).ravel()
        info.k = [900.0, 0.0, 100.0, 0.0, 900.0, 100.0, 0.0, 0.0, 1.0]
    else:
        info.width, info.height, info.k[2], info.k[5] = 2000, 1500, 319.5 + 300, 239.5 + 200
        info.roi.x_offset, info.roi.y_offset, info.roi.width, info.roi.height = 300, 200, 640, 480
    robot.node.create_publisher(CameraInfo, "camera_info", LATCHED).publish(info)
    driver = Driver(robot, topic)
    robot.run(image_topic=topic)

    answer = driver.until(is_located, person.image)

    assert_placed_by_size(answer, person)


@pytest.mark.parametrize(("encoding", "dtype", "unit"), [("16UC1", "u2", 1000), ("32FC1", "f4", 1)])
def test_depth_with_holes(robot, person, calibration, encoding, dtype, unit):
    depths = np.full((480, 640), 1.25 * unit, dtype)
    depths[::2] = 0 if unit > 1 else np.nan
    depth = Image(width=640, height=480, encoding=encoding, step=depths.strides[0])
    depth.data = array.array("B", depths.tobytes())
    publisher = robot.node.create_publisher(Image, "depth", qos_profile_sensor_data)
    driver = Driver(robot)
    graph = robot.run(camera__calibration=calibration, pose__depth_topic="depth")
    by_size = driver.until(is_located, person.image)
    graph.wait_for_log("No depth: /depth")

    def by_depth():
        depth.header.stamp = driver.tracks[-1].header.stamp
        publisher.publish(depth)
        answer = driver.track(person.image)
        return (
            answer if pose_of(answer).covariance[14] < pose_of(by_size).covariance[14] / 9 else None
        )

    answer = wait_until(by_depth)

    assert position_of(answer) == pytest.approx(true_position(person.faces[1].box, 1.25), abs=0.03)


def test_the_camera_publishes_its_calibration(robot, clip, calibration):
    infos, driver = robot.record(CameraInfo, "camera_info"), Driver(robot)

    robot.run(source=clip, mode="synchronized", camera__calibration=calibration)

    wait_until(lambda: driver.tracks and is_located(driver.tracks[-1]))
    assert (infos[0].header, infos[0].k.tolist()) == (driver.tracks[0].header, MATRIX)


def test_a_replayed_bag_plays_its_own_camera_info(robot, person):
    bag_files = pytest.importorskip("support.bag_files")
    bag = bag_files.write_bag(robot.folder / "bag", [person.image] * 20, focal=FOCAL)
    infos, driver = robot.record(CameraInfo, "camera_info"), Driver(robot)

    robot.run(source=bag, mode="synchronized", head__model="none")

    answers = wait_until(lambda: infos and [each for each in driver.tracks if each.detections])
    assert infos[0].k.tolist() == MATRIX
    assert_placed_by_size(answers[0], person)


def test_the_example_looks_at_the_nearest_face(robot, calibration):
    near, far = scenes.actor(1, (0, 480, 140, 100)), scenes.actor(2, (0, 150, 300, 50))
    image = scenes.staged(1, near, far).render(0).image
    commands, driver = robot.record(JointState, "pan_tilt"), Driver(robot)
    robot.run(camera__calibration=calibration)
    example = robot.start(sys.executable, Path(__file__).parents[3] / "examples/look_at_face.py")
    driver.find_faces(image, 2)
    commands.clear()

    driver.until(lambda answer: len(commands) > 2, image)

    to_the_right, upwards = -math.atan2(160, FOCAL), -math.atan2(100, math.hypot(160, FOCAL))
    assert commands[-1].name == ["pan", "tilt"]
    assert list(commands[-1].position) == pytest.approx([to_the_right, upwards], abs=0.04)
    assert example.stop() == 0


def test_the_rviz_configuration_names_topics_that_exist(robot):
    configuration = yaml.safe_load((config_folder() / "face_tracking.rviz").read_text())
    displays = configuration["Visualization Manager"]["Displays"]
    shown = {
        f"/{d['Topic']['Value']}": d["Class"].partition("/")[2] for d in displays if "Topic" in d
    }
    robot.run()

    wait_until(lambda: all(map(robot.node.count_publishers, shown)))

    types = dict(robot.node.get_topic_names_and_types())
    assert len(shown) == 2 and all(types[topic][0].endswith(shown[topic]) for topic in shown)


def test_compressed_depth_is_used_only_if_it_is_aligned(robot, person, calibration):
    def send_depth(shape, frame_id):
        png = cv2.imencode(".png", np.full(shape, 1250, np.uint16))[1].tobytes()
        depth = CompressedImage(format="16UC1; compressedDepth", data=bytes(12) + png)
        depth.header.stamp, depth.header.frame_id = driver.tracks[-1].header.stamp, frame_id
        publisher.publish(depth)
        return position_of(driver.track(person.image))[2]

    publisher = robot.node.create_publisher(CompressedImage, "depth/compressedDepth", 10)
    driver, diagnostics = Driver(robot), robot.diagnostics()
    robot.run(camera__calibration=calibration.as_uri(), pose__depth_topic="depth/compressedDepth")
    driver.until(is_located, person.image)

    def is_refused(shape, frame_id, cause):
        assert send_depth(shape, frame_id) < 1.15
        return cause in diagnostics.get("face_manager", {}).get("message", "")

    wait_until(lambda: is_refused((240, 424), "", "424x240, another shape"))
    wait_until(lambda: is_refused((240, 320), "ir", "in the frame 'ir'"))
    assert robot.set_parameter("face_manager", "pose.depth_is_aligned", True).successful
    wait_until(lambda: abs(send_depth((240, 320), "ir") - 1.25) < 0.01, "the depth's distance")


@pytest.mark.parametrize("composed", [True, False])
def test_a_camera_on_its_side_with_a_partly_filled_calibration(robot, person, composed):
    info = robot.node.create_publisher(CameraInfo, "camera_info", LATCHED)
    info.publish(CameraInfo(p=[FOCAL, 0.0, 239.5, 0.0, 0.0, FOCAL, 319.5, 0.0, 0.0, 0.0, 1.0, 0.0]))
    driver = Driver(robot)
    robot.run(rotation=90, composed=composed)
    answer = driver.until(is_located, np.rot90(person.image))

    box, truth = box_of(answer.detections[0]), person.faces[1].box
    assert box[:2] == pytest.approx((truth.y, 640 - truth.x), abs=10)
    assert position_of(answer)[2] == pytest.approx(FOCAL * 0.15 / box.height, abs=0.02)
