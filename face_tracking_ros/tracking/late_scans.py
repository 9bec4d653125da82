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
_WHOLE_FRAMES = 3  # Older ones are shrunk. Mostly a scan makes them needless before that.
_KEPT_WIDTH = 320  # Pixels. Wider: small faces are followed better, for memory and time.
_MAX_HOPS = 8  # Flow measurements per detection. Bounds the cost of a very late scan.


class FrameHistory:
    """The frames since the last one that was scanned."""

    def __init__(self) -> None:
        self._frames: deque[Frame] = deque(maxlen=_KEPT_FRAMES)

    def add(self, frame: Frame) -> None:
        self._frames.append(frame)
        if len(self._frames) > _WHOLE_FRAMES:
            self._frames[-_WHOLE_FRAMES - 1] = _shrunk(self._frames[-_WHOLE_FRAMES - 1])

    def carry_forward(self, scan: Scan) -> list[Detection]:
        """Move each detection with the optical flow since its frame. Scans come in order."""
        since = [frame for frame in self._frames if frame.time >= scan.time]
        self._frames = deque((each for each in since if each.time > scan.time), _KEPT_FRAMES)
        if len(since) < 2 or not scan.detections:
            return list(scan.detections)
        hops = min(len(since) - 1, _MAX_HOPS)
        frames = [_shrunk(since[round(hop * (len(since) - 1) / hops)]) for hop in range(hops + 1)]
        scale = frames[-1].width / since[-1].width
        return [moved_detection(each, _follow(each.box, frames, scale)) for each in scan.detections]


def _shrunk(frame: Frame) -> Frame:
    width = min(frame.width, _KEPT_WIDTH)
    size = width, max(1, round(frame.height * width / frame.width))
    return Frame(to_grey(cv2.resize(frame.image, size)), frame.time)


def _follow(box: Box, frames: list[Frame], scale: float) -> Box:
    small, shift = Box(*(value * scale for value in box)), (0.0, 0.0)
    for before, after in pairwise(frames):
        reached = measure_motion(before, after, small, moved(small, *shift)).box
        small, shift = reached, (reached.x - small.x, reached.y - small.y)
    return Box(*(value / scale for value in small))
