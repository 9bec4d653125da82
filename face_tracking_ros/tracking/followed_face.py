"""One followed face: its localiser, its loss rule, and the tracklet that they report."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, coasted, covered_fraction, iou
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection, FaceView, Tracklet
from face_tracking_ros.detection.admission import is_convincing
from face_tracking_ros.detection.base import Detector, is_known
from face_tracking_ros.parameters.parts import DESCRIBERS, LOCALISERS, LOSS_RULES, load_part
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.confirmation import Confirmation
from face_tracking_ros.tracking.descriptors.base import Describer
from face_tracking_ros.tracking.localisers.base import Localiser
from face_tracking_ros.tracking.loss.base import LossRule, Verdict
from face_tracking_ros.tracking.sightings import Sighting
from face_tracking_ros.tracking.step import Estimate, Step
from face_tracking_ros.tracking.views import ViewSelector


@dataclass(frozen=True)
class FaceTuning:
    detection_spread: float = 0.05  # Of a bare detection, as a share of its size.
    velocity_time: float = 0.1  # Seconds of averaging. Longer: steadier, and later in a turn.
    search_sizes: tuple[float, float] = (0.6, 1.7)  # Of a face that a search finds, in old sizes.
    max_learning_yaw: float = 0.9  # Radians. Turned further, the box holds much background.
    new_duration: float = 0.3  # Seconds in which the manager decides who a new face is,
    new_speedup: float = 4.0  # and gets descriptors this many times as often.


_TUNING = FaceTuning()


class FaceParts:
    """The classes that the settings choose. One that cannot be built fails here, not at a face."""

    def __init__(self, settings: Settings, detector: Detector) -> None:
        self.settings, self.detector = settings, detector
        self.offers_views = False
        self._localiser: type[Localiser] = load_part(
            LOCALISERS, settings.filter.localiser, Localiser
        )
        self.loss_rule: type[LossRule] = load_part(LOSS_RULES, settings.loss.rule, LossRule)
        self.describer: Describer | None = None
        if settings.tracks.restore in DESCRIBERS:
            self.describer = load_part(DESCRIBERS, settings.tracks.restore, Describer)(settings)
        self.create_localiser(0)

    def create_localiser(self, number: int) -> Localiser:
        rng = np.random.default_rng([self.settings.seed, number])
        return self._localiser(self.settings, self.detector, rng)


class FollowedFace:
    """Each frame takes `advance`, perhaps `restart`, then `conclude`.

    While `advance` runs on a worker thread, only `tracklet`, `sighting`, `box_at` and `report`
    are safe.
    """

    def __init__(self, number: int, parts: FaceParts, frame: Frame, detection: Detection) -> None:
        self.number = number
        self.born = frame.time
        self.frame = frame
        self.estimate = _estimate_at(detection)
        self.detection: Detection | None = detection  # What confirms the face on `frame`.
        self.tracklet = Tracklet(number, detection.box, detection.score)
        self.sighting = Sighting(frame.time, detection.box)
        self._parts, self._settings = parts, parts.settings
        self._localiser = parts.create_localiser(number)
        self._localiser.start(frame, detection)
        self._rule = parts.loss_rule(self._settings, frame)
        self._confirmation = Confirmation(self._settings.tracks, parts.detector)
        self._confirmation.is_confirmed = self._settings.stills  # No further frame could do it.
        self._views = ViewSelector()
        self._restarted = True
        self._concluded_at = frame.time
        self._box = self._smoothed_box = detection.box
        self._velocity = (0.0, 0.0)
        self._described_at = -math.inf
        self._reported: Tracklet | None = None
        outside = 1 - covered_fraction(detection.box, frame.bounds)
        self.conclude(detection, isolated=False, occlusion=outside)

    def restart(self, detection: Detection) -> None:
        """Start again from a detection on the current frame."""
        self._localiser.start(self.frame, detection)
        self._rule = self._parts.loss_rule(self._settings, self.frame)
        self.estimate, self.detection, self._restarted = _estimate_at(detection), detection, True

    def advance(
        self, frame: Frame, neighbours: tuple[Box, ...], faces: int, is_behind: bool = False
    ) -> list[Detection]:
        """The costly part: follow the face to this frame, and search for it if the rule says so.

        Returns the faces that the search found and that may be anyone's.
        """
        step = Step(
            self.frame,
            frame,
            self._box,
            self._velocity,
            neighbours,
            faces,
            not self._confirmation.is_confirmed,
            is_behind,
        )
        self.estimate = estimate = self._localiser.update(step)
        self.frame, self._restarted = frame, False
        response = estimate.detection
        confirms = response and estimate.is_detected and is_known(response.box, [estimate.box])
        self.detection = response if confirms else None
        region = self._rule.search_region(frame, estimate)
        if region is None:
            return list(estimate.bystanders)
        min_size, max_size = (self._box.size * each for each in _TUNING.search_sizes)
        detector, places = self._parts.detector, self._rule.likely_places
        found = detector.detect_new(frame, region, min_size, max_size, neighbours)
        found = [each for each in found if is_convincing(frame, each, places, detector)]
        if found and self._rule.keeps_tracklet:
            self.restart(max(found, key=lambda each: (iou(each.box, self._box), each.score)))
            return []
        return found

    def conclude(self, matched: Detection | None, isolated: bool, occlusion: float) -> bool:
        """Judge the current frame, learn from it if fit, and return whether the face lives."""
        estimate, frame = self.estimate, self.frame
        detection = self.detection or matched
        verdict = self._rule.judge(frame, estimate, detection is not None, occlusion)
        if isolated and verdict is Verdict.VISIBLE and self._is_fit_to_learn():
            self._localiser.learn(frame, estimate.box)
        self._move_to(estimate.box, frame.time)
        if detection or self._rule.vouches_for(estimate):
            self.sighting = Sighting(frame.time, estimate.box, self._velocity)
        self._confirmation.update(frame, detection, is_fresh=not estimate.predicted_only)
        score = detection.score if detection else max(estimate.confidence, estimate.similarity / 2)
        self.tracklet = Tracklet(
            number=self.number,
            box=self._smoothed_box,
            score=min(max(float(score), 0.0), 1.0),
            visible=verdict is Verdict.VISIBLE,
            detected=detection is not None,
            velocity=self._velocity,
            spread=estimate.spread,
            yaw=estimate.yaw,
            landmarks=detection.landmarks if detection else None,
            descriptor=self._describe(detection, isolated),
            particles=self._localiser.samples() if self._settings.show_particles else None,
            confirmed=self._confirmation.is_confirmed,
            view=self._select_view(detection, occlusion) if verdict is Verdict.VISIBLE else None,
        )
        return verdict is not Verdict.LOST

    def box_at(self, time: float) -> Box:
        return coasted(self._smoothed_box, self._velocity, time - self._concluded_at)

    def report(self, time: float) -> Tracklet:
        """The tracklet, moved on if the filter is behind. A detection is reported once."""
        tracklet, is_repeated = self.tracklet, self._reported is self.tracklet
        self._reported = tracklet
        if time == self._concluded_at:
            return tracklet
        if is_repeated:
            tracklet = replace(tracklet, detected=False, descriptor=None, view=None)
        return replace(tracklet, box=self.box_at(time), landmarks=None)

    def _is_fit_to_learn(self) -> bool:
        if self.detection is None or self._restarted or self.estimate.predicted_only:
            return False
        return math.isnan(self.detection.yaw) or abs(self.detection.yaw) <= _TUNING.max_learning_yaw

    def _move_to(self, box: Box, time: float) -> None:
        if elapsed := time - self._concluded_at:
            gain = 1 - math.exp(-elapsed / _TUNING.velocity_time)
            right, down = self._velocity
            self._velocity = (
                right + gain * ((box.x - self._box.x) / elapsed - right),
                down + gain * ((box.y - self._box.y) / elapsed - down),
            )
        if smoothing := self._settings.filter.smoothing:
            kept = math.exp(-elapsed / smoothing)
            pairs = zip(self._smoothed_box, box, strict=True)
            self._smoothed_box = Box(*(new + kept * (old - new) for old, new in pairs))
        else:
            self._smoothed_box = box
        self._box, self._concluded_at = box, time

    def _select_view(self, detection: Detection | None, occlusion: float) -> FaceView | None:
        if not self._parts.offers_views or detection is None or self.estimate.predicted_only:
            return None
        return self._views.select(self.frame, detection, occlusion)

    def _describe(self, detection: Detection | None, isolated: bool) -> Array | None:
        describer, now = self._parts.describer, self.frame.time
        if describer is None or detection is None or self.estimate.predicted_only:
            return None
        # A face that appears beside another must be described too, or it could not be restored.
        is_new = not has_elapsed(self.born, now, _TUNING.new_duration)
        interval = describer.interval / (_TUNING.new_speedup if is_new else 1)
        if not (isolated or is_new) or not has_elapsed(self._described_at, now, interval):
            return None
        self._described_at = now
        return describer.describe(self.frame, detection)


def _estimate_at(detection: Detection) -> Estimate:
    spread = _TUNING.detection_spread * detection.box.size
    return Estimate(detection.box, detection.score, (spread,) * 3, detection.yaw, detection)
