"""An image between its arrival and its use. No ROS."""

from __future__ import annotations

import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.frame_tags import FrameTag, Tagger

_SAMPLE_STEP = 61  # Bytes. A prime, so that the samples do not fall into columns or one channel.


@dataclass(frozen=True)
class Arrival:
    """An image that is decoded only if it is not skipped."""

    stamp_ns: int
    frame_id: str
    decode: Callable[[], Image]
    data: Any = b""  # The message's bytes.
    received: float = field(default_factory=time.monotonic)

    def fingerprint(self) -> int:
        """Tells frames of the same stamp apart, alike in every process that receives them."""
        return zlib.crc32(np.frombuffer(self.data, np.uint8)[::_SAMPLE_STEP].tobytes())

    def tag_with(self, tagger: Tagger, by_arrival: bool = False) -> FrameTag:
        """`by_arrival` times the frames of a driver that never stamps them. No run then repeats."""
        arrival = self.received if by_arrival else 0.0
        return tagger.tag(self.stamp_ns / 1e9, self.stamp_ns, self.frame_id, arrival)
