import cv2
import numpy as np
import pytest

from face_tracking_ros import FaceTrackingError
from face_tracking_ros.space.calibration import read_calibration
from face_tracking_ros.space.camera_model import CameraModel, from_parts

MATRIX = np.array([[300.0, 0, 159.5], [0, 300, 119.5], [0, 0, 1]])
DISTORTION = np.array([[-0.1], [1e-5], [0], [0], [0]])


def write_as_opencv(path, names=("camera_matrix", "distortion_coefficients")):
    storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    for name, value in zip(names, (MATRIX, DISTORTION), strict=True):
        storage.write(name, value)
    storage.write("image_width", 320)
    storage.write("image_height", 240)
    storage.release()


def assert_is_the_camera(camera):
    assert (camera.width, camera.height) == (320, 240)
    assert np.array_equal(camera.matrix, MATRIX)
    assert np.array_equal(camera.distortion, DISTORTION.ravel())


@pytest.mark.parametrize("name", ["a.yml", "a.xml", "a.json"])
@pytest.mark.parametrize("names", [("cameraMatrix", "distCoeffs"), ("K", "D")])
def test_opencvs_own_files(tmp_path, name, names):
    write_as_opencv(tmp_path / name, names)
    assert_is_the_camera(read_calibration(tmp_path / name))


def test_urls(tmp_path, monkeypatch):
    path = tmp_path / "share/robot/my camera.yml"
    path.parent.mkdir(parents=True)
    write_as_opencv(path)
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"/absent:{tmp_path}")
    monkeypatch.setenv("ROS_HOME", str(path.parent))
    for url in (path.as_uri(), "package://robot/my camera.yml", "file://${ROS_HOME}/my camera.yml"):
        assert_is_the_camera(read_calibration(url))
    with pytest.raises(FaceTrackingError, match="no package 'other'"):
        read_calibration("package://other/a.yml")


@pytest.mark.parametrize(
    "parts",
    [
        {"size": (0, 0), "matrix": MATRIX},
        {"size": (320, 240), "matrix": np.zeros(9), "projection": MATRIX @ np.eye(3, 4)},
        {"size": (320, 240), "matrix": [300] + [0] * 8, "rectification": np.zeros(9)},
    ],
)
def test_a_partly_filled_calibration_is_completed(parts):
    assert np.array_equal(from_parts(**parts).scaled_to(320, 240).matrix, MATRIX)


def test_what_cannot_be_completed_is_named():
    with pytest.raises(FaceTrackingError, match="principal point and the image's size"):
        from_parts((0, 0), [300] + [0] * 8)


def test_without_any_focal_length_the_camera_is_not_calibrated():
    with pytest.raises(FaceTrackingError, match="not calibrated"):
        from_parts((320, 240), [0, 0, 159.5, 0, 0, 119.5, 0, 0, 1])


def camera(width, height, focal, x, y, stretch=1):
    return CameraModel(width, height, [focal * stretch, 0, x, 0, focal, y, 0, 0, 1])


@pytest.mark.parametrize(
    ("calibration", "flaw"),
    [
        (camera(1280, 720, 900, 640, 360), "another shape"),
        (camera(480, 640, 600, 240, 320), "another shape"),
        (camera(1280, 960, 600, 320, 240), "principal point"),
        (camera(320, 240, 600, 320, 240), "principal point"),
        (camera(0, 0, 1200, 960, 540), "principal point"),
        (camera(640, 480, 3.6, 320, 240), "focal length"),
    ],
)
def test_a_calibration_of_other_images_is_refused(calibration, flaw):
    with pytest.raises(FaceTrackingError, match=f"does not fit images of 640x480: .*{flaw}"):
        calibration.fitted_to(640, 480)


@pytest.mark.parametrize(
    "calibration",
    [
        camera(1280, 960, 1200, 660, 450),
        camera(640, 480, 600, 320, 100),
        camera(640, 480, 600, 320, 240, stretch=0.75),
        camera(320, 480, 600, 160, 240, stretch=0.5),
    ],
    ids=["larger", "cropped at the top", "with tall pixels", "whose pixels were made square"],
)
def test_a_calibration_that_fits(calibration):
    assert calibration.fitted_to(640, 480).matrix[1, 1] == 600
