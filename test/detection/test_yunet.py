"""YuNet through each engine. This also runs on Debian's OpenCV 4.6."""

import importlib.util
import shutil
import sys

import cv2
import numpy as np
import pytest

from face_tracking_ros import FaceTrackingError, Frame
from face_tracking_ros.core.boxes import iou
from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.inference.model_files import YUNET_DYNAMIC, YUNET_FIXED
from face_tracking_ros.inference.native_engine import INSTRUCTION_SET
from face_tracking_ros.native._kernels import head_angles
from face_tracking_ros.parameters.loading import load_settings
from support.following import follow


@pytest.fixture(params=["native", "onnxruntime", "opencv"])
def runtime(request, yunet_models):
    if request.param == "onnxruntime" and not importlib.util.find_spec("onnxruntime"):
        pytest.skip("needs onnxruntime")
    return request.param


def detector_with(runtime="auto", detector="auto"):
    return create_detector(load_settings(None, {"yunet.runtime": runtime, "detector": detector}))


def test_every_face_is_found_with_its_landmarks(runtime):
    image, _, faces = next(iter(scenes.crowd(6, width=601, height=451)))
    frame = Frame(image, 0)
    found = detector_with(runtime).detect(frame, frame.bounds, 24, np.inf)
    assert len(found) == 6
    for face in faces.values():
        match = max(found, key=lambda each: iou(each.box, face.box))
        left_eye, right_eye, _, mouth, _ = match.landmarks
        assert iou(match.box, face.box) > 0.7 and abs(match.yaw) < 0.4
        assert face.box.left < left_eye[0] < face.box.x < right_eye[0] < face.box.right
        assert face.box.top < left_eye[1] < mouth[1] < face.box.bottom


def test_a_tilted_probe_reports_in_the_frames_own_axes(runtime):
    image, _, faces = next(iter(scenes.still_person()))
    box = faces[1].box
    clockwise = cv2.warpAffine(image, cv2.getRotationMatrix2D((box.x, box.y), -50, 1), (640, 480))
    found = detector_with(runtime).probe(Frame(clockwise, 0), box, 0.8)[0]
    assert found.score > 0.85 and iou(found.box, box) > 0.7
    assert found.roll == pytest.approx(np.radians(50), abs=0.15)


def test_tracking_through_each_engine(runtime):
    outcome = follow(
        scenes.crossing(), **{"detector": "yunet", "yunet.runtime": runtime, "workers": 2}
    )
    assert sorted(outcome.ids.values()) == [[1], [2]]


def test_yaw_is_positive_when_the_nose_points_right():
    yaw, roll = head_angles([-1 + 0j, 1 + 0j, 1 + 1j, -0.8 + 2j, 0.8 + 2j])
    assert (yaw, roll) == pytest.approx((np.pi / 4, 0))


def test_the_default_needs_no_onnxruntime(yunet_models, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    assert detector_with().description == f"detector: YuNet through native {INSTRUCTION_SET}"
    with pytest.raises(FaceTrackingError, match="pip install onnxruntime"):
        detector_with("onnxruntime")


def test_one_good_file_is_enough(yunet_models, tmp_path, monkeypatch):
    pytest.importorskip("onnxruntime")
    shutil.copy(yunet_models / YUNET_DYNAMIC, tmp_path)
    monkeypatch.setenv("FACE_TRACKING_MODELS", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert detector_with().description == "detector: YuNet through onnxruntime"
    (tmp_path / YUNET_FIXED).write_bytes((yunet_models / YUNET_FIXED).read_bytes()[:90_000])
    assert "onnxruntime, as a fallback" in detector_with().description


def test_without_a_model_auto_falls_back_and_says_how_to_get_one(no_models):
    detector = detector_with()
    assert detector.name == "cascade"
    assert "face-tracking models download" in detector.description
    with pytest.raises(FaceTrackingError, match="face-tracking models download"):
        detector_with(detector="yunet")


@pytest.mark.parametrize("damage", ["empty", "cut short", "a web page", "the other export"])
def test_a_wrong_or_damaged_model_is_one_clear_line(
    runtime, damage, yunet_models, tmp_path, monkeypatch
):
    name, other = (YUNET_FIXED, YUNET_DYNAMIC)[:: -1 if runtime == "onnxruntime" else 1]
    content = {"empty": b"", "cut short": (yunet_models / name).read_bytes()[:90_000]}
    (tmp_path / name).write_bytes(content.get(damage, b"<html>Not found</html>"))
    if damage == "the other export":
        if runtime == "opencv" and cv2.__version__.startswith(("4.5.", "5.")):
            pytest.skip("this OpenCV runs either export")
        shutil.copyfile(yunet_models / other, tmp_path / name)
    monkeypatch.setenv("FACE_TRACKING_MODELS", str(tmp_path))
    with pytest.raises(
        FaceTrackingError, match=f"{name} is damaged or not the YuNet model"
    ) as error:
        detector_with(runtime)
    assert "\n" not in str(error.value)
