"""Notice when the light goes, flickers or changes, while the view stays the same."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.tracking.scene_cut import has_same_edges


@dataclass(frozen=True)
class LightingTuning:
    blackout: float = 0.1  # Share of the contrast that is left, in the dark or in a glare,
    min_step: float = 8.0  # when the mean grey level has moved this far.
    dip: float = 0.6  # Share of the brightness, in the dark phase of a lamp that flickers.
    max_dip_time: float = 0.1  # Seconds. One frame always counts as a dip.
    flicker_time: float = 0.5  # Seconds after a dip in which the next is expected.
    min_gain: float = 1.2  # In any colour, over most of the view, for the light to be another,
    min_saturation_gain: float = 3.0  # or in saturation, as to or from infrared.


_TUNING = LightingTuning()


class _Exposure(NamedTuple):
    level: float
    contrast: float


class Flicker:
    """`update` takes every frame."""

    def __init__(self) -> None:
        self._lit_level, self._lit_at = 0.0, -math.inf
        self._is_dipping = False
        self._recovered_at = -math.inf

    def update(self, frame: Frame) -> bool:
        """Whether this frame is a dark phase, after which the light will be back."""
        level, now = _exposure(frame).level, frame.time
        is_dark = level < _TUNING.dip * self._lit_level
        is_long = self._is_dipping and has_elapsed(self._lit_at, now, _TUNING.max_dip_time)
        if is_dark and not is_long:
            self._is_dipping = True
            return now - self._recovered_at < _TUNING.flicker_time
        if self._is_dipping and not is_dark:
            self._recovered_at = now
        self._lit_level, self._lit_at, self._is_dipping = level, now, False
        return False


class Lights:
    """Numbers the lights in which a view is seen. People have other colours in each."""

    def __init__(self) -> None:
        self.number = 0
        self._numbers = itertools.count(1)
        self._earlier: tuple[int, Frame] | None = None  # The light before, which may come back.

    def update(self, previous: Frame, frame: Frame) -> bool:
        """Whether `frame` shows the same view in another light."""
        if not _has_other_colours(previous, frame):
            return False
        if not has_same_edges(previous.thumbnail(), frame.thumbnail()):
            return False
        earlier, self._earlier = self._earlier, (self.number, previous)
        if earlier and not _has_other_colours(earlier[1], frame):
            self.number = earlier[0]
        else:
            self.number = next(self._numbers)
        return True


def is_blackout(earlier: Frame, frame: Frame) -> bool:
    """Whether darkness or glare hides what `earlier` showed."""
    before, after = _exposure(earlier), _exposure(frame)
    is_flat = after.contrast < _TUNING.blackout * before.contrast
    return is_flat and abs(after.level - before.level) > _TUNING.min_step


def _has_other_colours(earlier: Frame, frame: Frame) -> bool:
    (before, old_saturation), (after, saturation) = _colours(earlier), _colours(frame)
    if abs(math.log(saturation / old_saturation)) >= math.log(_TUNING.min_saturation_gain):
        return True
    gains = np.sort(after - before, axis=0)[len(after) // 2]
    return max(map(abs, gains.tolist())) >= math.log(_TUNING.min_gain)


def _exposure(frame: Frame) -> _Exposure:
    def measure() -> _Exposure:
        mean, deviation = cv2.meanStdDev(cv2.blur(frame.thumbnail(), (5, 5)))  # Without its noise.
        return _Exposure(mean.item(), deviation.item())

    return frame.shared("exposure", measure)


def _colours(frame: Frame) -> tuple[Array, float]:
    """The logarithms of some pixels, and how far their red lies from their blue."""

    def measure() -> tuple[Array, float]:
        pixels = np.log(frame.patch(frame.bounds, 8, 6).reshape(-1, 3) + np.float32(4))
        return pixels, float(np.abs(pixels[:, 0] - pixels[:, 2]).sum()) + 0.5

    return frame.shared("colours", measure)
