"""Notice when frames stayed away for so long that someone else may be in a face's place."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from statistics import median_low


@dataclass(frozen=True)
class GapTuning:
    """Higher values keep tracklets through longer stalls, and may hand them to another person."""

    min_duration: float = 0.5  # Seconds. Nobody takes another's place sooner.
    min_periods: float = 2.5  # A camera that is always slow has no gaps, nor one for a lost frame.
    remembered_periods: int = 9


_TUNING = GapTuning()


class GapDetector:
    def __init__(self) -> None:
        self._periods: deque[float] = deque(maxlen=_TUNING.remembered_periods)

    def is_gap(self, elapsed: float) -> bool:
        """`elapsed` is the time between two frames."""
        usual = median_low(self._periods or [0.0])
        self._periods.append(elapsed)
        return is_long(elapsed) and elapsed > _TUNING.min_periods * usual


def is_long(unwatched: float) -> bool:
    """Whether someone else may have taken a face's place in so many seconds."""
    return unwatched > _TUNING.min_duration
