"""Give each frame a number and a time, and tell the stages when to start afresh."""

from __future__ import annotations

import threading
import uuid
from collections.abc import Callable
from dataclasses import dataclass

from face_tracking_ros.core.clock import StampClock


@dataclass(frozen=True)
class FrameTag:
    """Names a frame. Stamps cannot, as they may be zero or repeat."""

    epoch: str  # New with each tagger, whose time and numbers begin anew.
    resets: int  # How many so far. A count survives a skipped message; a flag does not.
    number: int  # From 1.
    time: float  # Seconds since the epoch's first frame. It only moves forward.
    stamp_ns: int  # This and `frame_id` are the image's header, for the outputs to repeat.
    frame_id: str
    erasures: int = 0  # Those of the resets after which nobody is remembered.
    skipped: float = 0.0  # Seconds that the stamps have leapt forward in all. Not part of `time`.

    def continues(self, earlier: FrameTag | None) -> bool:
        """Whether what was learned up to `earlier` still holds on this frame."""
        return earlier is not None and (earlier.epoch, earlier.resets) == (self.epoch, self.resets)

    def is_out_of_order(self, earlier: FrameTag | None) -> bool:
        """Whether this frame has the epoch of `earlier`, and yet does not come after it."""
        if earlier is None or earlier.epoch != self.epoch:
            return False
        return self.number <= earlier.number or self.time <= earlier.time


@dataclass(frozen=True)
class Erasure:
    """A requested reset, by the `epoch` and `erasures` that the next frame's tag will have."""

    epoch: str
    erasures: int

    def is_done_by(self, tag: FrameTag | None) -> bool:
        return tag is not None and tag.epoch == self.epoch and tag.erasures >= self.erasures


class Tagger:
    """Tags the frames that are processed. A jump in their stamps counts as a reset.

    A rewind erases too: a bag that is played again must give the same tracks again.
    """

    def __init__(self, on_jump: Callable[[], None] = lambda: None) -> None:
        self._on_jump = on_jump
        self._epoch = uuid.uuid4().hex
        self._clock = StampClock()
        self._number = 0
        self._by_arrival = False
        self._lock = threading.Lock()
        self._resets = self._erasures = 0
        self._skipped = 0.0

    def request_reset(self) -> Erasure:
        """Take effect with the next frame. The caller need not be the thread that tags."""
        with self._lock:
            self._resets += 1
            self._erasures += 1
            return Erasure(self._epoch, self._erasures)

    def note_pause(self) -> None:
        """Frames went unwatched. Every track ends, but people are remembered."""
        with self._lock:
            self._resets += 1

    def tag(
        self, stamp: float, stamp_ns: int = 0, frame_id: str = "", arrival: float = 0.0
    ) -> FrameTag:
        """Tag the next frame, taken at `stamp` seconds. `stamp_ns` and `frame_id` are passed on.

        Until a frame has a stamp, `arrival` stands in for it.
        """
        if stamp and self._by_arrival:
            self._clock.rebase(stamp)
        self._by_arrival = not stamp and bool(arrival) and (self._by_arrival or not self._number)
        now, jumped, leap = self._clock.advance(arrival if self._by_arrival else stamp)
        if jumped:
            self._on_jump()
        self._number += 1
        self._skipped += max(leap, 0.0)
        with self._lock:
            self._resets += jumped
            self._erasures += leap < 0
            resets, erasures = self._resets, self._erasures
        return FrameTag(
            self._epoch, resets, self._number, now, stamp_ns, frame_id, erasures, self._skipped
        )
