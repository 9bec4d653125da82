"""Detection in two passes: a coarse, cheap one names candidates, and a probe of each decides."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from face_tracking_ros.core.boxes import Box, shared_area
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import Detector, distinct, is_known
from face_tracking_ros.detection.clutter import Clutter


@dataclass(frozen=True)
class VerificationTuning:
    sure_score: float = 0.85  # A candidate this good needs no probe. Lower: more false faces.
    likely_score: float = 0.3  # Of the candidates below this, only the best gets a probe.
    refuting_score: float = 0.6  # With no response this good, a candidate is clutter.
    max_probes: int = 3  # Per scan for new faces. Bounds what clutter can cost.


_TUNING = VerificationTuning()


class TwoPassDetector(Detector):
    obeys_min_score = True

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
        return self._new_faces(frame, self.candidates(frame, region, min_size, max_size), known)

    def sweep(
        self,
        frame: Frame,
        region: Box,
        sizes: tuple[float, float],
        known: Sequence[Box],
        clutter: Clutter,
    ) -> list[Detection]:
        # With one face to follow, or none, there is time to spare, and that face matters most.
        scan = self._quick_candidates if len(known) > 1 else self.candidates
        return self._new_faces(frame, scan(frame, region, *sizes), known, clutter)

    def _new_faces(
        self,
        frame: Frame,
        candidates: Iterable[Detection],
        known: Sequence[Box],
        clutter: Clutter | None = None,
    ) -> list[Detection]:
        unknown = [
            each
            for each in candidates
            if not is_known(each.box, known)
            and not (self._may_be_a_part(each) and _touches(each.box, known))
        ]
        sure = sum(each.score >= _TUNING.sure_score for each in unknown)
        likely = sum(each.score >= _TUNING.likely_score for each in unknown)
        chosen = unknown[: min(likely + 1, sure + _TUNING.max_probes)]
        found = self._verified(frame, chosen, clutter)
        found = [self._refined(frame, each) for each in found if not is_known(each.box, known)]
        found = [each for each in found if each.score >= self.settings.scan.lowest_score]
        return [detection for detection in found if not is_known(detection.box, known)]

    def _quick_candidates(
        self, frame: Frame, region: Box, min_size: float, max_size: float
    ) -> list[Detection]:
        """It may miss more than `candidates`: a new face gets another chance on later frames."""
        return self.candidates(frame, region, min_size, max_size)

    def _refined(self, frame: Frame, detection: Detection) -> Detection:
        """A new face's detection, with the best box that this detector can give it."""
        return detection

    def _may_be_a_part(self, candidate: Detection) -> bool:
        """Whether a known face that it touches explains it well enough."""
        return candidate.score < _TUNING.likely_score

    def _second_pass(self, frame: Frame, candidate: Detection) -> list[Detection]:
        return self.probe(frame, candidate.box)

    def _verified(
        self, frame: Frame, candidates: Iterable[Detection], clutter: Clutter | None = None
    ) -> list[Detection]:
        found = []
        for candidate in candidates:
            if candidate.score >= _TUNING.sure_score:
                found.append(candidate)
                continue
            if clutter and clutter.explains(frame, candidate.box):
                continue
            responses = self._second_pass(frame, candidate)
            if clutter and all(
                each.score < _TUNING.refuting_score
                for each in responses
                if shared_area(each.box, candidate.box)
            ):
                clutter.add(frame, candidate.box)
            # Among many faint candidates, some would pass the probe by chance.
            needed = 0.0 if candidate.score >= _TUNING.likely_score else _TUNING.sure_score
            found += [each for each in responses if each.score >= needed]
        return distinct(each for each in found if each.score >= self.settings.scan.lowest_score)


def _touches(box: Box, known: Iterable[Box]) -> bool:
    return any(shared_area(box, other) for other in known)
