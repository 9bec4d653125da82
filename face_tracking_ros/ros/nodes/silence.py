"""Tells when the tracker's results have stopped. No ROS."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from statistics import median_low

_MIN_SILENCE = 3.0  # Seconds. Shorter: a busy machine's stall passes for a dead camera.
_MIN_PERIODS = 2.5  # A camera that is always slow has not stopped.
_REMEMBERED_PERIODS = 5


class Silence:
    """`simulated_time` gives seconds of /clock, under `use_sim_time`, and otherwise None."""

    def __init__(self, simulated_time: Callable[[], float | None]) -> None:
        self._simulated_time = simulated_time
        self._last: tuple[float, float | None] | None = None
        self._periods: deque[float] = deque(maxlen=_REMEMBERED_PERIODS)

    def end(self) -> None:
        """A result has come."""
        if self._last:
            self._periods.append(self.duration)
        self._last = time.monotonic(), self._simulated_time()

    @property
    def duration(self) -> float:
        """By the slower clock: a paused bag stops one, and a leap of /clock is no silence."""
        if self._last is None:
            return 0.0
        (steady, then), now = self._last, self._simulated_time()
        waited = time.monotonic() - steady
        return waited if then is None or now is None else min(waited, abs(now - then))

    @property
    def is_long(self) -> bool:
        return self.duration > max(_MIN_SILENCE, _MIN_PERIODS * median_low(self._periods or [0]))
