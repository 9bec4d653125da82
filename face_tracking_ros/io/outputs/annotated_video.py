"""The input's frames with their tracks drawn on them."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from face_tracking_ros.io.images.drawing import TrackPainter
from face_tracking_ros.io.images.video_writer import VideoWriter
from face_tracking_ros.io.outputs.base import TrackedFrame


class AnnotatedVideo:
    def __init__(
        self, path: Path, frame_rate: float, rotation: int = 0, ignored: Sequence[float] = ()
    ) -> None:
        self._ignored = ignored
        self._writer = VideoWriter(path, frame_rate)
        self._painter = TrackPainter(rotation)

    def write(self, tracked: TrackedFrame) -> None:
        self._writer.write(self._painter.paint(tracked.frame.image, tracked.result, self._ignored))

    def close(self) -> None:
        self._writer.close()
