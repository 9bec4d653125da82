"""Turn the stamps that cameras and bags really send into time that only moves forward."""

from __future__ import annotations

from typing import NamedTuple

PAPER_FRAME_RATE = 30.0  # The papers count frames; this converts them to seconds.

# Time counts in whole ticks, so that a video tracks the same whichever epoch its stamps have.
_TICKS_PER_SECOND = 10_000
_MAX_LATENESS = 0.5  # Seconds. An older stamp is a rewind, not a frame out of order.
_MAX_GAP = 5.0  # Seconds. After a longer gap nothing is where it was.


def has_elapsed(since: float, now: float, duration: float) -> bool:
    """Whether `duration` has passed, forgiving the rounding of stamps."""
    return now - since >= duration - 1e-3


class Tick(NamedTuple):
    time: float
    jumped: bool  # The stamps leapt: what was tracked before says nothing about this frame.
    leap: float = 0.0  # Seconds by which they did, negative for a rewind. `time` leaves them out.


class StampClock:
    """Give each frame a strictly later time in seconds, starting at 0."""

    def __init__(self) -> None:
        self._origin: float | None = None
        self._newest = 0  # The newest usable stamp, in ticks from the origin.
        self._now = 0
        self._period = round(_TICKS_PER_SECOND / PAPER_FRAME_RATE)
        self._guessed = 0  # Ticks handed to frames without a usable stamp since the newest.

    def advance(self, stamp: float) -> Tick:
        """Account for the next frame. A zero, repeated or late stamp counts as one period."""
        if self._origin is None:
            self._origin = stamp
            return Tick(0.0, False)
        # Whole microseconds first: a float holds an epoch stamp no more exactly than that.
        gap = (round((stamp - self._origin) * 1e6) + 50) // 100 - self._newest
        seconds = gap / _TICKS_PER_SECOND
        jumped = stamp != 0 and not -_MAX_LATENESS <= seconds <= _MAX_GAP + self._guessed_seconds
        if jumped:
            self._origin, self._newest, self._guessed = stamp, 0, 0
            self._now += self._period
        elif stamp == 0 or gap <= 0:
            self._guessed += self._period
            self._now += self._period
        else:
            if not self._guessed:
                self._period = gap
            self._now += max(gap - self._guessed, min(gap, self._period))
            self._newest, self._guessed = self._newest + gap, 0
        return Tick(self._now / _TICKS_PER_SECOND, jumped, seconds if jumped else 0.0)

    def rebase(self, stamp: float) -> None:
        """The stamps come from another clock from now on. This one is the next frame's."""
        self._origin, self._newest, self._guessed = stamp - self._period / _TICKS_PER_SECOND, 0, 0

    @property
    def _guessed_seconds(self) -> float:
        return self._guessed / _TICKS_PER_SECOND
