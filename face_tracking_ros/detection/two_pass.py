"""Detection in two passes: a coarse, cheap one names candidates, and a probe of each decides."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from face_tracking_ros.core.boxes import Box, shared_area
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import Detector, distinct, is_known


@dataclass(frozen=True)
class VerificationTuning:
    sure_score: float = 0.85  # A candidate this good needs no probe. Lower: more false faces.
    likely_score: float = 0.3  # Of the candidates below this, only the best gets a probe.
    max_probes: int = 3  # Per scan for new faces. Bounds what clutter can cost.


_TUNING = VerificationTuning()


class TwoPassDetector(Detector):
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
        unknown = [
            each
            for each in self.candidates(frame, region, min_size, max_size)
            if not is_known(each.box, known)
            and not (self._may_be_a_part(each) and _touches(each.box, known))
        ]
        sure = sum(each.score >= _TUNING.sure_score for each in unknown)
        likely = sum(each.score >= _TUNING.likely_score for each in unknown)
        found = self._verified(frame, unknown[: min(likely + 1, sure + _TUNING.max_probes)])
        found = [self._refined(frame, each) for each in found if not is_known(each.box, known)]
        found = [each for each in found if each.score >= self.settings.scan.min_score]
        return [detection for detection in found if not is_known(detection.box, known)]

    def _refined(self, frame: Frame, detection: Detection) -> Detection:
        """A new face's detection, with the best box that this detector can give it."""
        return detection

    def _may_be_a_part(self, candidate: Detection) -> bool:
        """Whether a known face that it touches explains it well enough."""
        return candidate.score < _TUNING.likely_score

    def _second_pass(self, frame: Frame, candidate: Detection) -> list[Detection]:
        return self.probe(frame, candidate.box)

    def _verified(self, frame: Frame, candidates: Iterable[Detection]) -> list[Detection]:
        found = []
        for candidate in candidates:
            if candidate.score >= _TUNING.sure_score:
                found.append(candidate)
                continue
            # Among many faint candidates, some would pass the probe by chance.
            needed = 0.0 if candidate.score >= _TUNING.likely_score else _TUNING.sure_score
            found += [each for each in self._second_pass(frame, candidate) if each.score >= needed]
        return distinct(each for each in found if each.score >= self.settings.scan.min_score)


def _touches(box: Box, known: Iterable[Box]) -> bool:
    return any(shared_area(box, other) for other in known)
