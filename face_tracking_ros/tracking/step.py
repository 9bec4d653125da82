"""What a filter is told for one frame, and what it answers."""

from __future__ import annotations

import math
from typing import NamedTuple

from face_tracking_ros.core.boxes import Box, moved
from face_tracking_ros.core.clock import PAPER_FRAME_RATE
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import is_known

CONFIRMING_SCORE = 0.6  # From this score on, a probe's response shows that the face is there.
CROWD = 3  # Faces.


class Step(NamedTuple):
    """From the last frame that this filter saw, where its face was at `box`, to `frame`."""

    previous: Frame
    frame: Frame
    box: Box
    velocity: tuple[float, float] = (0.0, 0.0)
    neighbours: tuple[Box, ...] = ()  # Where the other visible faces nearby are expected.
    faces: int = 1  # Followed in all, this one included.
    in_doubt: bool = False  # Only measurements can show that it is a face, and whose.
    is_behind: bool = False  # The filter was still busy when a frame since `previous` came.

    @property
    def elapsed(self) -> float:
        return self.frame.time - self.previous.time

    @property
    def phi(self) -> float:
        """Frames elapsed at 30 a second (the cascade paper's name): over 1 after missed frames."""
        return self.elapsed * PAPER_FRAME_RATE

    @property
    def extrapolated(self) -> Box:
        """Where the face is if it kept its velocity."""
        (right, down), elapsed = self.velocity, self.elapsed
        return moved(self.box, right * elapsed, down * elapsed)

    def divided(self, max_parts: int) -> list[Step]:
        """Steps of about 1/30 s that add up to this one. All of them end on `frame`."""
        if max_parts == 1 or (count := min(round(self.phi), max_parts)) <= 1:
            return [self]
        start = self.frame.time - self.elapsed / count
        first = self._replace(previous=Frame(self.previous.image, start))
        # The picture changes only once, or optical flow would move the face in every part.
        return [first, *[self._replace(previous=Frame(self.frame.image, start))] * (count - 1)]


class Estimate(NamedTuple):
    box: Box
    confidence: float  # 0..1: how well the best evidence fits. 0 when the localiser failed.
    spread: tuple[float, float, float] = (0.0, 0.0, 0.0)
    yaw: float = math.nan
    detection: Detection | None = None  # The detector's own response to this face, however faint.
    flow_inliers: float = 0.0  # Share of the flow's points that agreed on the last motion.
    similarity: float = 0.0  # 0..1: how well the box matches the learned appearance.
    predicted_only: bool = False  # The flow alone has moved a face that was detected before.

    @property
    def is_detected(self) -> bool:
        return self.detection is not None and self.detection.score >= CONFIRMING_SCORE

    @property
    def confirming(self) -> Detection | None:
        """The detection, if it shows that the face is at `box`."""
        found = self.detection
        return found if found and self.is_detected and is_known(found.box, [self.box]) else None
