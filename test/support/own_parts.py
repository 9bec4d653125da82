"""A user's own classes, for naming in YAML. They stall while a file `hold` is in their folder."""

import dataclasses
import time
from pathlib import Path

import numpy as np

from face_tracking_ros import Cue, Detector
from face_tracking_ros.detection.backends import create_detector


def stall():
    while Path("hold").exists():
        Path("stalled").touch()
        time.sleep(0.01)


class SlowDetector(Detector):
    """Scans of a whole frame stall; the filters' probes do not."""

    def __init__(self, settings):
        super().__init__(settings)
        self._real = create_detector(dataclasses.replace(settings, detector="auto"))

    def detect(self, frame, region, min_size, max_size):
        if region == frame.bounds:
            stall()
        return self._real.detect(frame, region, min_size, max_size)

    def probe(self, *where):
        return self._real.probe(*where)


class BrokenDetector(Detector):
    def detect(self, frame, region, min_size, max_size):
        return [1 / 0]


class SlowOnTheLeft(Cue):
    """Has no opinion. Notes each filter's phi in left.txt or right.txt."""

    def prepare(self, step, expected):
        side = "left" if expected.x < step.frame.width / 2 else "right"
        with Path(f"{side}.txt").open("a") as notes:
            print(step.phi, file=notes)
        if side == "left":
            stall()

    def log_likelihood(self, frame, boxes):
        return np.zeros(len(boxes))
