"""The light goes, flickers or changes, and people stay where they are."""

import cv2
import numpy as np
import pytest

from face_tracking_ros import FaceTracker


@pytest.fixture(scope="module")
def visits(shared_data):
    """Three people, and three others in the same seats of the same room."""
    video = cv2.VideoCapture(str(shared_data / "returns/visits/video.mp4"))
    frames = [cv2.resize(video.read()[1], (640, 360)) for _ in range(216)]
    return [[frames[first + abs(n % 20 - 10)] for n in range(20)] for first in (78, 205)]


def infrared(image):
    return cv2.cvtColor((255 * (image[..., 2] / 255) ** 0.7).astype(np.uint8), cv2.COLOR_GRAY2BGR)


def orange(image):
    return (image * (0.4, 0.8, 1.0)).astype(np.uint8)


def track(frames):
    tracker = FaceTracker(parameters={"recognition.model": "none", "head.model": "none"})
    return [tracker.update(image, n / 25) for n, image in enumerate(frames)]


def ids(result):
    return [each.id for each in sorted(result.tracks, key=lambda each: each.box.x)]


@pytest.mark.parametrize(
    ("light", "level", "count"),
    [(infrared, 0, 8), (infrared, 255, 5), (orange, 0, 8), (infrared, 0, 18)],
)
@pytest.mark.parametrize("back", [False, True])
def test_ids_outlast_a_change_of_light(yunet_models, visits, light, level, count, back):
    day, night = (visits[0], [*map(light, visits[0])])[:: -1 if back else 1]

    results = track(day + [np.full_like(day[0], level)] * count + night)

    assert len(ids(results[19])) == 3 and not results[20].tracks
    assert ids(results[-1]) == ids(results[19])


@pytest.mark.parametrize("light", [np.copy, infrared])
@pytest.mark.parametrize("count", [15, 30])
def test_strangers_who_sat_down_in_the_dark_get_their_own_ids(yunet_models, visits, light, count):
    results = track(visits[0] + [visits[0][0] // 64] * count + [*map(light, visits[1])])

    assert len(ids(results[-1])) == 3 and not set(ids(results[-1])) & set(ids(results[19]))


@pytest.mark.parametrize(("divisor", "period"), [(64, 2), (8, 2), (3, 2), (64, 3)])
def test_a_flickering_lamp_causes_no_events(yunet_models, visits, divisor, period):
    flickering = [each // (divisor if n % period else 1) for n, each in enumerate(visits[0] * 3)]

    results = track(visits[0] + flickering)

    assert all(ids(each) == ids(results[19]) for each in results[25:])
    assert not [e for each in results[25:] for e in each.events if e.kind.value != "engaged"]


def test_a_room_that_stays_dim_is_tracked(yunet_models, visits):
    results = track(visits[0] + [each // 5 for each in visits[0] * 2])

    assert results[-1].tracks and set(ids(results[-1])) <= set(ids(results[19]))
