"""A coarse map of where the picture has changed."""

from __future__ import annotations

import math
from collections.abc import Iterable

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame


class ChangeMap:
    """Compares each thumbnail pixel with its value at its last change, so slow motion counts."""

    def __init__(self, frame: Frame) -> None:
        self._reference: Image = frame.thumbnail().copy()
        rows, columns = self._reference.shape
        self._step_x, self._step_y = frame.width / columns, frame.height / rows

    def update(self, frame: Frame, threshold: int, explained: Iterable[Box]) -> Array:
        """Return a mask of what changed outside the `explained` boxes."""
        thumbnail = frame.thumbnail()
        changed: Array = cv2.absdiff(thumbnail, self._reference) > threshold
        cv2.copyTo(thumbnail, changed.view(np.uint8), self._reference)
        for box in explained:
            changed[self.cells_of(box)] = False
        return changed

    def cells_of(self, box: Box) -> tuple[slice, slice]:
        return _span(box.top, box.bottom, self._step_y), _span(box.left, box.right, self._step_x)

    def box_of(self, column: int, row: int, columns: int, rows: int) -> Box:
        step_x, step_y = self._step_x, self._step_y
        return Box.from_corner(column * step_x, row * step_y, columns * step_x, rows * step_y)


def _span(start: float, stop: float, step: float) -> slice:
    return slice(max(0, int(start / step)), max(0, math.ceil(stop / step)))
