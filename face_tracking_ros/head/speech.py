"""Whether someone speaks, from how their lips have moved lately."""

from __future__ import annotations

import math
from dataclasses import dataclass

from face_tracking_ros.core.ramp import ramp
from face_tracking_ros.head.lips import LipMotion


@dataclass(frozen=True)
class SpeechTuning:
    """Motions are for 1/25 s. Each sign counts in units of what tells speech by itself."""

    memory: float = 0.5  # Seconds of averaging. Longer: bridges pauses, and is later at both ends.
    min_watched: float = 0.1  # Seconds of motions in that time. With less, nothing is known.
    swing_unit: float = 0.35  # Millimetres that the lips open and close,
    noise_share: float = 0.5  # less this share of what the nose and the eyes seem to.
    change_unit: float = 0.045  # Of the mouth's pixels.
    gap_unit: float = 2.5  # Millimetres between two runs of the mesh.
    # No single frame, such as that of a hand or a jerk, may count for more than this.
    max_opening: float = 3.0
    change_limits: tuple[float, float] = (-0.1, 0.2)
    max_gap_change: float = 4.0
    max_gap_interval: float = 0.4  # Seconds.
    # A smile or a yawn moves the lips one way. Speech reverses them again and again.
    min_stroke: float = 1.3  # Millimetres.
    reversal_memory: float = 1.0  # Seconds.
    reversals: tuple[float, float] = (1.2, 2.2)  # From no weight for the signs, to all.
    threshold: float = 2.2  # The sum of the signs that gives 0.5.


_TUNING = SpeechTuning()
_PERIOD = 1 / 25


class _FadingMean:
    def __init__(self) -> None:
        self._sum = self._weight = 0.0
        self._time = -math.inf

    def add(self, value: float, weight: float, time: float) -> None:
        kept = self._kept_at(time)
        self._sum, self._weight = kept * self._sum + weight * value, kept * self._weight + weight
        self._time = time

    def weight_at(self, time: float) -> float:
        return self._weight * self._kept_at(time)

    @property
    def value(self) -> float:
        return self._sum / self._weight if self._weight else 0.0

    def _kept_at(self, time: float) -> float:
        return math.exp((self._time - time) / _TUNING.memory)


class _Swing:
    """How much something goes both up and down. It is 0 for what goes only one way."""

    def __init__(self) -> None:
        self._up, self._down = _FadingMean(), _FadingMean()

    def add(self, step: float, weight: float, time: float) -> None:
        self._up.add(min(max(step, 0.0), _TUNING.max_opening), weight, time)
        self._down.add(min(max(-step, 0.0), _TUNING.max_opening), weight, time)

    @property
    def value(self) -> float:
        return 2 * math.sqrt(self._up.value * self._down.value)


class Speech:
    def __init__(self) -> None:
        self._lips, self._noise = _Swing(), _Swing()
        self._change, self._gap_change = _FadingMean(), _FadingMean()
        self._last_gap = 0.0, -math.inf  # With its time.
        self._reversals = 0.0
        self._direction = 0  # Of the present stroke: 1 opens.
        self._retreat = 0.0  # From that stroke's furthest point.

    def add_motion(self, motion: LipMotion, time: float, elapsed: float) -> None:
        # Over a longer time the lips go back and forth, so that the motion grows as a root.
        scale = math.sqrt(_PERIOD / elapsed)
        self._lips.add(scale * motion.opening, elapsed, time)
        self._noise.add(scale * motion.stretch, elapsed, time)
        low, high = _TUNING.change_limits
        self._change.add(min(max(scale * motion.change, low), high), elapsed, time)
        self._count_reversals(motion.opening, elapsed)

    def add_gap(self, metres: float, time: float) -> None:
        (last, since), self._last_gap = self._last_gap, (metres, time)
        if 0 < (elapsed := time - since) <= _TUNING.max_gap_interval:
            change = min(1000 * abs(metres - last), _TUNING.max_gap_change)
            self._gap_change.add(change, elapsed, time)

    def at(self, time: float) -> float:
        """0..1, or NaN."""
        if self._change.weight_at(time) < _TUNING.min_watched:
            return math.nan
        signs = (self._lips.value - _TUNING.noise_share * self._noise.value) / _TUNING.swing_unit
        signs += self._change.value / _TUNING.change_unit
        if self._gap_change.weight_at(time) >= _TUNING.min_watched:
            signs += self._gap_change.value / _TUNING.gap_unit
        # Without reversals it stays below 0.5, and still tells the likeliest of several.
        doubt = 1 - ramp(self._reversals, _TUNING.reversals)
        odds = (max(signs, 0.0) / _TUNING.threshold) ** 2
        return odds / (1 + odds) * (1 - doubt / 2)

    def _count_reversals(self, opening: float, elapsed: float) -> None:
        self._reversals *= math.exp(-elapsed / _TUNING.reversal_memory)
        self._direction = self._direction or (1 if opening > 0 else -1)
        self._retreat = max(self._retreat - self._direction * opening, 0.0)
        if self._retreat > _TUNING.min_stroke:
            self._direction, self._retreat = -self._direction, 0.0
            self._reversals += 1
