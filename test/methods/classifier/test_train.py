"""`face-tracking train` on a class that is no face: drawn signs before a random texture."""

import json
import shutil
import sys

import cv2
import numpy as np
import pytest

from face_tracking_ros import Box, FaceTracker
from face_tracking_ros.cli.main import main
from face_tracking_ros.core.boxes import iou
from face_tracking_ros.methods.classifier.model_file import model_as_text, read_model
from support import command
from support.presets import backdrop, sign_frames, sign_on

pytest.importorskip("sklearn")
pytest.importorskip("matplotlib")

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def sequence(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signs")
    (folder / "img1").mkdir()
    (folder / "gt").mkdir()
    rows = []
    for number, (image, box) in enumerate(sign_frames(100, new_backgrounds=True), start=1):
        cv2.imwrite(str(folder / "img1" / f"{number}.png"), image)
        rows.append(f"{number},1,{box.left},{box.top},{box.width},{box.height},1\n")
    (folder / "gt/gt.txt").write_text("".join(rows))
    return folder


@pytest.fixture
def folders(tmp_path):
    for name in ("yes/more", "no"):
        (tmp_path / name).mkdir(parents=True)
    for number in range(40):
        image = sign_on(backdrop(number), Box(30, 30, 50, 50))[:60, :60]
        cv2.imwrite(str(tmp_path / ("yes", "yes/more")[number % 2] / f"{number}.png"), image)
    for number in range(4):
        cv2.imwrite(str(tmp_path / "no" / f"{number}.jpg"), backdrop(100 + number))
    (tmp_path / "yes/notes.txt").write_text("a stray file")
    return ["--positives", tmp_path / "yes", "--negatives", tmp_path / "no"]


def assert_tracks_signs(model, class_id):
    tracker = FaceTracker("classifier", parameters={"classifier.model": model})
    for image, box in sign_frames(30):
        (track,) = tracker.update(image).tracks
        assert (track.id, track.class_id) == (1, class_id)
        assert iou(track.box, box) > 0.4


@pytest.mark.parametrize("classifier", ["adaboost", "svm"])
def test_a_sequence_gives_a_model_that_tracks_its_class(sequence, tmp_path, classifier):
    model = tmp_path / "sign.json"
    options = ["--class-id", "sign", "--classifier", classifier, "--features", 12]
    done = command.run("train", sequence, "-o", model, *options)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("held out: 100.0% of 30 objects found at 1% false alarms")
    assert {path.name for path in tmp_path.iterdir()} == {"sign.json", "sign.calibration.png"}
    assert cv2.imread(str(tmp_path / "sign.calibration.png")).std() > 10
    fields = json.loads(model.read_text())
    assert (fields["version"], fields["score"]["kind"]) == (1, classifier)
    assert len(fields["features"]) == 12
    assert fields["dynamics"]["transition"][0][0] > 0.8  # The sign glides.
    assert model_as_text(read_model(model)) == model.read_text()
    assert_tracks_signs(model, "sign")


def test_folders_give_the_same_model_twice_with_40_features_and_no_dynamics(folders, tmp_path):
    for name in ("first.json", "second.json"):
        done = command.run("train", *folders, "-o", tmp_path / name)
        assert done.returncode == 0, done.stderr
    assert "no labelled tracks" in done.stderr
    assert (tmp_path / "first.json").read_text() == (tmp_path / "second.json").read_text()
    model = read_model(tmp_path / "first.json")
    assert (len(set(model.features)), model.dynamics) == (40, None)
    assert_tracks_signs(tmp_path / "first.json", "face")


@pytest.fixture
def refusal(tmp_path, capsys, monkeypatch):
    """The one line with which training fails. An earlier model stays as it was."""
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("face_tracking_ros.core.threads.cap_library_threads", lambda: None)
    monkeypatch.setattr("face_tracking_ros.cli.main.quiet_library_logs", lambda: None)

    def refusal(*words):
        (model := tmp_path / "model.json").write_text("earlier")
        assert main(["train", "-o", str(model), *map(str, words)]) != 0
        assert model.read_text() == "earlier"
        *progress, line = capsys.readouterr().err.splitlines()
        assert all(each.startswith("training ") for each in progress)
        return line

    return refusal


def test_one_class_only(refusal, folders):
    assert "one class only: no negative sample" in refusal(*folders[:2])
    assert "one class only: give labelled sequences or --positives" in refusal(*folders[2:])


def test_too_few_samples(refusal, folders, tmp_path):
    shutil.rmtree(tmp_path / "yes/more")
    (tmp_path / "yes/0.png").unlink()
    assert "too few samples: 19 positive, and at least 20" in refusal(*folders)


@pytest.mark.parametrize("name", ["yes/more/7.png", "no/2.jpg"])
@pytest.mark.parametrize("content", [b"", b"not an image"])
def test_an_unreadable_image_is_named(refusal, folders, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert f"cannot train on {tmp_path / name}" in refusal(*folders)


def test_an_unreadable_frame_is_named(refusal, sequence, tmp_path):
    copy = shutil.copytree(sequence, tmp_path / "copy")
    (copy / "img1/3.png").write_bytes(b"damaged")
    line = refusal(copy)
    assert f"cannot train on {copy}" in line and "3.png" in line


def test_labels_beyond_the_last_frame(refusal, sequence, tmp_path):
    copy = shutil.copytree(sequence, tmp_path / "copy")
    (copy / "img1/50.png").unlink()  # Every later label would now fall on the wrong image.
    assert "labels up to frame 100, but 99 frames" in refusal(copy)


def test_classes_that_look_alike(refusal, folders, tmp_path):
    for path in (*tmp_path.rglob("*.png"), *tmp_path.rglob("*.jpg")):
        cv2.imwrite(str(path), np.full((40, 40), 90, np.uint8))
    assert "no feature tells the positives from the negatives" in refusal(*folders)


def test_bad_arguments(refusal, folders, tmp_path):
    (tmp_path / "empty").mkdir()
    assert "give labelled sequences" in refusal()
    assert "no such folder" in refusal("--positives", tmp_path / "missing")
    assert "no images in" in refusal("--positives", tmp_path / "empty")
    assert "from 1 to 500" in refusal(*folders, "--features", 0)
    assert "must not be empty" in refusal(*folders, "--class-id", " ")
    assert "must end in .json" in refusal(*folders, "-o", tmp_path / "model.pkl")
    assert "there is no folder" in refusal(*folders, "-o", tmp_path / "missing/model.json")


@pytest.mark.parametrize(("module", "package"), [("sklearn", "scikit-learn"), ("matplotlib",) * 2])
def test_a_missing_package_is_named(refusal, folders, monkeypatch, module, package):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install {package}" in refusal(*folders)
