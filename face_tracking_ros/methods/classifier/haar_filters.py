"""Five square Haar-like filters of zero mean, at three scales, on a grid over the window."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.native import _kernels

SHORT_SIDE = 16  # Cells along the window's shorter side.
LONGEST_SIDE = 4 * SHORT_SIDE
SIZES = (SHORT_SIDE, SHORT_SIDE // 2, SHORT_SIDE // 4)

_FLAT, _EDGE, _BAR = (1, 1, 1, 1), (1, 1, -1, -1), (-1, 1, 1, -1)
# Each filter is the product of a profile from top to bottom and one from left to right.
FILTERS = {
    "left_right": (_FLAT, _EDGE),
    "top_bottom": (_EDGE, _FLAT),
    "upright_bar": (_FLAT, _BAR),
    "level_bar": (_BAR, _FLAT),
    "checker": (_EDGE, _EDGE),
}
# A sum over cells is a sum over the corners at which the weight changes, in the integral image.
_CORNERS = {
    name: [
        (x, y, down * across)
        for y, down in enumerate(np.diff((0, *from_top, 0)).tolist())
        for x, across in enumerate(np.diff((0, *from_left, 0)).tolist())
        if down and across
    ]
    for name, (from_top, from_left) in FILTERS.items()
}


class Feature(NamedTuple):
    """A filter with its top left corner and size in cells."""

    filter: str
    left: int
    top: int
    size: int
    signed: bool = True  # Otherwise the magnitude: a coat may be darker or lighter than the wall.


class Integrals(NamedTuple):
    sums: Array
    squares: Array

    @classmethod
    def of(cls, grey: Image) -> Integrals:
        return cls(*cv2.integral2(grey, sdepth=cv2.CV_64F, sqdepth=cv2.CV_64F))


def all_features(columns: int, rows: int) -> list[Feature]:
    """Every filter at every scale and place, with its sign."""
    return [
        Feature(name, left, top, size)
        for size in SIZES
        for name in FILTERS
        for top in range(rows - size + 1)
        for left in range(columns - size + 1)
    ]


class FeatureExtractor:
    """A response is the filter's mean over its square, divided by the window's contrast."""

    def __init__(self, features: Sequence[Feature], columns: int, rows: int) -> None:
        taps = np.array(
            [
                (left + x * size // 4, top + y * size // 4, weight / size**2)
                for name, left, top, size, _ in features
                for x, y, weight in _CORNERS[name]
            ]
        )
        ends = np.cumsum([len(_CORNERS[feature.filter]) for feature in features])
        self._bank = _kernels.FilterBank(columns, rows, taps[:, :2], taps[:, 2], ends)
        self._mirrors = np.array([1 if each.signed else -1 for each in features], np.float32)

    def __call__(self, integrals: Integrals, windows: Array) -> Array:
        """A row of features for each window (centre x, centre y, width, height)."""
        responses = self._bank.responses(*integrals, windows)
        return np.maximum(responses, responses * self._mirrors, out=responses)
