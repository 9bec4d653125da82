"""What a loss rule must do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.step import Estimate


class Verdict(Enum):
    VISIBLE = "visible"
    HIDDEN = "hidden"  # The filter goes on, but its box is not reported as in view.
    LOST = "lost"


class LossRule(ABC):
    """One instance serves one face, from the frame on which its filter (re)started."""

    # Whether a face that a search finds is taken for this one, or left to the manager to identify.
    keeps_tracklet = True

    def __init__(self, settings: Settings, frame: Frame) -> None:
        self._settings = settings
        self._detected_at = frame.time
        self.is_crowded = False  # Then appearance alone does not show that the face is in view.

    @property
    def likely_places(self) -> Sequence[Box]:
        """Where a search may take a faint detection for this face."""
        return ()

    def vouches_for(self, estimate: Estimate) -> bool:
        """Whether the estimate shows that the face is there, as a detection would."""
        return False

    def search_region(self, frame: Frame, estimate: Estimate) -> Box | None:
        """Where the filter's own thread should run the detector now, if anywhere."""
        return None

    def carry(self, frame: Frame) -> None:
        """In place of `judge`, when the flow has held the face since its last detection."""
        self._detected_at = frame.time

    @abstractmethod
    def judge(self, frame: Frame, estimate: Estimate, detected: bool, occlusion: float) -> Verdict:
        """`occlusion` is the share of the box behind another head or outside the frame."""
