import cv2
import numpy as np
import pytest

from face_tracking_ros import Frame
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.tracking.scene_cut import CutDetector


def is_cut(before, after, after_stillness=False):
    detector = CutDetector()
    if after_stillness:
        assert not detector.is_cut(Frame(before, -1), Frame(before, 0))
    return detector.is_cut(Frame(before, 0), Frame(after, 1))


@pytest.mark.parametrize("after_stillness", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_another_room_is_a_cut(seed, after_stillness, request):
    if seed == 2 and not after_stillness:
        reason = "a cut to a similar room is missed right after the first frame"
        request.applymarker(pytest.mark.xfail(strict=True, reason=reason))
    scene = scenes.scene_cut(seed=seed)
    assert is_cut(scene.render(1.48).image, scene.render(1.52).image, after_stillness)


def test_bars_around_the_picture_hide_no_cut():
    frames = (scenes.scene_cut().render(time).image for time in (1.48, 1.52))
    assert is_cut(*(np.pad(image, ((150, 150), (200, 200), (0, 0))) for image in frames))


@pytest.mark.parametrize(
    "change",
    [
        lambda image: cv2.convertScaleAbs(image, alpha=1.8),
        lambda image: image // 3,
        lambda image: np.roll(image, 80, axis=1),
        lambda _: scenes.still_person(face_width=130).render(0).image,
    ],
    ids=["a flash", "lights off", "a jerk of the camera", "someone steps in"],
)
def test_the_same_room_is_no_cut(change):
    room = scenes.empty().render(0).image
    assert not is_cut(room, change(room))
    assert not is_cut(room, change(room), after_stillness=True)
