"""Figures of the pages in docs/methods, measured on the public data. `-s` prints them."""

from dataclasses import replace
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest

from face_tracking_ros import Box, Frame
from face_tracking_ros.evaluation.benchmarks.papers.classifier import (
    camshift_overlap,
    classifier_overlap,
)
from face_tracking_ros.evaluation.benchmarks.papers.following import labelled_frames, passages
from face_tracking_ros.evaluation.runs import frames_of, track
from face_tracking_ros.evaluation.scores import mean_figures, score
from face_tracking_ros.io.sources.sequences import read_sequence
from face_tracking_ros.methods.classifier.cue import cascade_scores
from face_tracking_ros.methods.classifier.training.fitting import fit_sigmoid
from face_tracking_ros.methods.colour.skin import passes_skin_rule
from face_tracking_ros.parameters.methods import SkinSettings
from support import command
from support.presets import settings_of

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "documented"),
    [
        ("corridor", (0.15, 0.76)),
        ("david", (1, 1)),
        ("dragonbaby", (1, 1)),
        ("faceocc2", (1, 1)),
        ("girl", (0.61, 0.75)),
        ("interview", (1, 1)),
        ("runway", (1, 1)),
    ],
)
def test_skin_rule_pass_rate(shared_data, name, documented):
    sequence = read_sequence(shared_data / "faces" / name)
    rules = SkinSettings(0.3), SkinSettings(0.3, white_balance=True)
    passed = [
        [passes_skin_rule(frame, box, rule) for rule in rules]
        for frame, faces in labelled_frames(sequence, frames_of(sequence))
        for box in faces.values()
    ]
    plain, balanced = np.mean(passed, axis=0)
    print(
        f"\n{name}: {plain:.0%} of the labelled faces pass, and {balanced:.0%} with white balance"
    )
    assert (plain, balanced) == pytest.approx(documented, abs=0.03)


@pytest.mark.parametrize(
    ("preset", "hota", "mota"),
    [("cascade", 0.58, 0.63), ("classifier", 0.5, 0.38), ("colour", 0.47, 0.46)],
)
def test_a_slow_camera_in_a_crowd(shared_data, preset, hota, mota):
    pytest.importorskip("trackeval")
    sequence = read_sequence(shared_data / "faces" / "corridor")
    frames = [frame for frame in frames_of(sequence) if frame[0] % 3 == 1]
    sequence = replace(sequence, truth=sequence.truth[sequence.truth[:, 0] % 3 == 1])
    runs = (track(settings_of(preset), frames, seed) for seed in range(3))
    figures = mean_figures(score(sequence, run.tracks) for run in runs)
    print(f"\n{preset}: HOTA {figures['hota']:.2f}, MOTA {figures['mota']:.2f}")
    assert figures["hota"] > hota - 0.04 and figures["mota"] > mota - 0.1


def photographs(folder):
    for listing in ("training.xml", "testing.xml"):
        for entry in ElementTree.parse(folder / listing).iter("image"):
            sides = ("left", "top", "width", "height")
            boxes = [Box.from_corner(*(int(b.get(s)) for s in sides)) for b in entry.iter("box")]
            yield Frame(cv2.imread(str(folder / entry.get("file"))), 0), boxes


def test_the_cascades_sigmoid_is_the_one_fitted_to_photographs(shared_data):
    """Windows as a particle filter meets them: on a labelled face, or up to a size beside it."""
    pytest.importorskip("sklearn")
    settings, rng = settings_of("classifier"), np.random.default_rng(0)
    shape = np.array([settings.cascade.box_width, settings.cascade.box_height])
    scores, labels = [], []
    for frame, faces in photographs(shared_data / "stills/dlib"):
        for face in faces:
            offsets = np.concatenate([rng.normal(0, 0.03, (50, 2)), rng.uniform(-1, 1, (200, 2))])
            # The cascade's window is about a tenth larger than these labels.
            sizes = 1.1 * face.size * shape * np.exp(rng.normal(0, 0.08, (250, 1)))
            boxes = np.hstack([face[:2] + offsets * face.size, sizes])
            usable = (np.arange(250) < 50) | (np.abs(offsets).max(axis=1) > 0.15)
            scores += cascade_scores(frame, boxes, settings.cascade)[usable].tolist()
            labels += (np.arange(250) < 50)[usable].tolist()
    fitted = fit_sigmoid(np.array(scores), np.array(labels))
    print(f"\nA = {fitted.slope:.2f}, B = {fitted.offset:.2f}")
    declared = settings.classifier.cascade_slope, settings.classifier.cascade_offset
    assert declared == pytest.approx(tuple(fitted), rel=0.1)


def compare_with_camshift(folder, model, seeds):
    sequence = read_sequence(folder)
    followed = list(passages(sequence, frames_of(sequence)))
    ours, camshift = classifier_overlap(followed, model, seeds), camshift_overlap(followed)
    print(f"\n{folder.name}: mean overlap {ours:.2f}, and CamShift's {camshift:.2f}")
    return ours, camshift


def train(model, *words):
    pytest.importorskip("sklearn")
    pytest.importorskip("matplotlib")
    done = command.run("train", *words, "-o", model)
    assert done.returncode == 0, done.stderr
    print(f"\n{done.stdout}")
    return float(done.stdout.splitlines()[-1].split(": ")[1].split("%")[0])


@pytest.fixture(scope="module")
def pedestrians(shared_data, tmp_path_factory):
    """The detection rate in another street, and there the mean overlap of ours and CamShift."""
    street, campus = (shared_data / "pedestrians" / f"tud-{n}" for n in ("stadtmitte", "campus"))
    model = tmp_path_factory.mktemp("pedestrians") / "person.json"
    rate = train(model, street, "--unsigned", "--test", campus)
    return rate, *compare_with_camshift(campus, model, seeds=5)


def test_pedestrians_are_found_and_followed(pedestrians):
    rate, ours, _ = pedestrians
    assert rate > 65 and ours > 0.3


def test_pedestrians_beside_camshift(pedestrians):
    _, ours, camshift = pedestrians
    assert ours > camshift


def test_faces_beside_camshift(shared_data, tmp_path):
    stills, model = shared_data / "stills", tmp_path / "face.json"
    words = ["--positives", stills / "orl", "--positives", stills / "ros4hri"]
    words += ["--negatives", shared_data / "pedestrians"]
    assert train(model, *words) > 85
    runs = [
        compare_with_camshift(shared_data / "faces" / n, model, seeds=1)
        for n in ("interview", "runway")
    ]
    ours, camshift = np.mean(runs, axis=0)
    assert ours > camshift
