import itertools
import math
from pathlib import Path

import numpy as np
import pytest

from face_tracking_ros import Box, Detection, Frame
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.io.sources.sequences import Sequence
from face_tracking_ros.methods.classifier.autoregressive import Autoregressive
from face_tracking_ros.methods.classifier.cue import ClassifierCue
from face_tracking_ros.methods.classifier.haar_filters import (
    Feature,
    FeatureExtractor,
    Integrals,
    all_features,
)
from face_tracking_ros.methods.classifier.model import (
    BoostedStumps,
    Sigmoid,
    SupportVectors,
    Window,
)
from face_tracking_ros.methods.classifier.training import fitting
from face_tracking_ros.methods.classifier.training.boosting import reweighted, select_features
from face_tracking_ros.methods.classifier.training.motion import fit_dynamics, tracks_of
from face_tracking_ros.methods.classifier.training.samples import Samples
from face_tracking_ros.methods.classifier.training.trainer import Scores
from face_tracking_ros.tracking.localisers.particle_filter import ParticleFilter
from face_tracking_ros.tracking.particles import DELTA_SIZE, DELTA_X, particles_at
from support.presets import empty_step, measure, settings_of, texture

PICTURES = {
    "left_right": "++-- ++-- ++-- ++--",
    "top_bottom": "++++ ++++ ---- ----",
    "upright_bar": "-++- -++- -++- -++-",
    "level_bar": "---- ++++ ++++ ----",
    "checker": "++-- ++-- --++ --++",
}


def response_by_pixels(window, feature):
    signs = np.array([[int(f"{c}1") for c in row] for row in PICTURES[feature.filter].split()])
    mask = np.kron(signs, np.ones((feature.size // 4,) * 2))
    part = window[feature.top :, feature.left :][: feature.size, : feature.size]
    return (mask * part).mean() / math.sqrt(window.var() + 16)


def test_five_filters_at_three_scales_and_every_place():
    assert len(all_features(16, 32)) == 5 * (1 * 17 + 9 * 25 + 13 * 29)


@pytest.mark.parametrize("zoom", [1, 3])
def test_responses_equal_the_sums_over_pixels(zoom):
    image, features = texture(0, 40, 40, 3)[..., 0], all_features(16, 20)
    integrals = Integrals.of(image.repeat(zoom, 0).repeat(zoom, 1))
    found = FeatureExtractor(features, 16, 20)(integrals, np.array([[13, 17, 16, 20.0]]) * zoom)
    expected = [response_by_pixels(image[7:27, 5:21], each) for each in features]
    assert found[0] == pytest.approx(expected, abs=1e-5)


def test_a_window_between_pixels_is_interpolated():
    image, features = texture(0, 40, 40, 3)[..., 0], all_features(16, 16)
    extract, window = FeatureExtractor(features, 16, 16), np.array([[13.5, 17.5, 16, 16]])
    doubled = Integrals.of(image.repeat(2, 0).repeat(2, 1))
    assert extract(Integrals.of(image), window) == pytest.approx(
        extract(doubled, 2 * window), abs=1e-5
    )


def test_the_filters_have_zero_mean_and_an_unsigned_one_gives_the_magnitude():
    window, flat = np.array([[8, 8, 16, 16.0]]), np.full((16, 16), 200, np.uint8)
    assert not FeatureExtractor(all_features(16, 16), 16, 16)(Integrals.of(flat), window).any()
    flat[:, :8] = 194  # A deviation of 3, and with the noise of 4 a contrast of 5.
    both = [Feature("left_right", 0, 0, 16, signed) for signed in (True, False)]
    found = FeatureExtractor(both, 16, 16)(Integrals.of(flat), window)
    assert found[0] == pytest.approx([-0.6, 0.6])


def test_windows_outside_the_image_read_nothing_beyond_it():
    extract = FeatureExtractor(all_features(16, 16), 16, 16)
    windows = np.array([[-1e9, 1e9, 16, 16], [math.nan, math.inf, 16, 16]])
    assert not extract(Integrals.of(texture(0)[..., 0]), windows).any()
    with pytest.raises(ValueError, match="sticks out"):
        FeatureExtractor([Feature("checker", 13, 0, 4)], 16, 16)


def test_the_window_follows_the_longer_side():
    boxes = np.array([[50, 60, 10, 80.0], [50, 60, 70, 80]])
    assert Window(16, 32, 0.8).around(boxes) == pytest.approx(np.array([[50, 60, 50, 100]] * 2))
    assert Window(32, 16, 1.0).around(boxes)[1] == pytest.approx([50, 60, 70, 35])


def test_the_boosted_score_is_the_sum_of_the_votes():
    score = BoostedStumps(np.array([0, 1, 0]), np.array([1, 0, 5]), np.array([0.5, -0.3, 0.2]))
    assert score(np.array([[2, -1], [9, 1], [0, 1]])) == pytest.approx([0.8, 0.7, 0])


def test_the_margin_is_the_sum_over_the_support_vectors():
    score = SupportVectors(
        np.array([1, 0.5]), np.array([[0, 0], [1, 2.0]]), np.array([2, -1]), 0.25
    )
    assert score(np.array([[1, 2]])) == pytest.approx([2 / math.e**2 - 1 / math.e + 0.25])


def test_platts_sigmoid():
    probabilities = np.exp(Sigmoid(-2, 1).log_probability(np.array([0.5, 1.5, -1e6, 1e6])))
    assert probabilities == pytest.approx([0.5, 0.880797, 0, 1], abs=1e-6)


def test_reweighting_gives_the_errors_half():
    found = reweighted(np.array([0.1, 0.1, 0.3, 0.5]), np.array([True, True, False, False]))
    assert found == pytest.approx([0.25, 0.25, 0.1875, 0.3125])


def test_selection_takes_what_mends_the_errors_rather_than_a_twin():
    rng, labels = np.random.default_rng(0), np.arange(400) < 200
    responses = rng.normal(0, 0.1, (400, 6))
    responses[40:200, 3] -= 1  # Finds 80% of the objects.
    responses[50:200, 1] -= 1  # Finds 75%, all of them among those.
    responses[:60, 4] += rng.choice([-1, 1], 60)  # Finds the rest, by its magnitude.
    (first, _), second = select_features(responses, labels, 2, use_signs=True)
    assert (first, second) == (3, (4, False))
    assert not any(signed for _, signed in select_features(responses, labels, 4, use_signs=False))


@pytest.fixture
def rings():
    pytest.importorskip("sklearn")
    values = np.random.default_rng(0).normal(size=(300, 3)).astype(np.float32) * (1, 2, 3)
    return values, np.hypot(values[:, 0], values[:, 1] / 2) < 1


def test_exported_stumps_score_as_scikit_learn_does(rings, monkeypatch):
    kind, fitted = fitting.scikit_learn("ensemble").AdaBoostClassifier, []
    fit = kind.fit
    monkeypatch.setattr(kind, "fit", lambda *arguments: fitted.append(fit(*arguments)))
    ours = fitting.fit_adaboost(*rings)(rings[0])
    assert np.corrcoef(ours, fitted[0].decision_function(rings[0]))[0, 1] == pytest.approx(1)


def test_exported_vectors_score_as_scikit_learn_does(rings):
    values, labels = rings
    standard = values / values.std(axis=0)
    machine = fitting.scikit_learn("svm").SVC(C=3, gamma=1 / 3, class_weight="balanced")
    expected = machine.fit(standard, labels).decision_function(standard)
    assert fitting.fit_svm(values, labels)(values) == pytest.approx(expected, abs=5e-3)


def test_the_sigmoid_has_the_least_cross_entropy():
    pytest.importorskip("sklearn")
    # With two distinct scores it meets the mean targets exactly. Platt's are 5/6 and 1/6 here.
    scores, labels = np.repeat([0.0, 1], 4), np.array([1, 0, 0, 0, 1, 1, 1, 0], bool)
    assert fitting.fit_sigmoid(scores, labels) == pytest.approx((-math.log(4), math.log(2)), 1e-4)
    separable = fitting.fit_sigmoid(scores, scores > 0.5)
    assert separable == pytest.approx((-math.log(25), math.log(5)), 1e-4)


def test_the_detection_rate_allows_one_false_alarm_in_a_hundred():
    positives = np.array([196.5, 197, 197.5, 300])  # Two of 0..199 lie above 197.
    assert Scores(positives, np.arange(200.0), np.empty(0)).detection_rate() == 0.5


def test_the_last_30_percent_are_held_out():
    training, held_out = Samples(list(range(10)), list(range(20)), []).split(0.3)
    assert training == Samples(list(range(7)), list(range(14)), [])
    assert held_out == Samples([7, 8, 9], list(range(14, 20)), [])


def test_the_dynamics_of_generated_tracks_are_recovered():
    transition = np.array([[0.8, 0.1, 0], [0, 0.5, 0], [0, 0, -0.3]])
    rng, deviations, tracks = np.random.default_rng(0), np.array([0.03, 0.02, 0.01]), []
    for _ in range(100):
        rows, step = [(0, 0, 50)], np.zeros(3)
        for _ in range(200):
            (x, y, size), step = rows[-1], transition @ step + rng.normal(0, deviations)
            rows.append((x + step[0] * size, y + step[1] * size, size * math.exp(step[2])))
        tracks.append(np.array(rows))
    fitted = fit_dynamics(tracks)
    assert fitted.transition == pytest.approx(transition, abs=0.04)
    assert fitted.noise == pytest.approx(np.diag(deviations), abs=5e-4)
    assert fit_dynamics([tracks[0][:10], tracks[0][:1]]) is None


def test_tracks_break_at_gaps_and_are_resampled_to_30_a_second():
    rows = [(frame, 1, 10 * frame, 0, 20, 20, 1) for frame in (3, 1, 2, 7)]
    sequence = Sequence("", Path(), "multi", 15, np.array([*rows, (8, 2, 0, 0, 20, 20, 1)], float))
    first, *others = tracks_of(sequence, Window(16, 16, 0.8))
    assert first == pytest.approx(np.array([(x, 10, 20) for x in (20, 25, 30, 35, 40)]))
    assert [len(each) for each in others] == [1, 1]


@pytest.mark.parametrize(("frames", "share"), [(1, 0.5), (2, 0.75), (0.5, 0.25)])
def test_a_step_repeats_a_share_of_the_last(frames, share):
    quiet = {f"autoregressive__{name}": 0 for name in ("position", "size", "jitter")}
    dynamics = Autoregressive(settings_of("classifier", autoregressive__inertia=0.5, **quiet))
    particles = particles_at(box := Box(100, 100, 20, 80), 1)
    particles[:, DELTA_X : DELTA_SIZE + 1] = 0.2, -0.1, 0.08
    particles, _ = dynamics.predict(particles, empty_step(box, frames), np.random.default_rng(0))
    growth = math.exp(0.08 * share)
    assert particles[0, :4] == pytest.approx(
        [100 + 8 * share, 100 - 4 * share, 20 * growth, 80 * growth]
    )


def test_noise_and_jitter_add_in_squares():
    noise = {"position": 0.04, "jitter": 0.03, "first_step": 0}
    settings = settings_of("classifier", **{f"autoregressive__{n}": v for n, v in noise.items()})
    particles = particles_at(box := Box(100, 100, 40, 40), 40_000)
    particles, _ = Autoregressive(settings).predict(
        particles, empty_step(box), np.random.default_rng(0)
    )
    assert particles[:, :2].std(axis=0) == pytest.approx([2, 2], rel=0.02)


def test_particles_start_around_the_velocity_seen_so_far():
    values = {"inertia": 1, "position": 0, "jitter": 0, "first_step": 0.05}
    settings = settings_of("classifier", **{f"autoregressive__{n}": v for n, v in values.items()})
    particles = particles_at(box := Box(100, 100, 40, 40), 40_000)
    step = empty_step(box, velocity=(90, -30))
    particles, _ = Autoregressive(settings).predict(particles, step, np.random.default_rng(0))
    assert particles[:, :2].mean(axis=0) == pytest.approx([103, 99], abs=0.05)
    assert particles[:, :2].std(axis=0) == pytest.approx([2, 2], rel=0.02)


@pytest.mark.parametrize("carry", [0, 0.2, 1])
def test_a_share_of_the_jitter_becomes_speed(carry):
    values = {"position": 0, "first_step": 0, "carry": carry}
    settings = settings_of("classifier", **{f"autoregressive__{n}": v for n, v in values.items()})
    particles = particles_at(box := Box(100, 100, 40, 40), 10)
    moved, _ = Autoregressive(settings).predict(
        particles, empty_step(box), np.random.default_rng(0)
    )
    assert (moved[:, 0] != 100).all()
    assert moved[:, DELTA_X] == pytest.approx(carry * (moved[:, 0] - 100) / 40)


def test_with_no_model_the_likelihood_is_the_sigmoid_of_the_stages_passed():
    settings = settings_of("classifier", classifier__cascade_slope=-5, classifier__cascade_offset=2)
    image, _, faces = scenes.still_person().render(0)
    cue, (x, y, *size) = ClassifierCue(settings, None), faces[1].box
    shifts = itertools.product(range(-6, 7, 2), repeat=2)
    boxes = np.array([(x + right, y + down, *size) for right, down in shifts])
    assert measure(cue, Frame(image, 0), boxes).confidence == pytest.approx(
        1 / (1 + math.exp(-5 + 2))
    )
    assert np.exp(measure(cue, Frame(0 * image, 0), boxes).log_likelihoods) == pytest.approx(
        0.119203, 1e-5
    )


def test_particles_start_from_the_best_scores_of_a_scan():
    image, _, faces = scenes.still_person().render(0)
    true, tracker = faces[1].box, ParticleFilter(settings_of("classifier"), None, None)
    tracker.start(Frame(image, 0), Detection(true._replace(x=true.x + 12), 1.0))
    assert len(tracker.samples()) == 200
    assert np.median(tracker.samples()[:, 0]) == pytest.approx(true.x, abs=6)
