import codecs
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from face_tracking_ros import Box, FaceTracker, FaceTrackingError
from face_tracking_ros.core.boxes import iou
from face_tracking_ros.methods.classifier.autoregressive import Autoregressive
from face_tracking_ros.methods.classifier.model_file import model_as_text, read_model
from face_tracking_ros.tracking.particles import DELTA_X, particles_at
from support import command
from support.presets import empty_step, settings_of, sign_frames

# Trained on `sign_frames`. Users keep such files, so this one must never be written again.
VERSION_1 = Path(__file__).with_name("sign_version_1.json")


def test_a_model_of_version_1_keeps_tracking_even_if_its_file_goes(tmp_path):
    model = Path(shutil.copy(VERSION_1, tmp_path))
    tracker = FaceTracker("classifier", parameters={"classifier.model": model})
    model.unlink()
    for image, box in sign_frames(20):
        (track,) = tracker.update(image).tracks
        assert track.class_id == "sign" and iou(track.box, box) > 0.5


def test_tracking_needs_no_scikit_learn():
    script = f"""
import sys
sys.modules["sklearn"] = None
sys.path.append({str(VERSION_1.parents[2])!r})
from face_tracking_ros import FaceTracker
from support.presets import sign_frames
tracker = FaceTracker("classifier", parameters={{"classifier.model": {str(VERSION_1)!r}}})
print([len(tracker.update(image).tracks) for image, _ in sign_frames(3)])
"""
    words = [sys.executable, "-c", script]
    assert subprocess.check_output(words, env=command.environment(), text=True) == "[1, 1, 1]\n"


def test_the_models_dynamics_replace_the_parameters(tmp_path):
    dynamics = {"transition": [[0, 0, 0], [0.5, 0, 0], [0, 0, 0]], "noise": [[0] * 3] * 3}
    model = changed(tmp_path, "dynamics", dynamics)
    settings = settings_of("classifier", classifier__model=model, autoregressive__jitter=0)
    particles = particles_at(box := Box(100, 100, 40, 40), 1)
    particles[:, DELTA_X] = 0.2
    particles, _ = Autoregressive(settings).predict(
        particles, empty_step(box), np.random.default_rng(0)
    )
    assert particles[0, :4] == pytest.approx([100, 104, 40, 40])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_model_that_an_editor_saved_reads_the_same(tmp_path, encoding):
    text = json.dumps(json.loads(VERSION_1.read_text()), indent=4).replace("\n", "\r\n")
    (path := tmp_path / "model.json").write_bytes(codecs.encode(text, encoding))
    assert model_as_text(read_model(path)) == model_as_text(read_model(VERSION_1))


def changed(folder, place, value):
    fields = inner = json.loads(VERSION_1.read_text())
    *groups, last = (int(each) if each.isdecimal() else each for each in place.split("."))
    for group in groups:
        inner = inner[group]
    inner[last] = value
    (path := folder / "model.json").write_text(json.dumps(fields))
    return path


def refusal(path):
    with pytest.raises(FaceTrackingError) as caught:
        FaceTracker("classifier", parameters={"classifier.model": path})
    message = str(caught.value)
    assert str(path) in message and "\n" not in message
    return message


def test_a_newer_model(tmp_path):
    assert "version 2, and this release reads up to 1" in refusal(changed(tmp_path, "version", 2))


def test_a_missing_model(tmp_path):
    assert "No such file" in refusal(tmp_path / "missing.json")


@pytest.mark.parametrize(
    "content",
    [b"", b"[]", b"{}", b"[" * 100_000, pickle.dumps({"version": 1}), VERSION_1.read_bytes()[:900]],
    ids=["empty", "list", "other", "deep", "pickle", "cut short"],
)
def test_a_file_that_is_no_model(tmp_path, content):
    (path := tmp_path / "model.json").write_bytes(content)
    assert "is damaged, or is not a model" in refusal(path)


PLACES = """version class_id window window.rows window.object_share features features.0
features.0.filter features.0.left features.0.size features.0.signed score score.kind score.weights
score.features.0 score.thresholds score.thresholds.0 sigmoid sigmoid.slope dynamics.transition
dynamics.transition.0.0 dynamics.noise.1"""


@pytest.mark.parametrize("place", PLACES.split())
def test_any_damaged_value(tmp_path, place):
    for value in (None, "", [], {}, [[1], 2], float("nan"), -(10**400), -1e12):
        assert "is damaged" in refusal(changed(tmp_path, place, value))


@pytest.mark.parametrize(
    ("place", "value"),
    [("features.0.left", 13), ("score.features.0", 99), ("dynamics.transition.0.0", 1.5)],
)
def test_a_value_just_out_of_range(tmp_path, place, value):
    assert "is damaged" in refusal(changed(tmp_path, place, value))
