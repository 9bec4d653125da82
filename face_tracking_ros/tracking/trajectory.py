"""Where one face's box has been lately: its velocity, and the smoothed box that is reported."""

from __future__ import annotations

import math

from face_tracking_ros.core.boxes import Box, coasted

_VELOCITY_TIME = 0.1  # Seconds of averaging. Longer: steadier, and later in a turn.


class Trajectory:
    def __init__(self, box: Box, time: float) -> None:
        self.box = self.smoothed = box
        self.velocity = (0.0, 0.0)
        self.time = time

    def move_to(self, box: Box, time: float, smoothing: float) -> None:
        """`smoothing` is a time constant in seconds, or 0."""
        if elapsed := time - self.time:
            gain = 1 - math.exp(-elapsed / _VELOCITY_TIME)
            right, down = self.velocity
            self.velocity = (
                right + gain * ((box.x - self.box.x) / elapsed - right),
                down + gain * ((box.y - self.box.y) / elapsed - down),
            )
        if smoothing:
            kept = math.exp(-elapsed / smoothing)
            pairs = zip(self.smoothed, box, strict=True)
            self.smoothed = Box(*(new + kept * (old - new) for old, new in pairs))
        else:
            self.smoothed = box
        self.box, self.time = box, time

    def box_at(self, time: float) -> Box:
        return coasted(self.smoothed, self.velocity, time - self.time)
