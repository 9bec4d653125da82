"""Native resampling against OpenCV's."""

import math

import cv2
import numpy as np
import pytest

from face_tracking_ros import Box, Frame
from face_tracking_ros.native import _kernels

SMOOTH = cv2.GaussianBlur(
    np.random.default_rng(0).integers(0, 256, (90, 120, 3), np.uint8), (0, 0), 2
)


def warped(image, region, width, height, tilt):
    turn = np.array([[math.cos(tilt), -math.sin(tilt)], [math.sin(tilt), math.cos(tilt)]])
    linear = turn * (region.width / width, region.height / height)
    origin = np.array(region[:2]) - 0.5 - linear @ ((width - 1) / 2, (height - 1) / 2)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    matrix = np.column_stack([linear, origin])
    return cv2.warpAffine(
        image, matrix, (width, height), flags=flags, borderMode=cv2.BORDER_REPLICATE
    )


@pytest.mark.parametrize("tilt", [0, 0.7])
@pytest.mark.parametrize(
    "region", [Box(60.3, 40.8, 50, 35), Box(2, 88, 40, 40), Box(-500, 20, 9, 9), Box(60, 45, 7, 5)]
)
def test_patches_equal_opencvs(region, tilt):
    expected = warped(SMOOTH, region, 30, 20, tilt)
    grey = cv2.cvtColor(expected, cv2.COLOR_BGR2GRAY)
    frame, grey_frame = Frame(SMOOTH, 0), Frame(cv2.cvtColor(SMOOTH, cv2.COLOR_BGR2GRAY), 0)
    planes = _kernels.resample(SMOOTH, *region, tilt, 30, 20, _kernels.PLANES)
    assert np.abs(planes[0].transpose(1, 2, 0) - expected).max() < 1.5
    assert cv2.absdiff(frame.patch(region, 30, 20, tilt), expected).max() <= 1
    assert cv2.absdiff(frame.grey_patch(region, 30, 20, tilt), grey).max() <= 2
    assert cv2.absdiff(grey_frame.patch(region, 30, 20, tilt)[..., 2], grey).max() <= 2


@pytest.mark.parametrize("border", [0, _kernels.MIRRORED])
def test_a_turned_patch_has_the_same_bits_as_its_channels_alone(border):
    """Colour takes a faster way inside the image. This region crosses all of its edges."""
    image = np.random.default_rng(0).integers(0, 256, (9, 12, 3), np.uint8)
    patch = 6, 4.5, 20, 20, 0.3, 200, 200, _kernels.PLANES | border
    for index, plane in enumerate(_kernels.resample(image, *patch)[0]):
        assert np.array_equal(plane, _kernels.resample(image[..., index].copy(), *patch)[0, 0])


def test_a_whole_frame_at_its_own_size_is_itself():
    frame = Frame(SMOOTH, 0)
    assert np.array_equal(frame.patch(frame.bounds, 120, 90), SMOOTH)


def test_beyond_the_border_a_patch_can_show_the_mirror_image():
    patch = _kernels.resample(
        SMOOTH, 60, 45, 140, 110, 0, 140, 110, _kernels.BGR | _kernels.MIRRORED
    )
    assert np.array_equal(patch, cv2.copyMakeBorder(SMOOTH, 10, 10, 10, 10, cv2.BORDER_REFLECT))


def test_shrinking_far_averages_instead_of_aliasing():
    stripes = np.tile(np.repeat(np.array([0, 200], np.uint8), 4), (64, 8))
    frame = Frame(stripes, 0)
    assert set(frame.grey_patch(frame.bounds, 8, 8).ravel()) == {100}


@pytest.mark.parametrize("value", [math.nan, math.inf, -1e30, 0.0])
def test_a_wild_region_is_safe(value):
    frame = Frame(np.full((5, 5, 3), 7, np.uint8), 0)
    for region in (Box(value, 2, 4, 4), Box(2, 2, value, 4), Box(2, 2, 4, value)):
        assert (frame.patch(region, 6, 6) == 7).all()
