"""Scenes of known geometry, rendered through OpenCV's forward lens models."""

import dataclasses
import math

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.records import Head, Track, TrackState
from face_tracking_ros.head.rough_pose import rough_angles
from face_tracking_ros.space.calibration import read_calibration
from face_tracking_ros.space.camera_model import CameraModel
from face_tracking_ros.space.pose import locate

WIDTH = 0.15
MATRIX = [420, 0, 325, 0, 410, 236, 0, 0, 1]
CAMERAS = {
    "ideal": CameraModel(640, 480, MATRIX),
    "plumb_bob": CameraModel(640, 480, MATRIX, [-0.32, 0.12, 0.002, -0.001, -0.01]),
    "rational": CameraModel(
        640, 480, MATRIX, [0.6, 0.05, 0, 0.001, 0.002, 0.95, 0.18, 0.01], "rational_polynomial"
    ),
    "fisheye": CameraModel(640, 480, MATRIX, [-0.03, 0.01, -0.004, 0.001], "equidistant"),
}
IDEAL = CAMERAS["ideal"]
PLACES = [(0, 0, 1), (0.9, 0.1, 1.5), (-0.55, -0.4, 1.0), (0.1, 0.8, 2.0)]


def project(camera, points):
    """To pixels that count from the image's corner."""
    lens = cv2.fisheye if camera.distortion_model == "equidistant" else cv2
    distortion = camera.distortion if camera.distortion.size else np.zeros(5)
    still, points = np.zeros(3), np.array(points, float)[:, None]
    return lens.projectPoints(points, still, still, camera.matrix, distortion)[0][:, 0] + 0.5


def render_head(camera, centre, width=WIDTH):
    """A ball before a wall at 6 m: its track, and the depth image."""
    directions = np.random.default_rng(0).normal(size=(40_000, 3))
    surface = centre + directions / np.linalg.norm(directions, axis=1, keepdims=True) * width / 2
    pixels = project(camera, surface)
    depth = np.full((camera.height, camera.width), 6, np.float32)
    np.minimum.at(depth, tuple(pixels.astype(int).T[::-1]), surface[:, 2])
    corner = pixels.min(axis=0)
    return Track(1, Box.from_corner(*corner, *(pixels.max(axis=0) - corner)), 1.0), depth


def error(pose, place):
    return np.linalg.norm(np.subtract(pose.position, place))


@pytest.mark.parametrize("lens", CAMERAS)
@pytest.mark.parametrize("place", PLACES)
def test_position(lens, place):
    camera = CAMERAS[lens]
    track, depth = render_head(camera, place)
    distance = np.linalg.norm(place)
    by_size = locate(track, camera, None, WIDTH)
    assert error(by_size, place) < 0.01 * distance

    depth[np.random.default_rng(1).random(depth.shape) < 0.6] = np.nan
    surface = np.multiply(place, 1 - 0.9 * WIDTH / 2 / distance)
    for image in (depth, depth[::2, ::2]):
        by_depth = locate(track, camera, image, 1.3 * WIDTH)  # A wrong width does not matter now.
        assert error(by_depth, surface) < 0.02
        assert np.trace(by_depth.covariance[:3, :3]) < np.trace(by_size.covariance[:3, :3]) / 9


def test_fisheye_sees_beyond_a_right_angle():
    camera = CameraModel(800, 800, [200, 0, 399.5, 0, 200, 399.5, 0, 0, 1], [0] * 4, "equidistant")
    ray = camera.rays(np.array([[400 + 200 * 1.8, 400]]))[0]
    np.testing.assert_allclose(ray, [math.sin(1.8), 0, math.cos(1.8)], atol=1e-9)


@pytest.mark.parametrize("lens", CAMERAS)
def test_calibration_at_another_resolution(lens):
    track, _ = render_head(CAMERAS[lens], PLACES[1])
    halved = dataclasses.replace(track, box=Box(*(value / 2 for value in track.box)))
    pose = locate(halved, CAMERAS[lens].scaled_to(320, 240), None, WIDTH)
    assert error(pose, locate(track, CAMERAS[lens], None, WIDTH).position) < 1e-3


def test_size_is_used_where_depth_is_not_the_faces():
    track, depth = render_head(IDEAL, (0, 0, 1))
    hidden = dataclasses.replace(track, state=TrackState.HIDDEN)
    by_size = locate(track, IDEAL, None, WIDTH).position
    assert locate(track, IDEAL, depth * np.nan, WIDTH).position == by_size
    scattered = np.random.default_rng(0).uniform(3, 9, depth.shape)
    assert locate(track, IDEAL, scattered, WIDTH).position == by_size
    assert locate(hidden, IDEAL, np.full_like(depth, 0.7), WIDTH).position == by_size
    outside = Track(1, Box(-80, 900, 60, 60), 1.0)
    assert np.isfinite(locate(outside, IDEAL, depth, WIDTH).position).all()


def test_covariance_is_honest():
    """Over heads of differing width and boxes as unsure as they say, 95% lie within the bound."""
    rng, place, scores = np.random.default_rng(3), np.array(PLACES[1]), []
    x, y, width, height = render_head(IDEAL, place)[0].box
    for _ in range(400):
        scale = rng.normal(1, 0.1) + rng.normal(0, 3) / width
        box = Box(rng.normal(x, 6), rng.normal(y, 4), width * scale, height * scale)
        pose = locate(Track(1, box, 1.0, spread=(6, 4, 3)), IDEAL, None, WIDTH)
        miss = pose.position - place
        scores.append(miss @ np.linalg.solve(pose.covariance[:3, :3], miss))
    assert np.mean(np.array(scores) < 7.81) >= 0.95
    assert np.mean(scores) > 1.5  # Nor is it idly wide: 3 would be exact.
    variances, axes = np.linalg.eigh(pose.covariance[:3, :3])
    assert variances[2] > 25 * variances[1] > 0
    assert abs(axes[:, 2] @ place) / np.linalg.norm(place) > 0.99


@pytest.mark.parametrize("lens", CAMERAS)
@pytest.mark.parametrize("angles", [(0, 0, 0), (40, 0, 0), (-30, 15, 0), (10, -20, 25)])
def test_orientation_from_landmarks(lens, angles):
    # Another person's than the model's: right, down and away from the camera, in metres.
    face = [(-30, -32, 0), (30, -32, 0), (0, 2, -25), (-25, 34, -2), (25, 34, -2)]
    turn = Rotation.from_euler("yxz", angles, degrees=True)
    place = np.array([0.3, -0.1, 1.2])
    landmarks = project(CAMERAS[lens], place + turn.apply(np.array(face) / 1000))
    head = Head(*rough_angles(landmarks), spread=0.2)
    track = dataclasses.replace(render_head(CAMERAS[lens], place)[0], head=head)
    found = Rotation.from_quat(locate(track, CAMERAS[lens], None, WIDTH).orientation)
    for face_axis, truth in [((1, 0, 0), (0, 0, -1)), ((0, 0, 1), (0, -1, 0))]:
        assert found.apply(face_axis) @ turn.apply(truth) > math.cos(math.radians(6))


def test_orientation_from_yaw_or_nothing():
    centred = Track(1, Box(325.5, 236.5, 60, 60), 1.0, head=Head(math.radians(30), spread=0.5))
    turned = locate(centred, IDEAL, None, WIDTH)
    gaze = Rotation.from_quat(turned.orientation).apply((1, 0, 0))
    np.testing.assert_allclose(gaze, (0.5, 0, -math.sqrt(0.75)), atol=1e-6)
    assert turned.has_orientation and turned.covariance[4, 4] == 0.25
    averted = locate(dataclasses.replace(centred, head=None), IDEAL, None, WIDTH)
    assert averted.position == turned.position and not averted.has_orientation
    assert (averted.orientation, averted.covariance[3, 3]) == ((0, 0, 0, 1), -1)


def test_no_calibration_is_marked():
    pose = locate(Track(1, Box(5, 5, 9, 9), 1.0), None, None, WIDTH)
    assert (pose.position, pose.covariance[0, 0]) == ((0, 0, 0), -1)


CALIBRATION = """image_width: 640
image_height: 480
camera_name: head
camera_matrix: {rows: 3, cols: 3, data: [420., 0, 325, 0, 410, 236, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [-0.3, 1e-1, 0, 0, 0]}
"""


def test_calibration_file(tmp_path):
    (tmp_path / "head.yaml").write_text(CALIBRATION, encoding="utf-16", newline="\r\n")
    camera = read_calibration(tmp_path / "head.yaml")
    assert (camera.width, camera.matrix.ravel().tolist()) == (640, MATRIX)
    assert camera.distortion.tolist() == [-0.3, 0.1, 0, 0, 0]
    assert camera.projection[0].tolist() == [420, 0, 325, 0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("420.", "-1", "not calibrated"),
        ("420., ", "", "must be 9 finite numbers"),
        ("-0.3", ".nan", "finite numbers"),
        ("plumb_bob", "omni", "unknown distortion model 'omni'"),
        ("image_width: ", "image_width: x", "two whole numbers"),
        ("}", "", "not valid YAML"),
        (CALIBRATION, "", "'camera_matrix' is missing"),
    ],
)
def test_bad_calibration_file(tmp_path, old, new, cause):
    (tmp_path / "head.yaml").write_text(CALIBRATION.replace(old, new))
    with pytest.raises(FaceTrackingError, match=rf"head.yaml(, line \d+)?: .*{cause}"):
        read_calibration(tmp_path / "head.yaml")


@pytest.mark.parametrize("noise", [0, 0.004])
def test_depth_tells_a_picture_from_a_head(noise):
    track, head = render_head(IDEAL, (0, 0, 1))
    across = np.linspace(-0.5, 0.5, head.shape[1]) * np.ones_like(head)
    grain = np.random.default_rng(0).normal(0, noise, head.shape)

    def verdict(depth):
        return locate(track, IDEAL, depth + grain, WIDTH).is_picture

    assert verdict(head) is verdict(np.minimum(head, 1.05)) is False  # Also before a headrest.
    assert verdict(np.ones_like(head)) is verdict(1 / (1 + across)) is True
    assert verdict(3 * head) is verdict(head / 3) is True
    assert verdict(head * np.nan) is None
    assert locate(track, IDEAL, 3 + grain, WIDTH).position[2] == pytest.approx(3, abs=0.01)
