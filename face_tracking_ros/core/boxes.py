"""Axis-aligned boxes in image pixels."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from face_tracking_ros.native import _kernels

_MAX_COAST_TIME = 0.5  # Seconds that an unseen face is taken to keep its velocity.
_HEAD_SPAN = 1.3  # A head, in face sizes,
HAIR_SPAN = 1.5  # and with all of its hair.


class Box(NamedTuple):
    """Centre and size in pixels. The image's top left corner is (0, 0)."""

    x: float
    y: float
    width: float
    height: float

    @classmethod
    def from_corner(cls, left: float, top: float, width: float, height: float) -> Box:
        """Build a box from its top left corner and its size."""
        return cls(float(left + width / 2), float(top + height / 2), float(width), float(height))

    @property
    def left(self) -> float:
        return self.x - self.width / 2

    @property
    def top(self) -> float:
        return self.y - self.height / 2

    @property
    def right(self) -> float:
        return self.x + self.width / 2

    @property
    def bottom(self) -> float:
        return self.y + self.height / 2

    @property
    def area(self) -> float:
        return self.width * self.height

    @property
    def size(self) -> float:
        """The side of a square of the same area."""
        return math.sqrt(self.width * self.height)


shared_area, iou, best_iou = _kernels.shared_area, _kernels.iou, _kernels.best_iou
covered_fraction, mutual_cover = _kernels.covered_fraction, _kernels.mutual_cover
nearby = _kernels.nearby


def moved(box: Box, right: float, down: float) -> Box:
    return Box(box.x + right, box.y + down, box.width, box.height)


def coasted(box: Box, velocity: tuple[float, float], elapsed: float) -> Box:
    """Where a face that has not been seen for `elapsed` seconds should be."""
    time = min(elapsed, _MAX_COAST_TIME)
    return moved(box, velocity[0] * time, velocity[1] * time)


def grown(box: Box, factor: float) -> Box:
    return Box(box.x, box.y, box.width * factor, box.height * factor)


def head_around(face: Box) -> Box:
    return grown(face, HAIR_SPAN)


def square_around(box: Box, side: float) -> Box:
    return Box(box.x, box.y, side, side)


def distance(first: Box, second: Box) -> float:
    return math.hypot(first.x - second.x, first.y - second.y)


def is_at_border(face: Box, bounds: Box) -> bool:
    """Whether the head around this face reaches out of the frame."""
    return covered_fraction(grown(face, _HEAD_SPAN), bounds) < 0.95


def enclosing(boxes: Iterable[Box]) -> Box:
    """The smallest box that holds all of `boxes`."""
    lefts, tops, rights, bottoms = zip(
        *((b.left, b.top, b.right, b.bottom) for b in boxes), strict=True
    )
    left, top = min(lefts), min(tops)
    return Box.from_corner(left, top, max(rights) - left, max(bottoms) - top)


def clipped(box: Box, bounds: Box) -> Box:
    """The part of `box` inside `bounds`; without area where they do not meet."""
    left, top = max(box.left, bounds.left), max(box.top, bounds.top)
    width, height = min(box.right, bounds.right) - left, min(box.bottom, bounds.bottom) - top
    return Box.from_corner(left, top, max(width, 0.0), max(height, 0.0))


def in_pixels(shares: Sequence[float], width: int, height: int) -> list[Box]:
    """Rectangles from their left, top, width and height in a row, as shares of an image."""
    scaled = [each * (height if at % 2 else width) for at, each in enumerate(shares)]
    return [Box.from_corner(*scaled[at : at + 4]) for at in range(0, len(scaled), 4)]
