"""The figures of docs/methods.md that no command gives. `-s` prints them."""

from itertools import pairwise
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest

from face_tracking_ros import Box, Detection, Frame
from face_tracking_ros.core.boxes import covered_fraction, iou
from face_tracking_ros.detection.skin import passes_skin_rule
from face_tracking_ros.evaluation.runs import frames_of
from face_tracking_ros.io.sequences import read_sequence
from face_tracking_ros.tracking.cues.classifier import cascade_scores
from face_tracking_ros.tracking.localisers.particle_filter import ParticleFilter
from face_tracking_ros.tracking.step import Step
from face_tracking_ros.training.fitting import fit_sigmoid
from support import command
from support.presets import settings_of

MIN_SATURATION_AND_VALUE = (30, 10), (60, 32)  # CamShift is scored with the better for it.


def labelled_frames(folder):
    sequence = read_sequence(folder)
    for number, image, time in frames_of(sequence):
        rows = sequence.truth[(sequence.truth[:, 0] == number) & (sequence.truth[:, 6] != 0)]
        yield Frame(image, time), {int(row[1]): Box.from_corner(*row[2:6]) for row in rows}


@pytest.mark.parametrize(
    ("name", "documented"),
    [
        ("corridor", 0.15),
        ("david", 1),
        ("dragonbaby", 1),
        ("faceocc2", 1),
        ("girl", 0.61),
        ("interview", 1),
        ("runway", 1),
    ],
)
def test_skin_rule_pass_rate(shared_data, name, documented):
    frames = labelled_frames(shared_data / "faces" / name)
    rate = np.mean([passes_skin_rule(f, box, 0.3) for f, faces in frames for box in faces.values()])
    print(f"\n{name}: {rate:.0%} of the labelled faces pass")
    assert rate == pytest.approx(documented, abs=0.03)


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


def by_classifier(frames, box, settings, seed):
    tracker = ParticleFilter(settings, None, np.random.default_rng(seed))
    tracker.start(frames[0], Detection(box, 1.0))
    for previous, frame in pairwise(frames):
        yield (box := tracker.update(Step(previous, frame, box)).box)


def by_camshift(frames, box, minimum):
    """On a histogram of hue, without pixels too dark or grey to have one."""
    hsv = [cv2.cvtColor(frame.image, cv2.COLOR_BGR2HSV) for frame in frames]
    masks = [cv2.inRange(each, (0, *minimum), (180, 255, 255)) for each in hsv]
    left, top, width, height = window = tuple(map(int, (box.left, box.top, *box[2:])))
    inside = np.s_[max(top, 0) : top + height, max(left, 0) : left + width]
    histogram = cv2.calcHist([hsv[0][inside]], [0], masks[0][inside], [16], [0, 180])
    cv2.normalize(histogram, histogram, 0, 255, cv2.NORM_MINMAX)
    for image, mask in zip(hsv[1:], masks[1:], strict=True):
        likelihood = cv2.calcBackProject([image], [0], histogram, [0, 180], 1) & mask
        _, found = cv2.CamShift(likelihood, window, (cv2.TERM_CRITERIA_COUNT, 10, 1))
        window = found if min(found[2:]) > 0 else window
        yield Box.from_corner(*window)


def compare_with_camshift(folder, model):
    """Both start from each object's first label that is whole and clear, with no detector."""
    frames, labels = zip(*labelled_frames(folder), strict=True)
    settings, overlaps = settings_of("classifier", classifier__model=model), ([], [], [])
    for person in sorted({person for each in labels for person in each}):
        present = [index for index, each in enumerate(labels) if person in each]
        clear = (index for index in present if is_clear(person, labels[index], frames[index]))
        if (first := next(clear, None)) is None:
            continue
        run, start = frames[first : present[-1] + 1], labels[first][person]
        trackers = [by_classifier(run, start, settings, person)]
        trackers += [by_camshift(run, start, minimum) for minimum in MIN_SATURATION_AND_VALUE]
        for found, boxes in zip(overlaps, trackers, strict=True):
            pairs = zip(boxes, labels[first + 1 :], strict=False)
            found += [iou(box, true[person]) for box, true in pairs if person in true]
    overlaps = overlaps[0], max(overlaps[1:], key=np.mean)
    for name, found in zip(("classifier", "CamShift"), overlaps, strict=True):
        held = np.mean(np.array(found) > 0.3)
        print(f"\n{folder.name}, {name}: mean IoU {np.mean(found):.2f}, over 0.3 in {held:.0%}")
    return [np.mean(each) for each in overlaps]


def is_clear(person, boxes, frame):
    box = boxes[person]
    in_front = (other for other in boxes.values() if other.bottom > box.bottom)
    inside = covered_fraction(box, frame.bounds) > 0.9
    return inside and all(covered_fraction(box, other) < 0.3 for other in in_front)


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
    return rate, *compare_with_camshift(campus, model)


def test_pedestrians_are_found_and_followed(pedestrians):
    rate, ours, _ = pedestrians
    assert rate > 65 and ours > 0.22


@pytest.mark.xfail(strict=True, reason="the classifier passes to other people where they cross")
def test_pedestrians_beside_camshift(pedestrians):
    _, ours, camshift = pedestrians
    assert ours > camshift


def test_faces_beside_camshift(shared_data, tmp_path):
    stills, model = shared_data / "stills", tmp_path / "face.json"
    words = ["--positives", stills / "orl", "--positives", stills / "ros4hri"]
    words += ["--negatives", shared_data / "pedestrians"]
    assert train(model, *words) > 85
    runs = [
        compare_with_camshift(shared_data / "faces" / n, model) for n in ("interview", "runway")
    ]
    ours, camshift = np.mean(runs, axis=0)
    assert ours > camshift
