import math

import numpy as np
import pytest

from face_tracking_ros import Box, Detection, Detector, Frame
from face_tracking_ros.core.records import Attention
from face_tracking_ros.detection.stage import DetectorStage
from face_tracking_ros.methods.colour.constant_velocity import ConstantVelocity
from face_tracking_ros.methods.colour.correlation import standardised
from face_tracking_ros.methods.colour.histogram import HistogramCue
from face_tracking_ros.methods.colour.ncc import NccCue
from face_tracking_ros.methods.colour.repulsion import RepulsionCue
from face_tracking_ros.methods.colour.skin import passes_skin_rule, skin_mask
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.methods import SkinSettings
from face_tracking_ros.tracking.localisers.particle_filter import ParticleFilter
from face_tracking_ros.tracking.particles import particles_at
from support.presets import empty_step, measure, settings_of, step_between, texture

SKIN, BLUE = (120, 150, 200), (200, 120, 60)  # Skin: hue 16 of 256, Cb 105, Cr 155.


@pytest.mark.parametrize(
    ("colour", "is_skin"),
    [
        (SKIN, True),
        ((45, 60, 95), True),  # Dark skin: hue 13, Cb 115, Cr 147.
        (BLUE, False),
        ((0, 0, 255), False),  # The hue fits, but Cr is 255.
        ((120, 190, 200), False),  # Cb 91 and Cr 139 fit, but the hue is 37.
        ((128, 128, 128), False),
    ],
)
def test_skin_needs_both_hue_and_chroma(colour, is_skin):
    assert skin_mask(np.full((1, 1, 3), colour, np.uint8)).item() == is_skin


@pytest.mark.parametrize(("skin_columns", "passes"), [(9, False), (10, True)])
def test_a_face_needs_30_percent_skin(skin_columns, passes):
    image = np.full((32, 32, 3), BLUE, np.uint8)
    image[:, :skin_columns] = SKIN  # 28% and 31%.
    frame = Frame(image, 0)
    assert passes_skin_rule(frame, frame.bounds, SkinSettings(0.3)) == passes


@pytest.mark.parametrize(
    ("wall", "light", "plainly"),
    [
        ((150, 150, 150), (1.3, 1.0, 0.75), False),
        ((150, 150, 150), (0.15, 0.15, 0.13), False),
        ((40, 160, 160), (1, 1, 1), True),  # The grey world would turn this face blue.
    ],
    ids=["blue light", "dim light", "a lawn"],
)
def test_skin_passes_as_it_is_or_with_the_light_evened_out(wall, light, plainly):
    image = np.full((240, 320, 3), wall, np.uint8)
    image[100:140, 140:180], image[100:140, 40:80] = SKIN, BLUE
    frame = Frame(np.minimum(image * light, 255).astype(np.uint8), 0)
    face, other = Box(160, 120, 40, 40), Box(60, 120, 40, 40)
    assert passes_skin_rule(frame, face, SkinSettings(0.3)) == plainly
    assert passes_skin_rule(frame, face, SkinSettings(0.3, white_balance=True))
    assert not passes_skin_rule(frame, other, SkinSettings(0.3, white_balance=True))


class Everywhere(Detector):
    def detect(self, frame, region, min_size, max_size):
        return [Detection(Box(160, 120, 40, 40), 0.9)]


def found_in(image, preset):
    settings = settings_of(preset)
    stage = DetectorStage(settings, Everywhere(settings))
    stage.request_scan()
    return len(stage.update(Frame(image, 0), Attention()).detections)


def test_only_the_colour_preset_drops_a_blue_face():
    blue = np.full((240, 320, 3), BLUE, np.uint8)
    assert (found_in(blue, "colour"), found_in(blue, "default")) == (0, 1)


def test_the_skin_rule_spares_a_grey_camera():
    grey = texture(0)[..., 0]
    as_colour = np.dstack([grey] * 3)
    noise = np.random.default_rng(0).integers(-2, 3, as_colour.shape)
    noisy = np.clip(as_colour + noise, 0, 255).astype(np.uint8)
    stamped = as_colour.copy()
    stamped[:10, :60] = (0, 255, 255)
    assert [found_in(each, "colour") for each in (grey, as_colour, noisy, stamped)] == [1] * 4


@pytest.mark.parametrize(("size", "frames"), [(0.0, 1), (0.05, 1), (0.0, 2)])
def test_samples_keep_the_velocity_and_scatter_by_a_fifth_of_the_box(size, frames):
    box = Box(100, 100, 50, 20)
    particles = particles_at(box, 40_000)
    settings = settings_of("colour", constant_velocity__position=0.2, constant_velocity__size=size)
    dynamics = ConstantVelocity(settings)
    step = empty_step(box, frames, velocity=(90, -30))
    particles, _ = dynamics.predict(particles, step, np.random.default_rng(0))
    assert particles[:, :2].mean(axis=0) == pytest.approx((100 + 3 * frames, 100 - frames), abs=0.3)
    expected = (10 * frames, 4 * frames, 50 * size, 20 * size)
    assert particles[:, :4].std(axis=0) == pytest.approx(expected, rel=0.02, abs=1e-9)


def test_the_kernel_counts_as_numpy_does_and_stays_inside_the_image():
    image = texture(1, 60, 48)
    boxes = np.array([[20, 15, 20, 10], [0, 0, 20, 20], [500, 0, 5, 5], [math.nan] * 4])
    counts = _kernels.channel_histograms(image, boxes, 64)
    for found, part in zip(counts, (image[10:20, 10:30], image[:10, :10]), strict=False):
        expected = [np.histogram(part[..., channel], 64, (0, 256))[0] for channel in range(3)]
        assert (found == expected).all()
    assert not counts[2:].any()


@pytest.mark.parametrize("bins", [2, 7, 64])
@pytest.mark.parametrize("scatter", [1, 30])
def test_sliding_from_box_to_box_gives_each_its_own_correlation(bins, scatter):
    rng, image = np.random.default_rng(bins), texture(1, 60, 48)
    boxes = np.round(rng.normal((30, 24, 10, 12), (scatter, scatter, 1, 1), (200, 4)))
    boxes[:, 2:] *= 2
    model, expected = rng.normal(size=(3, bins)), []
    for x, y, width, height in boxes.astype(int):
        rows, columns = (
            np.clip([c - s // 2, c + s // 2], 0, 99) for c, s in ((y, height), (x, width))
        )
        part = image[slice(*rows), slice(*columns)]
        counts = np.array([np.histogram(part[..., c], bins, (0, 256))[0] for c in range(3)])
        expected.append((standardised(counts) * model).sum())
    assert _kernels.histogram_correlations(image, boxes, model) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("channel", "weight"), [(0, 0.3), (1, 0.3), (2, 0.4)])
def test_histogram_weight_when_one_channel_differs(channel, weight):
    image = np.full((20, 60, 3), 100, np.uint8)
    image[:, 20:40] = 103  # The same bin of four values.
    image[:, 40:, channel] = 104  # The next: two single peaks of 64 bins correlate by -1/63.
    frame, cue = Frame(image, 0), HistogramCue(settings_of("colour"), None)
    cue.learn(frame, Box(10, 10, 20, 20))
    boxes = np.array([[x, 10, 20, 20.0] for x in (30, 50)])
    weights = np.exp(measure(cue, frame, boxes).log_likelihoods)
    assert weights == pytest.approx([1, math.exp(-16 * weight * 64 / 63)], rel=1e-6)


def test_ncc_is_the_correlation_of_the_rescaled_patches():
    face, other = (texture(seed, 16, 16, 4)[..., 0] for seed in (1, 2))
    frame = Frame(np.hstack([face, face // 2 + 60, 255 - face, other, 0 * face]), 0)
    cue = NccCue(settings_of("colour"), None)
    cue.learn(frame, Box(8, 8, 16, 16))
    boxes = np.array([[x, 8, 16, 16.0] for x in (24, 40, 56, 72)])
    values = measure(cue, frame, boxes).log_likelihoods
    correlations = [1, -1, np.corrcoef(face.ravel(), other.ravel())[0, 1], 0]
    assert values == pytest.approx([-16 * (1 - each) for each in correlations], abs=0.01)


def test_ncc_prefers_the_right_size():
    face = texture(3, 32, 32, 8)
    cue = NccCue(settings_of("colour"), None)
    cue.learn(Frame(face, 0), Box(16, 16, 32, 32))
    boxes = np.array([[32, 32, side, side] for side in (20.0, 48, 64, 80)])
    doubled = Frame(face.repeat(2, 0).repeat(2, 1), 0)
    assert measure(cue, doubled, boxes).log_likelihoods.argmax() == 2


def test_repulsion_is_the_mean_weight_of_the_joint_samples():
    neighbour, cue = Box(100, 100, 40, 40), RepulsionCue(settings_of("colour"), None)
    boxes = np.array([[100, 100, 20, 20.0], [100, 100, 40, 40], [200, 100, 40, 40]])
    frame = empty_step(neighbour).frame
    assert not measure(cue, frame, boxes).log_likelihoods.any()
    side = 1 - 0.1 * math.sqrt(3)  # What a shifted sample still shares, each way.
    pairs = ((16, 1), (16, side / (2 - side)), (4, side**2 / (2 - side**2)))
    on_top = math.log(sum(share / 36 * math.exp(-16 * overlap) for share, overlap in pairs))
    values = measure(cue, frame, boxes, neighbours=(neighbour,)).log_likelihoods
    assert values == pytest.approx([-4, on_top, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("cues", "is_stolen"), [("histogram", True), ("histogram,repulsion", False)]
)
def test_repulsion_keeps_a_twin_from_stealing_the_track(cues, is_stolen):
    face = texture(4, 40, 40, 4) // 2
    before, after = (np.full((120, 240, 3), 220, np.uint8) for _ in range(2))
    before[40:80, 80:120] = after[40:80, 80:120] = after[40:80, 120:160] = face
    after[40:56, 80:120] //= 2  # A shadow falls on our face; its twin is the better match now.
    settings = settings_of("colour", filter__cues=cues)
    tracker, box = ParticleFilter(settings, None, np.random.default_rng(0)), Box(100, 60, 40, 40)
    tracker.start(Frame(before, 0), Detection(box, 1.0))
    for _ in range(15):
        box = tracker.update(
            step_between(after, after, box, neighbours=(Box(140, 60, 40, 40),))
        ).box
    assert (box.x > 120) == is_stolen


def test_three_rounds_steady_the_box():
    image, box = np.full((240, 320, 3), 220, np.uint8), Box(160, 120, 40, 40)
    image[100:140, 140:180] = texture(5, 40, 40) // 2

    def error(rounds):
        settings = settings_of("colour", filter__rounds=rounds, filter__estimate="best")
        tracker = ParticleFilter(settings, None, np.random.default_rng(0))
        tracker.start(Frame(image, 0), Detection(box, 1.0))
        boxes = [tracker.update(step_between(image, image, box)).box for _ in range(40)]
        return np.mean([math.dist(each[:2], box[:2]) for each in boxes])

    assert error(3) < 0.8 * error(0)
