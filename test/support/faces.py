"""Made-up faces, and an embedder that reads them."""

import threading

import numpy as np

from face_tracking_ros.core.records import FaceView, Pose
from support.tracklets import face

TWIN = 10_000  # Added to a person's number, it gives a face with a cosine of 0.45 to theirs.


def direction_of(person):
    vector = np.random.default_rng(person).normal(size=2048)
    vector /= np.linalg.norm(vector)
    return vector if person < TWIN else 0.45 * direction_of(person - TWIN) + 0.893 * vector


class NumberReader:
    """An embedder for views that hold a person's number in place of pixels."""

    description = "recognition: numbers"
    engine_name = "none"

    def __init__(self):
        self.may_answer = threading.Event()
        self.may_answer.set()

    def embed(self, view):
        assert self.may_answer.wait(60)
        return direction_of(int(view[0])).astype(np.float32)


def seen(number, x, person, quality=1.0, looks_like=None):
    view = FaceView(np.array([person]), quality, Pose.FRONTAL)
    return face(number, x, looks_like or person, view=view)
