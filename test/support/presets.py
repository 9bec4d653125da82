"""Small pictures and steps whose right answers can be worked out by hand."""

import math

import cv2
import numpy as np

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.tracking.step import Step


def settings_of(preset, **values):
    """`klt__grid=5` sets klt.grid."""
    named = {name.replace("__", "."): value for name, value in values.items()}
    return load_settings(None, {"preset": preset, **named})


def texture(seed, width=320, height=240, grain=6):
    coarse = np.random.default_rng(seed).integers(0, 256, (height // grain, width // grain, 3))
    return cv2.resize(coarse.astype(np.uint8), (width, height), interpolation=cv2.INTER_CUBIC)


def step_between(before, after, box, frames=1, **others):
    return Step(Frame(before, 0.0), Frame(after, frames / 30), box, **others)


def empty_step(box, frames=1, **others):
    blank = np.zeros((240, 320), np.uint8)
    return step_between(blank, blank, box, frames, **others)


def measure(cue, frame, boxes, **others):
    expected = Box(*boxes[0])
    return cue.observe(Step(frame, frame, expected, **others), expected).measure(boxes)


def results_of(tracker, scene):
    return [(tracker.update(image, time), faces) for image, time, faces in scene]


def backdrop(seed):
    return texture(seed, grain=12) // 2 + 40


def sign_on(image, box):
    """A white disc with a dark bar, which fills `box`."""
    centre, radius = (round(box.x), round(box.y)), round(box.width / 2)
    cv2.circle(image, centre, radius, (240, 240, 240), -1)
    half = np.array([0.7 * radius, 0.22 * radius])
    corners = (np.round(centre + sign * half).astype(int).tolist() for sign in (-1, 1))
    return cv2.rectangle(image, *map(tuple, corners), (20, 20, 20), -1)


def sign_frames(count, new_backgrounds=False):
    for number in range(count):
        x, y = 160 + 90 * math.sin(number / 25), 120 + 40 * math.cos(number / 15)
        box = Box(x, y, side := 50 + 8 * math.sin(number / 20), side)

        yield sign_on(backdrop(number if new_backgrounds else 999), box), box
