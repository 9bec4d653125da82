"""Model files, good and bad, on each engine."""

import cv2
import numpy as np
import pytest

from face_tracking_ros import FaceTracker, FaceTrackingError, Frame
from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.inference.model_files import SFACE, YUNET_FIXED
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.recognition.alignment import aligned
from face_tracking_ros.recognition.embedder import load_embedder
from support.onnx_files import node, write_model


@pytest.fixture(params=["auto", "onnxruntime", "opencv"])
def runtime(request):
    if request.param == "onnxruntime":
        pytest.importorskip("onnxruntime")
    return request.param


def embedder_of(model, runtime="auto"):
    overrides = {"recognition.model": str(model), "yunet.runtime": runtime}
    return load_embedder(load_settings(None, overrides))


def pooling_model(path, side=112, block=14):
    """Its embedding is the mean of each block. Like ArcFace, it does not scale its input."""
    nodes = [
        node("AveragePool", ["in"], "means", kernel_shape=[block] * 2, strides=[block] * 2),
        node("Flatten", ["means"], "out"),
    ]
    shapes = {"in": (1, 3, side, side)}, {"out": (1, 3 * (side // block) ** 2)}
    return write_model(path, nodes, *shapes)


def test_views_and_embeddings_are_those_of_opencvs_reference(recognition_model, runtime):
    frame = Frame(scenes.still_person(face_width=80).render(0).image, 0.0)
    (face,) = create_detector(load_settings()).detect(frame, frame.bounds, 40, 200)
    reference = cv2.FaceRecognizerSF.create(recognition_model, "")
    row = np.array([0, 0, 0, 0, *(face.landmarks - 0.5).ravel()], np.float32)
    their_view = reference.alignCrop(frame.image, row)
    theirs = reference.feature(their_view).ravel()

    view = aligned(frame, face.landmarks)

    assert cv2.absdiff(view, their_view).mean() < 1.5
    assert embedder_of(recognition_model, runtime).embed(view) @ theirs > 0.99 * cv2.norm(theirs)


def test_an_arcface_style_model_gets_rgb_from_minus_one_to_one(tmp_path, runtime):
    blue = np.full((112, 112, 3), (255, 0, 0), np.uint8)
    embedding = embedder_of(pooling_model(tmp_path / "a.onnx"), runtime).embed(blue)
    assert embedding * 192**0.5 == pytest.approx([-1] * 128 + [1] * 64, abs=1e-4)


def test_auto_is_on_only_where_the_model_is(no_models, tmp_path, monkeypatch):
    assert embedder_of("auto") is None
    monkeypatch.setenv("FACE_TRACKING_MODELS", str(tmp_path))
    pooling_model(tmp_path / SFACE)
    assert SFACE in embedder_of("auto").description
    assert embedder_of("none") is None
    (tmp_path / SFACE).write_bytes(b"")
    with pytest.raises(FaceTrackingError, match="models download recognition' replaces it"):
        embedder_of("auto")


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda path: None, "there is no file"),
        (lambda path: path.mkdir(), "there is no file"),
        (lambda path: path.write_bytes(b""), "damaged"),
        (lambda path: path.write_text("version https://git-lfs.github.com/spec/v1"), "damaged"),
        (lambda path: path.write_bytes(pooling_model(path).read_bytes()[:90]), "damaged"),
        (lambda path: pooling_model(path, block=56), r"shape \(1, 12\), and is no embedding"),
    ],
    ids=["missing", "folder", "empty", "text", "cut", "classifier"],
)
def test_a_bad_file_is_refused_at_the_start(tmp_path, runtime, write, cause):
    write(path := tmp_path / "model.onnx")
    parameters = {"recognition.model": str(path), "yunet.runtime": runtime, "detector": "cascade"}
    with pytest.raises(FaceTrackingError, match=cause) as refusal:
        FaceTracker(parameters=parameters)
    assert str(path) in str(refusal.value) and "\n" not in str(refusal.value)


def test_a_detector_is_no_recognition_model(yunet_models, runtime):
    with pytest.raises(FaceTrackingError, match="no face recognition model"):
        embedder_of(yunet_models / YUNET_FIXED, runtime)
