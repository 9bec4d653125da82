import numpy as np
import pytest

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.records import Track
from face_tracking_ros.io.images.face_crops import aligned_face, cropped_face

SIZE = (128, 128)


@pytest.fixture
def image():
    return np.random.default_rng(0).integers(1, 256, (480, 640, 3), np.uint8)


def test_a_crop_is_the_box_between_black_bars(image):
    expected = np.pad(image[100:228, 200:296], ((0, 0), (16, 16), (0, 0)))
    assert np.array_equal(cropped_face(image, Box.from_corner(200, 100, 96, 128), SIZE), expected)


def test_only_what_is_in_the_image_is_cropped(image):
    expected = np.pad(image[:128, :64], ((0, 0), (32, 32), (0, 0)))
    assert np.array_equal(cropped_face(image, Box.from_corner(-30, 0, 94, 128), SIZE), expected)
    assert not cropped_face(image, Box(-100, 50, 60, 60), SIZE).any()


def test_a_large_grey_face_is_averaged_into_colour():
    stripes = np.tile(np.array([0, 200], np.uint8), (1080, 960))
    picture = cropped_face(stripes, Box(960, 540, 1024, 1024), (64, 32))
    assert picture.shape == (32, 64, 3) and np.ptp(picture[:, 16:48]) <= 2


@pytest.mark.parametrize("degrees", [0, 30, -50, 180])
def test_the_eyes_are_level_in_an_aligned_face(degrees):
    upright = np.array([-20 - 10j, 20 - 10j, 10j, -15 + 30j, 15 + 30j])
    points = 300 + 200j + upright * np.exp(1j * np.radians(degrees))
    image = np.zeros((480, 640, 3), np.uint8)
    for channel, eye in enumerate(points[:2]):
        x, y = round(eye.real), round(eye.imag)
        image[y - 2 : y + 2, x - 2 : x + 2, channel] = 255
    track = Track(1, Box(300, 200, 100, 128), 1.0, landmarks=points.view(float).reshape(5, 2))
    picture = aligned_face(image, track, 0, SIZE)
    eyes = [np.argwhere(picture[..., channel] > 127).mean(axis=0) + 0.5 for channel in (0, 1)]
    np.testing.assert_allclose(eyes, [(54, 44), (54, 84)], atol=1)


def test_a_profile_stays_upright_though_its_eyes_nearly_coincide(image):
    points = np.array([(262, 150), (266, 146), (290, 170), (262, 190), (266, 190)], float)
    track = Track(1, Box.from_corner(200, 100, 128, 128), 1.0, landmarks=points)
    assert np.array_equal(aligned_face(image, track, 0, SIZE), image[100:228, 200:328])


def test_without_landmarks_the_cameras_turn_is_undone(image):
    picture = aligned_face(image, Track(1, Box.from_corner(200, 100, 128, 128), 1.0), 90, SIZE)
    assert np.array_equal(picture, np.rot90(image[100:228, 200:328], -1))
