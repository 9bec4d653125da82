"""Cut out only the pixels that a set of particles covers."""

from __future__ import annotations

import math

import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame

_MAX_SIDE = 512  # Pixels. Bounds the cost of particles that are scattered widely.


def region_under(boxes: Array, box_width: float) -> tuple[Box, int, int, Array]:
    """Plan a patch in which a box is at most about `box_width` pixels wide.

    Returns its region in the frame, its width and height, and the boxes in its pixels.
    """
    columns = np.ascontiguousarray(boxes.T)  # NumPy reduces rows far faster than short columns.
    centres, halves = columns[:2], columns[2:] / 2
    left, top = map(math.floor, (centres - halves).min(axis=1).tolist())
    right, bottom = map(math.ceil, (centres + halves).max(axis=1).tolist())
    longest = max(right - left, bottom - top)
    step = max(1.0, float(boxes[:, 2].sum()) / len(boxes) / box_width, longest / _MAX_SIDE)
    width, height = math.ceil((right - left) / step), math.ceil((bottom - top) / step)
    region = Box.from_corner(left, top, width * step, height * step)
    return region, width, height, (boxes - (left, top, 0, 0)) / step


def grey_under(frame: Frame, boxes: Array, box_width: float) -> tuple[Image, Array]:
    """The grey patch under all `boxes`, and the boxes in its pixels."""
    region, width, height, inside = region_under(boxes, box_width)
    return frame.averaged_patch(region, width, height), inside
