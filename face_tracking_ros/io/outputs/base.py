"""What every output has in common."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple, Protocol

from face_tracking_ros.core.records import Result
from face_tracking_ros.io.sources.base import SourceFrame
from face_tracking_ros.space.pose import FacePose


class TrackedFrame(NamedTuple):
    frame: SourceFrame
    result: Result
    cost: float  # Seconds that tracking took.
    poses: Mapping[int, FacePose] = MappingProxyType({})  # By id, where they are known.


class Output(Protocol):
    """Leaves its file alone until the first frame, so that a run that cannot start harms none."""

    def write(self, tracked: TrackedFrame) -> None: ...

    def close(self) -> None:
        """Complete the file with what was written so far."""
