"""What a detector must do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from face_tracking_ros.core.boxes import Box, clipped, grown, iou, mutual_cover, shared_area
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.parameters.settings import Settings

SAME_FACE_IOU = 0.4


class Detector(ABC):
    """Finds faces in a part of a frame. Several threads may call one detector at once."""

    class_id = "face"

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

    def probe(self, frame: Frame, expected: Box, roll: float = 0.0) -> list[Detection]:
        """Look closely for one face, tilted by `roll`, and return faint responses too."""
        region = clipped(grown(expected, 2.2), frame.bounds)
        if not region.area:
            return []
        return self.detect(frame, region, expected.size / 1.4, expected.size * 1.4)


class TwoPassDetector(Detector):
    """A coarse, cheap pass names candidates; a probe of each decides."""

    _SURE = 0.85  # A candidate this good needs no second look.
    _LIKELY = 0.3  # Of the candidates below this, only the best gets one.
    _PROBES_PER_LOOK = 3  # Bounds what clutter can cost.

    @abstractmethod
    def candidates(
        self, frame: Frame, region: Box, min_size: float, max_size: float
    ) -> list[Detection]:
        """Possible faces, the likeliest first."""

    def detect(
        self, frame: Frame, region: Box, min_size: float, max_size: float
    ) -> list[Detection]:
        return self._verified(frame, self.candidates(frame, region, min_size, max_size))

    def detect_new(
        self, frame: Frame, region: Box, min_size: float, max_size: float, known: Sequence[Box]
    ) -> list[Detection]:
        candidates = self.candidates(frame, region, min_size, max_size)
        unknown = [
            each
            for each in candidates
            if not is_known(each.box, known)
            and not (self._may_be_a_part(each) and _touches(each.box, known))
        ]
        sure = sum(each.score >= self._SURE for each in unknown)
        likely = sum(each.score >= self._LIKELY for each in unknown)
        found = self._verified(frame, unknown[: min(likely + 1, sure + self._PROBES_PER_LOOK)])
        return [detection for detection in found if not is_known(detection.box, known)]

    def _may_be_a_part(self, candidate: Detection) -> bool:
        """Whether a known face that it touches explains it well enough."""
        return candidate.score < self._LIKELY

    def _second_look(self, frame: Frame, candidate: Detection) -> list[Detection]:
        return self.probe(frame, candidate.box)

    def _verified(self, frame: Frame, candidates: Iterable[Detection]) -> list[Detection]:
        found = []
        for candidate in candidates:
            if candidate.score >= self._SURE:
                found.append(candidate)
            else:
                # Among many faint candidates, some will pass a second look by chance.
                least = 0.0 if candidate.score >= self._LIKELY else self._SURE
                found += [
                    each for each in self._second_look(frame, candidate) if each.score >= least
                ]
        return distinct(each for each in found if each.score >= self.settings.scan.min_score)


def _touches(box: Box, known: Iterable[Box]) -> bool:
    return any(shared_area(box, other) for other in known)


def is_known(box: Box, known: Iterable[Box]) -> bool:
    return any(iou(box, other) >= SAME_FACE_IOU for other in known)


def distinct(detections: Iterable[Detection]) -> list[Detection]:
    """Keep the best of the detections that show one face, the best first."""
    kept: list[Detection] = []
    for detection in sorted(detections, key=lambda each: -each.score):
        if all(mutual_cover(detection.box, other.box) < 0.6 for other in kept):
            kept.append(detection)
    return kept
