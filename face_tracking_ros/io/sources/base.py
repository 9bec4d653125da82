"""What every source of frames has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeVar

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.clock import PAPER_FRAME_RATE
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.space.camera_model import CameraModel

Warn = Callable[[str], None]
_Item = TypeVar("_Item")

_MAX_SKIP_WARNINGS = 10  # Further unreadable frames are only counted.
_MAX_FRAME_RATE = 1000.0  # Hz. A container that states more gives its clock's rate instead.


class SourceFrame(NamedTuple):
    image: Image
    stamp_ns: int
    frame_id: str = ""  # Only bags have one.
    number: int = 0  # From 1. An unreadable frame keeps its number, so that labels still fit.


class SourceLost(FaceTrackingError):  # noqa: N818
    """A camera or stream went away. Opening it again may work."""


class Source(ABC):
    """Iterate once over it for its frames."""

    live = False
    is_sequence = False  # In MOTChallenge's layout.

    def __init__(self, name: str, frame_rate: float, length: int | None, warn: Warn) -> None:
        self.name = name  # Without credentials.
        self.frame_rate = frame_rate
        self.length = length  # Frames, where the source announces them.
        self.paths: list[Path] = []  # The files and the folder that belong to it.
        self.notes: list[str] = []  # Lines for the user, on what was chosen for them.
        self.skipped = 0
        self._warn = warn

    @abstractmethod
    def __iter__(self) -> Iterator[SourceFrame]: ...

    def holds_stills(self) -> bool:
        """Whether it is one photo, or photos that have nothing to do with each other."""
        return False

    def calibration(self) -> CameraModel | None:
        """The one that was recorded with the frames, if any."""
        return None

    def close(self) -> None:  # noqa: B027 - A folder of images holds nothing open.
        """Release the device or the files."""

    def __enter__(self) -> Source:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _numbered(self, image: Image, number: int) -> SourceFrame:
        return SourceFrame(image, round((number - 1) * 1e9 / self.frame_rate), "", number)

    def _skip(self, number: int, reason: str) -> None:
        self.skipped += 1
        if self.skipped <= _MAX_SKIP_WARNINGS:
            is_last = self.skipped == _MAX_SKIP_WARNINGS
            ending = "; more will be skipped without a warning" if is_last else ""
            self._warn(f"{self.name}: skipped frame {number}: {reason}{ending}")

    def _readable(
        self, items: Iterable[_Item], decode: Callable[[_Item, int], SourceFrame]
    ) -> Iterator[SourceFrame]:
        """Decode `items`, skipping those that fail. If all fail, that is one error."""
        unreported: list[tuple[int, str]] = []
        any_read = False
        for number, item in enumerate(items, start=1):
            frame = None
            try:
                frame, any_read = decode(item, number), True
            except FaceTrackingError as error:
                unreported.append((number, str(error)))
            while any_read and unreported:
                self._skip(*unreported.pop(0))
            if frame:
                yield frame
        if not any_read:
            cause = f": {unreported[0][1]}" if unreported else ""
            raise FaceTrackingError(f"no readable frame in {self.name}{cause}")


def plausible_rate(stated: float) -> float:
    return stated if 0 < stated < _MAX_FRAME_RATE else PAPER_FRAME_RATE
