"""Notice that a process hears nothing since it stood still. No ROS.

Fast DDS replaces the shared-memory port of a process that stands still for a second or more, and
now and then leaves that process listening to the old one. Only a restart mends that.
"""

from __future__ import annotations

import math

_MIN_STALL = 1.0  # Seconds between two checks, which are due twice a second.
_MARGIN = 2.0  # Seconds around a stall. What comes so soon after it may have been queued before.
_MAX_SILENCE = 10.0  # Seconds after the stall.


class StallWatch:
    """Times are seconds of a steady clock. Any thread may call `hear`."""

    def __init__(self) -> None:
        self._heard_at: dict[str, float] = {}
        self._awaited: set[str] = set()
        self._checked_at = self._resumed_at = math.inf

    def hear(self, sender: str, now: float) -> None:
        self._heard_at[sender] = now

    def forget(self, sender: str) -> None:
        self._heard_at.pop(sender, None)
        self._awaited.discard(sender)

    def unheard(self, now: float) -> list[str]:
        """The senders that were heard up to a stall, and for too long not since."""
        heard_at, last_check, self._checked_at = self._heard_at.copy(), self._checked_at, now
        if now - last_check > _MIN_STALL:
            self._awaited |= {each for each, at in heard_at.items() if at > last_check - _MARGIN}
            self._resumed_at = now
        self._awaited -= {each for each, at in heard_at.items() if at > self._resumed_at + _MARGIN}
        return sorted(self._awaited) if now - self._resumed_at > _MAX_SILENCE else []
