"""What a detector must do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from face_tracking_ros.core.boxes import Box, best_iou, clipped, grown, mutual_cover
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.clutter import Clutter
from face_tracking_ros.parameters.settings import Settings

_KNOWN_IOU = 0.4  # A detection that overlaps a followed face this much is that face.
_DUPLICATE_COVER = 0.6  # Two detections show one face when this share of either is in the other.
_PROBE_SPAN = 2.2  # Of the region that the default probe scans, in expected boxes.
_PROBE_SIZE_RANGE = 1.4  # It finds faces this many times smaller or larger than expected.


class Detector(ABC):
    """Finds faces in a part of a frame. Several threads may call one detector at once."""

    class_id = "face"
    # These four are not public.
    engine_name = ""  # What runs its network, if it has one.
    lacks_landmarks = False  # Known to give none, so that recognition cannot work.
    outlines_faces = False  # It fits each box to its face, where others choose among windows.
    obeys_min_score = False  # Its scores are on the scale of `scan.min_score`. A user's may not be.

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @property
    def name(self) -> str:
        return self.settings.detector

    @property
    def description(self) -> str:
        """One line for the user."""
        return f"detector: {self.name}"

    @abstractmethod
    def detect(
        self, frame: Frame, region: Box, min_size: float, max_size: float
    ) -> list[Detection]:
        """Return the faces in `region`, in the frame's pixels. The sizes bound the effort."""

    def detect_new(
        self, frame: Frame, region: Box, min_size: float, max_size: float, known: Sequence[Box]
    ) -> list[Detection]:
        """As `detect`, without the faces at `known`."""
        found = self.detect(frame, region, min_size, max_size)
        return [detection for detection in found if not is_known(detection.box, known)]

    def sweep(
        self,
        frame: Frame,
        region: Box,
        sizes: tuple[float, float],
        known: Sequence[Box],
        clutter: Clutter,
    ) -> list[Detection]:
        """As `detect_new`, for a place that is scanned again and again. It is not public."""
        return self.detect_new(frame, region, *sizes, known)

    def probe(self, frame: Frame, expected: Box, roll: float = 0.0) -> list[Detection]:
        """Search a small crop for one face, tilted by `roll`, and return faint responses too."""
        region = clipped(grown(expected, _PROBE_SPAN), frame.bounds)
        if not region.area:
            return []
        size = expected.size
        return self.detect(frame, region, size / _PROBE_SIZE_RANGE, size * _PROBE_SIZE_RANGE)

    def cross_check(self, frame: Frame, detection: Detection) -> float:
        """The detection's score by a test that other things mislead. It is not public."""
        return detection.score


def is_known(box: Box, known: Sequence[Box]) -> bool:
    return best_iou(box, known) >= _KNOWN_IOU


def distinct(detections: Iterable[Detection]) -> list[Detection]:
    """Non-maximum suppression: the best detection of each face, the best first."""
    kept: list[Detection] = []
    for detection in sorted(detections, key=lambda each: -each.score):
        if all(mutual_cover(detection.box, other.box) < _DUPLICATE_COVER for other in kept):
            kept.append(detection)
    return kept
