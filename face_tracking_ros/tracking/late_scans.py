"""Move detections from a frame that has passed to the present one."""

from __future__ import annotations

from collections import deque
from itertools import pairwise

import cv2

from face_tracking_ros.core.boxes import Box, moved
from face_tracking_ros.core.frame import Frame, to_grey
from face_tracking_ros.core.records import Detection, Scan, moved_detection
from face_tracking_ros.tracking.flow import measure_motion

_KEPT_FRAMES = 90  # Three seconds of a usual camera.
_KEPT_WIDTH = 320  # Pixels. Wider: small faces are followed better, for memory and time.
_MAX_HOPS = 8  # Flow measurements per detection. Bounds the cost of a very late scan.


class FrameHistory:
    """Small grey copies of the last frames."""

    def __init__(self) -> None:
        self._frames: deque[Frame] = deque(maxlen=_KEPT_FRAMES)
        self._scale = 1.0

    def add(self, frame: Frame) -> None:
        self._scale = min(1.0, _KEPT_WIDTH / frame.width)
        size = round(frame.width * self._scale), max(1, round(frame.height * self._scale))
        small = to_grey(cv2.resize(frame.image, size, interpolation=cv2.INTER_LINEAR))
        self._frames.append(Frame(small, frame.time))

    def carry_forward(self, scan: Scan) -> list[Detection]:
        """Move each detection with the optical flow since its frame."""
        since = [frame for frame in self._frames if frame.time >= scan.time]
        if len(since) < 2:
            return list(scan.detections)
        hops = min(len(since) - 1, _MAX_HOPS)
        frames = [since[round(hop * (len(since) - 1) / hops)] for hop in range(hops + 1)]
        return [moved_detection(each, self._follow(each.box, frames)) for each in scan.detections]

    def _follow(self, box: Box, frames: list[Frame]) -> Box:
        small, shift = Box(*(value * self._scale for value in box)), (0.0, 0.0)
        for before, after in pairwise(frames):
            reached = measure_motion(before, after, small, moved(small, *shift)).box
            small, shift = reached, (reached.x - small.x, reached.y - small.y)
        return Box(*(value / self._scale for value in small))
