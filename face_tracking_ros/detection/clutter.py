"""Things that a scan takes for faces again and again, and that a probe has already refuted."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.boxes import Box, grown, iou
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.native import _kernels


@dataclass(frozen=True)
class ClutterTuning:
    """Looser values save more probes, and find a face later that appears where clutter was."""

    duration: float = 1.0  # Seconds.
    min_iou: float = 0.4
    min_correlation: float = 0.9
    side: int = 12  # Pixels of the picture that is kept,
    reach: int = 3  # and by how many of them it may have moved.
    capacity: int = 64


_TUNING = ClutterTuning()


class _Refuted(NamedTuple):
    time: float
    box: Box
    picture: Image


class Clutter:
    """The same picture in the same place would get the same answer from another probe."""

    def __init__(self) -> None:
        self._refuted: deque[_Refuted] = deque(maxlen=_TUNING.capacity)

    def add(self, frame: Frame, box: Box) -> None:
        picture = frame.grey_patch(box, _TUNING.side, _TUNING.side)
        self._refuted.append(_Refuted(frame.time, box, picture))

    def explains(self, frame: Frame, box: Box) -> bool:
        while self._refuted and frame.time - self._refuted[0].time > _TUNING.duration:
            self._refuted.popleft()
        near = (each for each in reversed(self._refuted) if iou(each.box, box) > _TUNING.min_iou)
        return any(_correlation(frame, box, each) > _TUNING.min_correlation for each in near)


def _correlation(frame: Frame, box: Box, refuted: _Refuted) -> float:
    side = _TUNING.side + 2 * _TUNING.reach
    searched = grown(Box(box.x, box.y, refuted.box.width, refuted.box.height), side / _TUNING.side)
    return _kernels.match_template(frame.grey_patch(searched, side, side), refuted.picture)[1]
