"""A coarse map of where the picture has changed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import IntEnum

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.native import _kernels

_FADING = 30  # Grey levels a second by which a pixel forgets what it has shown.


class Change(IntEnum):
    NONE = 0
    EXPLAINED = 1  # Only where that was expected.
    MOVED = 2  # A small shift could have done it, or the place has looked so just before.
    APPEARED = 3


class ChangeMap:
    """Compares each thumbnail pixel with its value at its last change, so slow motion counts."""

    def __init__(self, frame: Frame) -> None:
        self._memory: Image = np.stack([frame.thumbnail()] * 3)  # See native/changes.cpp.
        self._reference, self._time = self._memory[0], frame.time
        rows, columns = self._reference.shape
        self._steps = frame.width / columns, frame.height / rows

    def update(self, frame: Frame, threshold: int, explained: Iterable[Box]) -> Array:
        """Return a mask of what changed outside the `explained` boxes."""
        thumbnail = frame.thumbnail()
        changed: Array = cv2.absdiff(thumbnail, self._reference) > threshold
        cv2.copyTo(thumbnail, changed.view(np.uint8), self._reference)
        for box in explained:
            changed[self.cells_of(box)] = False
        return changed

    def grade(
        self, frame: Frame, threshold: int, explained: Sequence[Box], tiles: Array
    ) -> list[int]:
        """As `update`, but return the highest `Change` in each of the `tile_of` rows."""
        fading = min(int(_FADING * frame.time) - int(_FADING * self._time), 255)
        self._time = frame.time
        return _kernels.grade_changes(
            frame.thumbnail(), self._memory, threshold, fading, explained, self._steps, tiles
        )

    def tile_of(self, region: Box, face_size: float) -> tuple[int, ...]:
        """Its cells, and how many the leading edge of a face of this size changes."""
        return *_kernels.cells_of(region, self._steps), int(face_size / self._steps[1])

    def cells_of(self, box: Box) -> tuple[slice, slice]:
        left, top, right, bottom = _kernels.cells_of(box, self._steps)
        return slice(top, bottom), slice(left, right)

    def box_of(self, column: int, row: int, columns: int, rows: int) -> Box:
        step_x, step_y = self._steps
        return Box.from_corner(column * step_x, row * step_y, columns * step_x, rows * step_y)
