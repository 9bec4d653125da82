import math

import cv2
import numpy as np
import pytest

from face_tracking_ros import Box, Detection, Detector, FaceTracker, Frame
from face_tracking_ros.methods.reasoning.clusters import ClusterMemory
from face_tracking_ros.methods.reasoning.mean_shift import (
    Centroid,
    ColourPatch,
    MeanShift,
    predict_centroid,
)
from face_tracking_ros.methods.reasoning.normalised_face import NormalisedFaceDescriber
from support.presets import settings_of, step_between, texture


def history(*moments):
    return [Centroid(time, np.array(place, float)) for time, *place in moments]


def test_the_three_point_prediction():
    places = history((0.0, 10, 7), (0.04, 14, 5), (0.08, 22, 6))
    # 2.5 * 22 - 2 * 14 + 0.5 * 10, and 2.5 * 6 - 2 * 5 + 0.5 * 7.
    assert predict_centroid(places, 0.12) == pytest.approx((32, 8.5))
    assert predict_centroid(places[:2], 0.08) == pytest.approx((18, 3))
    assert predict_centroid(places[:1], 0.04) == pytest.approx((10, 7))


def test_a_steady_face_is_predicted_across_skipped_frames():
    assert predict_centroid(history((0, 0, 5), (3, 6, 5), (4, 8, 5)), 9) == pytest.approx((18, 5))


@pytest.fixture
def cross():
    """The kernel is 1 in the middle, 3/4 beside it and 1/2 on the diagonals: 6 in all."""
    image = np.zeros((5, 5, 3), np.uint8)
    image[:, 3:] = 255  # One side and two diagonals: 7/4.
    return ColourPatch(image, bins=2, radius=2)


def test_the_histogram_is_weighted_by_the_epanechnikov_kernel(cross):
    assert cross.histogram(2.5, 2.5) == pytest.approx([17 / 24, 0, 0, 0, 0, 0, 0, 7 / 24])


def test_one_mean_shift_step(cross):
    target = np.array([0.2, 0, 0, 0, 0, 0, 0, 0.8])
    black, white = math.sqrt(0.2 * 24 / 17), math.sqrt(0.8 * 24 / 7)
    x = (black * (1.5 + 2.5) + white * 3.5) / (2 * black + white)
    coefficient = math.sqrt(0.2 * 17 / 24) + math.sqrt(0.8 * 7 / 24)
    assert cross.shift(target, 2.5, 2.5) == pytest.approx((coefficient, x, 2.5))


def disc_at(x, y):
    image = np.full((240, 320, 3), (200, 120, 60), np.uint8)
    cv2.ellipse(image, (x, y), (20, 26), 0, 0, 360, (120, 150, 200), -1)
    return cv2.ellipse(image, (x, y), (20, 26), 0, 180, 360, (20, 30, 60), -1)


def test_mean_shift_finds_the_face_and_knows_when_it_is_gone():
    tracker, box = MeanShift(settings_of("reasoning"), None, None), Box(100, 100, 48, 60)
    tracker.start(Frame(disc_at(100, 100), 0), Detection(box, 1.0))
    found = tracker.update(step_between(disc_at(100, 100), disc_at(112, 91), box))
    assert found.box == pytest.approx((112, 91, 48, 60), abs=2.5)
    assert found.confidence > 0.9
    assert tracker.update(step_between(disc_at(9, 9), disc_at(280, 200), box, 2)).confidence < 0.6


def test_a_normalised_face_is_the_same_in_half_the_light():
    describer = NormalisedFaceDescriber(settings_of("reasoning", clusters__side=4))
    image = np.arange(10, 170, 10, dtype=np.uint8).reshape(4, 4)
    whole = Detection(Box(2, 2, 4, 4), 1.0)
    for each in (image, image // 2):
        assert describer.describe(Frame(each, 0), whole) == pytest.approx(np.arange(1, 17) / 16)
    assert not describer.describe(Frame(0 * image, 0), whole).any()


def memory_of(*faces, **values):
    options = {"side": 4, "initial_deviation": 0.1, "min_deviation": 0, "tolerance": 2.5}
    options |= {"max_violations": 0.125, **values}
    named = {f"clusters__{name}": value for name, value in options.items()}
    memory = ClusterMemory(settings_of("reasoning", **named))
    for each in faces:
        memory.learn(each)
    return memory


def face(level, *first_pixels):
    return np.array([*first_pixels, *[level] * (16 - len(first_pixels))], np.float32)


def test_only_the_pixels_that_fit_are_updated():
    memory = memory_of(face(0.5), face(0.5, 0.7, 0.9))
    # alpha = beta = 1/2, so the variance is (0.01 + D * D / 2) / 2. D = 0.4 is beyond 2.5 sigma.
    assert memory.weights == pytest.approx([1])
    assert memory.means[0, :3] == pytest.approx([0.6, 0.5, 0.5])
    assert memory.variances[0, :3] == pytest.approx([0.015, 0.01, 0.005])


def test_a_face_that_fits_nowhere_founds_a_cluster():
    memory = memory_of(face(0.5), face(0.5), face(0.9))
    assert memory.weights == pytest.approx([2 / 3, 1 / 3])
    assert (memory.means[1, 0], memory.variances[1, 0]) == pytest.approx((0.9, 0.01))
    memory.learn(face(1.0))  # alpha = 1/4 and pi = 1/2, so beta = 1/2.
    assert memory.weights == pytest.approx([1 / 2, 1 / 2])
    assert memory.means[:, 0] == pytest.approx([0.5, 0.95])
    assert memory.variances[:, 0] == pytest.approx([0.005, 0.0075])


def test_two_violations_of_sixteen_belong_and_three_do_not():
    memory = memory_of(face(0.5))
    assert memory.evidence(None, None, [face(0.5, 1, 1)]) == 14 / 16
    assert memory.evidence(None, None, [face(0.5, 1, 1, 1)]) == -math.inf
    assert memory.evidence(None, None, []) == -math.inf
    assert memory_of().evidence(None, None, [face(0.5)]) == -math.inf


@pytest.mark.parametrize("seed", range(5))
def test_the_set_stays_bounded_and_keeps_its_main_mode(seed):
    rng, memory = np.random.default_rng(seed), memory_of(max_count=4, min_deviation=0.02)
    for number in range(300):
        memory.learn(rng.random(16, np.float32) if number % 3 == 2 else face(0.5))
        assert len(memory.weights) <= 4
        assert memory.weights.sum() == pytest.approx(1)
        assert np.isfinite(memory.means).all() and (memory.variances >= 0).all()
    assert memory.evidence(None, None, [face(0.5)]) == 1


class Scripted(Detector):
    boxes = ()

    def detect(self, frame, region, min_size, max_size):
        return [Detection(box, 1.0) for box in self.boxes]


@pytest.fixture
def show(monkeypatch):
    """Track a frame with person n at `places[n]`; the detector reports `boxes`, or the truth."""
    monkeypatch.setattr("support.presets.Scripted", Scripted, raising=False)
    tracker = FaceTracker("reasoning", parameters={"detector": "support.presets.Scripted"})

    def show(places, boxes=None):
        image = np.full((240, 320, 3), 128, np.uint8)
        for person, x in places.items():
            image[100:140, x - 20 : x + 20, person] = texture(person, 40, 40, 8)[..., 0]
            image[100:140, x - 20 : x + 20, person - 1] = 0
        true = [Box(x, 120, 40, 40) for x in places.values()]
        monkeypatch.setattr(Scripted, "boxes", true if boxes is None else boxes)
        result = tracker.update(image)
        widths = {track.id: track.box.width for track in result.tracks}
        return widths, sorted((event.kind.value, event.id) for event in result.events)

    return show


def test_an_isolated_face_is_updated_from_its_one_detection(show):
    assert show({0: 100}) == ({1: 40}, [("entered", 1)])
    assert show({0: 100}, [Box(100, 120, 44, 44)]) == ({1: 44}, [])


def test_two_detections_on_one_face_update_nothing_and_are_not_new(show):
    show({0: 100})
    assert show({0: 100}, [Box(80, 120, 30, 30), Box(120, 120, 30, 30)]) == ({1: 40}, [])


def test_grouped_faces_are_not_updated(show):
    both, overlapping = {0: 100, 1: 144}, [Box(100, 120, 56, 40), Box(144, 120, 56, 40)]
    _, events = show(both, overlapping)
    assert events == [("entered", 1), ("entered", 2), ("grouped", 1), ("grouped", 2)]
    assert show(both, [Box(90, 120, 44, 44)]) == ({1: 56, 2: 56}, [])
    events = [each for x in range(146, 180, 2) for each in show({0: 100, 1: x})[1]]
    assert events == [("separated", 1), ("separated", 2)]


def test_a_face_disappears_only_when_detector_and_tracker_both_fail(show):
    show({0: 100})
    assert show({0: 102}, []) == ({1: 40}, [])
    assert show({}, []) == ({}, [("lost", 1)])


def test_a_detection_keeps_a_face_whose_colours_changed(show):
    show({0: 100})
    assert show({1: 100}) == ({1: 40}, [])


def test_a_face_reappears_anywhere_and_a_stranger_in_its_place_is_new(show):
    show({0: 100})
    show({})
    events = [each for _ in range(8) for each in show({1: 100})[1]]
    assert events == [("entered", 2)]
    assert show({1: 100, 0: 250}) == ({1: 40, 2: 40}, [("restored", 1)])
