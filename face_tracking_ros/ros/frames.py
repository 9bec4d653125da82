"""Frames between their arrival and their use. No ROS."""

from __future__ import annotations

import time
import uuid
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.clock import StampClock
from face_tracking_ros.ros.exchange import FrameTag

_SAMPLE_STEP = 61  # A prime, so that the samples do not fall into columns or one channel.


@dataclass(frozen=True)
class Arrival:
    """An image that is decoded only if somebody gets round to it."""

    stamp_ns: int
    frame_id: str
    decode: Callable[[], Image]
    data: Any = b""
    received: float = field(default_factory=time.monotonic)

    def fingerprint(self) -> int:
        """Tells frames of the same stamp apart, alike in every process that receives them."""
        return zlib.crc32(np.frombuffer(self.data, np.uint8)[::_SAMPLE_STEP].tobytes())


class Tagger:
    """Numbers the frames that are processed, and gives them their time."""

    def __init__(self, on_jump: Callable[[], None]) -> None:
        self._on_jump = on_jump
        self._epoch = uuid.uuid4().hex
        self._clock = StampClock()
        self._number = 0
        self._jumps = 0
        self._requested_resets = 0

    def request_reset(self) -> None:
        """From any one thread; takes effect with the next frame."""
        self._requested_resets += 1

    def tag(self, arrival: Arrival) -> FrameTag:
        now, jumped = self._clock.advance(arrival.stamp_ns / 1e9)
        if jumped:
            self._jumps += 1
            self._on_jump()
        self._number += 1
        resets = self._jumps + self._requested_resets
        return FrameTag(self._epoch, resets, self._number, now, arrival.stamp_ns, arrival.frame_id)
