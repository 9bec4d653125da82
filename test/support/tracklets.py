"""Made-up tracklets, and a manager to show them to."""

import numpy as np

from face_tracking_ros import Box
from face_tracking_ros.core import signature
from face_tracking_ros.core.records import Tracklet, TrackletSet
from face_tracking_ros.management.stage import ManagerStage
from face_tracking_ros.parameters.loading import load_settings


def descriptor_of(person):
    described, rng = np.ones(signature.LENGTH, np.float32), np.random.default_rng(person)
    for part in (signature.HEAD_COLOUR, signature.CLOTHES_COLOUR, signature.TEXTURE):
        values = rng.random(part.stop - part.start) ** 6
        described[part] = values / np.linalg.norm(values)
    return described


def face(number, x, person=None, score=0.95, **fields):
    fields = {"detected": True, "descriptor": descriptor_of(person or number), **fields}
    return Tracklet(number, Box(x, 200, 50, 60), score, **fields)


class Run:
    """Add to `frames` to have the manager miss so many."""

    def __init__(self, embedder=None, synchronized=True, **overrides):
        self.settings = load_settings(None, overrides)
        self.manager = ManagerStage(self.settings, embedder, synchronized)
        self.frames, self.events = 0, []
        self._unshown = 0

    def show(self, *tracklets, frames=1):
        for _ in range(frames):
            self.frames += 1
            serial = self.frames - self._unshown
            shown = TrackletSet(self.frames / 30, 640, 480, tracklets, serial=serial)
            self.result = self.manager.update(shown)
            self.events += [(each.kind.value, each.id, *each.others) for each in self.result.events]
        return {track.id: track.box.x for track in self.result.tracks}

    def wait(self, seconds, *tracklets):
        """Only the first and the last frame of that time are shown."""
        self.show(*tracklets)
        self.frames += 30 * seconds - 2
        self._unshown += 30 * seconds - 2
        self.show(*tracklets)
