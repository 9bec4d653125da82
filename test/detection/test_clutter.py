"""A refuted candidate is not probed again while it looks the same."""

import cv2
import numpy as np

from face_tracking_ros import Box, Frame
from face_tracking_ros.core.boxes import moved
from face_tracking_ros.detection.clutter import Clutter

PLACE = Box(100, 80, 40, 50)


def wallpaper(seed):
    levels = np.random.default_rng(seed).integers(0, 256, (20, 25), np.uint8)
    return cv2.resize(levels, (250, 200), interpolation=cv2.INTER_CUBIC)


def test_clutter_is_known_by_its_picture_its_place_and_for_a_while():
    clutter, image = Clutter(), wallpaper(0)
    clutter.add(Frame(image, 0), PLACE)
    assert clutter.explains(Frame(image, 0.5), PLACE)
    assert clutter.explains(Frame(np.roll(image, 7, axis=1), 0.5), moved(PLACE, 4, 0))
    assert not clutter.explains(Frame(wallpaper(1), 0.5), PLACE)
    assert not clutter.explains(Frame(np.roll(image, 60, axis=1), 0.5), moved(PLACE, 60, 0))
    assert not clutter.explains(Frame(image, 1.5), PLACE)
