"""MediaPipe's face mesh in our own engine."""

import zipfile

import numpy as np
import pytest

from face_tracking_ros import Box, FaceTracker, FaceTrackingError, Frame
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.head.fit import crop_around
from face_tracking_ros.head.mesh import NETWORK_NAME, SIDE, FaceMesh, load_mesh
from face_tracking_ros.native import _kernels


@pytest.mark.parametrize("instruction_set", _kernels.instruction_sets())
def test_it_gives_what_litert_gives(mesh_file, instruction_set):
    litert = pytest.importorskip("ai_edge_litert.interpreter")
    reference = litert.Interpreter(model_content=zipfile.ZipFile(mesh_file).read(NETWORK_NAME))
    reference.allocate_tensors()
    shown = scenes.still_person(face_width=120).render(0)
    x, y, side, _ = crop_around(shown.faces[1].box, 0.0)
    face = Frame(shown.image, 0.0).patch(Box(x, y, side, side), SIDE, SIDE)
    noise = np.random.default_rng(0).integers(0, 256, face.shape, np.uint8)
    network, presences = FaceMesh(mesh_file, instruction_set).network, []

    for image in (face, noise):
        rgb = image[None, ..., ::-1].astype(np.float32) / 255
        reference.set_tensor(reference.get_input_details()[0]["index"], rgb)
        reference.invoke()
        ours = network(np.ascontiguousarray(image.transpose(2, 0, 1)[None], np.float32))
        for found, output in zip(ours, reference.get_output_details(), strict=False):
            expected = reference.get_tensor(output["index"])
            np.testing.assert_allclose(found.ravel(), expected.ravel(), atol=0.005)
        presences.append(ours[1].item())

    assert presences[0] > 0 > presences[1]


def repacked(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            if (data := change(name, old.read(name))) is not None:
                new.writestr(name, data)
    return str(target)


@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda _: b"<html>Please log in",
        lambda data: data[: len(data) // 2],
        lambda data: data[:1_500_000] + bytes(64) + data[1_500_064:],
    ],
    ids=["empty", "a web page", "cut short", "overwritten"],
)
def test_a_damaged_file_is_refused_at_the_start(mesh_file, tmp_path, monkeypatch, damage):
    (tmp_path / mesh_file.name).write_bytes(damage(mesh_file.read_bytes()))
    monkeypatch.setenv("FACE_TRACKING_MODELS", str(tmp_path))
    with pytest.raises(FaceTrackingError, match=r"task is damaged.*download mesh.*\(.+\)"):
        FaceTracker()


@pytest.mark.parametrize(
    "change",
    [
        lambda name, data: None if name == NETWORK_NAME else data,
        lambda name, data: data[: len(data) // 2] if name == NETWORK_NAME else data,
        lambda name, data: data if name == NETWORK_NAME else data[:999],
    ],
    ids=["no network", "half a network", "no canonical face"],
)
def test_a_sound_archive_with_the_wrong_content_is_refused(mesh_file, tmp_path, change):
    with pytest.raises(FaceTrackingError, match=r"other\.task is damaged, or not MediaPipe's"):
        load_mesh(repacked(mesh_file, tmp_path / "other.task", change))


def test_another_of_mediapipes_networks_is_refused(mesh_file, tmp_path):
    detector = zipfile.ZipFile(mesh_file).read("face_detector.tflite")
    path = repacked(mesh_file, tmp_path / "a", lambda n, d: detector if n == NETWORK_NAME else d)
    with pytest.raises(FaceTrackingError, match="not MediaPipe's"):
        load_mesh(path)


def test_a_named_file_must_exist_and_an_unnamed_one_need_not(no_models, tmp_path):
    assert load_mesh("auto") is None
    with pytest.raises(FaceTrackingError, match=r"head\.model must be.*No such file"):
        load_mesh(str(tmp_path / "mesh.task"))
