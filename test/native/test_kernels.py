"""The small kernels against NumPy and OpenCV, and on inputs that could lead them out of bounds."""

import contextlib
import math

import cv2
import numpy as np
import pytest

from face_tracking_ros.native import _kernels

SIZES = [(1, 1), (1, 9), (7, 1), (13, 17), (33, 31), (50, 50)]
WILD = [math.nan, math.inf, -math.inf, 1e30, -1e30, -500.0, 0.0, 1e-9]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def wild_boxes():
    boxes = np.tile([5.0, 6.0, 4.0, 3.0], (4 * len(WILD), 1))
    for row in range(len(boxes)):
        boxes[row, row % 4] = WILD[row // 4]
    return boxes


@pytest.mark.parametrize(("patch", "template"), [((40, 40), (24, 24)), ((19, 33), (5, 7))])
def test_template_matching_equals_opencvs(patch, template):
    image, pattern = noise(*patch), noise(*template, seed=1)
    correlations, best = _kernels.match_template(image, pattern)
    expected = cv2.matchTemplate(image, pattern, cv2.TM_CCOEFF_NORMED)
    assert correlations == pytest.approx(expected, abs=1e-4)
    assert best == correlations.max()


def test_a_plain_template_matches_nothing():
    correlations, _ = _kernels.match_template(noise(9, 9), np.full((3, 3), 7, np.uint8))
    assert not correlations.any()


def test_gradients_fall_into_the_bin_of_their_direction():
    ramp = np.tile(np.arange(32, dtype=np.uint8) * 6, (40, 1))
    rightwards, leftwards = (
        _kernels.gradient_histograms(each, 12)[3, 4] for each in (ramp, ramp[:, ::-1])
    )
    assert set(np.flatnonzero(rightwards > 0.1)) == {0, 11}  # Either side of 0 degrees.
    assert leftwards == pytest.approx(np.roll(rightwards, 6), abs=1e-3)


def test_best_products_equal_numpys():
    first, second = noise(5, 43).astype(np.float32), noise(3, 43, seed=1).astype(np.float32)
    parts = [(0, 43), (3, 20), (40, 41)]
    expected = [(first[:, a:b] @ second[:, a:b].T).max() for a, b in parts]
    assert _kernels.best_products(first, second, parts) == pytest.approx(expected)
    with pytest.raises(ValueError):
        _kernels.best_products(first, second, [(40, 44)])


def test_scattered_particles_have_the_deviations_asked_for():
    particles = np.tile([100.0, 50, 40, 40, 0.5], (30_000, 1))
    moved = _kernels.scatter(particles, 0.25, 3, -2, 1.1, 5, 0.02, 3, 4)
    leaping, others = moved[::3], moved[1::3]
    assert others.mean(axis=0) == pytest.approx([103, 48, 44, 44, 0.5], rel=0.005)
    assert others[:, :2].std(axis=0) == pytest.approx([5, 5], rel=0.03)
    assert leaping[:, :2].std(axis=0) == pytest.approx([20, 20], rel=0.03)
    assert abs(np.corrcoef(others[:, 0], others[:, 1])[0, 1]) < 0.03


def test_changes_are_graded_by_tile():
    before = np.zeros((9, 40), np.uint8)
    before[:, 24:26] = 100
    after = before.copy()
    after[4, 14] = after[4, 26] = after[4, 35] = 100
    tiles = np.array([[left, -3, left + 10, 99, 1] for left in (0, 10, 20, 30, 500)])
    memory, head = np.stack([before] * 3), (28, 8, 8, 500)

    def grades(image, fading=0):
        return _kernels.grade_changes(image, memory, 12, fading, [head], (2, 2), tiles)

    assert grades(after) == [0, 1, 2, 3, 0]
    assert grades(after) == [0, 0, 0, 0, 0]
    assert grades(before) == [0, 1, 2, 2, 0]  # It has looked so lately,
    assert grades(before, fading=255) == [0, 0, 0, 0, 0]
    assert grades(after) == [0, 1, 2, 3, 0]  # which is forgotten.


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("tilt", [0, 2.5])
def test_resampling_is_alike_for_any_strides_and_safe_for_any_box(size, tilt):
    for image in (noise(2 * size[0], 3 * size[1], 3), noise(2 * size[0], 3 * size[1])):
        view = image[::-2, 1::3]
        for box in wild_boxes().tolist():
            for form in (_kernels.GREY, _kernels.BGR, _kernels.PLANES | _kernels.MIRRORED):
                arguments = *box, tilt, 5, 3, form
                patch = _kernels.resample(view, *arguments)
                assert np.array_equal(patch, _kernels.resample(view.copy(), *arguments))
                assert int(view.min()) - 1 <= patch.min() and patch.max() <= int(view.max()) + 1


@pytest.mark.parametrize("size", SIZES)
def test_boxes_off_the_patch_get_a_value_each(size):
    boxes, image = wild_boxes(), noise(*size, 3)
    bins = _kernels.colour_bins(image[::-1])
    sums = _kernels.sum_votes(bins, np.ones(_kernels.COLOUR_BINS, np.float32), 0.0)
    region = size[1] / 2, size[0] / 2, size[1], size[0]
    assert _kernels.box_votes(sums, region, [region])[0] == pytest.approx(size[0] * size[1])
    assert np.abs(_kernels.box_votes(sums, region, boxes)).max() <= size[0] * size[1] + 1e-3
    values = _kernels.values_at_centres(np.ones(size, np.float32), boxes, (0, 0), (1, 1))
    assert values.shape == (len(boxes),) and np.isfinite(values).all()
    assert len(_kernels.channel_histograms(image, boxes, 8)) == len(boxes)
    assert np.isfinite(_kernels.histogram_correlations(image, boxes, np.ones((3, 8)))).all()


@pytest.mark.parametrize("size", SIZES)
def test_patches_of_any_size_give_finite_values_or_an_error(size):
    grey, points = noise(*size), wild_boxes()[:, :2].astype(np.float32)
    calls = [
        lambda: _kernels.gradient_histograms(grey, 12),
        lambda: _kernels.soft_colour_histogram(noise(*size, 3), 6, 10, 7.0),
        lambda: _kernels.match_template(grey, noise(3, 3))[0],
        lambda: _kernels.median_flow(grey, grey[::-1], points, 0.5, 1.0),
        lambda: _kernels.median_flow(grey, noise(48, 48), points, 0.5, 1.0),
    ]
    for call in calls:
        with contextlib.suppress(ValueError):
            assert np.isfinite(call()).all()
