"""A coarse map of where the picture has changed."""

from __future__ import annotations

import math
from collections.abc import Iterable
from enum import IntEnum

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.native import _kernels

Cells = tuple[int, int, int, int]  # Left, top, right and bottom in the thumbnail.


class Change(IntEnum):
    NONE = 0
    EXPLAINED = 1  # Only where that was expected.
    MOVED = 2  # A small shift of the picture could have done it.
    APPEARED = 3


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

    def grade(
        self, frame: Frame, threshold: int, explained: Iterable[Box], tiles: Array
    ) -> list[int]:
        """As `update`, but return the highest `Change` in each row of `Cells`."""
        cells = [self.edges_of(box) for box in explained]
        return _kernels.grade_changes(frame.thumbnail(), self._reference, threshold, cells, tiles)

    def edges_of(self, box: Box) -> Cells:
        x, y = box.x / self._step_x, box.y / self._step_y
        across, down = box.width / 2 / self._step_x, box.height / 2 / self._step_y
        return int(x - across), int(y - down), math.ceil(x + across), math.ceil(y + down)

    def cells_of(self, box: Box) -> tuple[slice, slice]:
        left, top, right, bottom = (max(each, 0) for each in self.edges_of(box))
        return slice(top, bottom), slice(left, right)

    def box_of(self, column: int, row: int, columns: int, rows: int) -> Box:
        step_x, step_y = self._step_x, self._step_y
        return Box.from_corner(column * step_x, row * step_y, columns * step_x, rows * step_y)
