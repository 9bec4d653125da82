"""One followed face: its localiser, its loss rule, and the tracklet that they report."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, iou, moved
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection, Tracklet
from face_tracking_ros.detection.base import Detector, is_known
from face_tracking_ros.parameters.parts import DESCRIBERS, LOCALISERS, LOSS_RULES, load_part
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.descriptors.base import Describer
from face_tracking_ros.tracking.localisers.base import Localiser
from face_tracking_ros.tracking.loss.base import LossRule, Verdict
from face_tracking_ros.tracking.step import CONFIRMING_SCORE, Estimate, Step

_TURNED_AWAY = 0.9  # Radians of yaw.
_VELOCITY_TIME = 0.1  # Seconds over which velocity is averaged.
_LONGEST_COAST = 0.5
_NEW_FOR = 0.3  # A new face is described more often: its identity is being decided.
_DETECTION_SPREAD = 0.05  # Of a bare detection, as a share of its size.


class FollowedFace:
    """While `advance` runs on a worker thread, only `tracklet`, `box_at` and `report` are safe."""

    def __init__(self, number: int, settings: Settings, detector: Detector) -> None:
        self.number = number
        self._settings, self._detector = settings, detector
        rng = np.random.default_rng([settings.seed, number])
        localiser = load_part(LOCALISERS, settings.filter.localiser, Localiser)
        self._localiser: Localiser = localiser(settings, detector, rng)
        self._rule_class = load_part(LOSS_RULES, settings.loss.rule, LossRule)
        self._describer: Describer | None = None
        if settings.tracks.restore in DESCRIBERS:
            self._describer = load_part(DESCRIBERS, settings.tracks.restore, Describer)(settings)
        self._described = -math.inf
        self._velocity = (0.0, 0.0)
        self._restarted = False
        self.sighting: Detection | None = None  # What confirms the face on the current frame.
        self.found_nearby: list[Detection] = []

    def begin(self, frame: Frame, detection: Detection) -> None:
        self.frame, self.born = frame, frame.time
        self._time, self._box, self._shown = frame.time, detection.box, detection.box
        self.restart(detection)

    def restart(self, detection: Detection) -> None:
        """Start again from a detection on the current frame."""
        self._localiser.start(self.frame, detection)
        self._rule: LossRule = self._rule_class(self._settings, self.frame)
        spread = _DETECTION_SPREAD * detection.box.size
        self.estimate = Estimate(
            detection.box, detection.score, (spread, spread, spread), detection.yaw, detection
        )
        self._restarted, self.sighting = True, detection

    def advance(self, frame: Frame, neighbours: tuple[Box, ...], faces: int) -> None:
        """The costly part: follow the face to this frame, and search for it if the rule says so."""
        step = Step(self.frame, frame, self._box, self._velocity, neighbours, faces)
        self.estimate = self._localiser.update(step)
        self.frame, self._restarted, self.found_nearby = frame, False, []
        own = self.estimate.detection
        confirms = own and own.score >= CONFIRMING_SCORE and is_known(own.box, [self.estimate.box])
        self.sighting = own if confirms else None
        if region := self._rule.search_region(frame, self.estimate):
            size = self._box.size
            found = self._detector.detect_new(frame, region, size * 0.6, size * 1.7, neighbours)
            if not self._rule.keeps_tracklet:
                self.found_nearby = found
            elif found:
                self.restart(max(found, key=lambda each: (iou(each.box, self._box), each.score)))

    def conclude(self, matched: Detection | None, isolated: bool, covered: float) -> bool:
        """Judge the current frame, learn from it if fit, and return whether the face lives."""
        estimate, frame = self.estimate, self.frame
        sighting = self.sighting or matched
        verdict = self._rule.judge(frame, estimate, sighting is not None, covered)
        if isolated and verdict is Verdict.VISIBLE and self._is_fit_to_learn():
            self._localiser.learn(frame, estimate.box)
        self._move_to(estimate.box, frame.time)
        self.tracklet = Tracklet(
            number=self.number,
            box=self._shown,
            score=min(max(float(sighting.score if sighting else self._score()), 0.0), 1.0),
            visible=verdict is Verdict.VISIBLE,
            detected=sighting is not None,
            velocity=self._velocity,
            spread=estimate.spread,
            yaw=estimate.yaw,
            landmarks=sighting.landmarks if sighting else None,
            descriptor=self._describe(sighting, isolated),
            particles=self._localiser.samples() if self._settings.show_particles else None,
        )
        return verdict is not Verdict.LOST

    def box_at(self, time: float) -> Box:
        elapsed = min(time - self._time, _LONGEST_COAST)
        return moved(self._shown, self._velocity[0] * elapsed, self._velocity[1] * elapsed)

    def report(self, time: float) -> Tracklet:
        """The tracklet, carried forward if the filter is behind. A sighting is reported once."""
        tracklet = self.tracklet
        if time == self._time:
            self._reported = tracklet
            return tracklet
        if self._reported is tracklet:
            tracklet = replace(tracklet, detected=False, descriptor=None)
        self._reported = self.tracklet
        return replace(tracklet, box=self.box_at(time), landmarks=None)

    def _is_fit_to_learn(self) -> bool:
        """A face that is turning away shows less of itself and more of what is behind it."""
        own = self.sighting
        return (
            own is not None
            and not self._restarted
            and not self.estimate.carried
            and not abs(own.yaw) > _TURNED_AWAY
        )

    def _score(self) -> float:
        return max(self.estimate.confidence, self.estimate.likeness / 2)

    def _move_to(self, box: Box, time: float) -> None:
        if elapsed := time - self._time:
            gain = 1 - math.exp(-elapsed / _VELOCITY_TIME)
            right, down = self._velocity
            self._velocity = (
                right + gain * ((box.x - self._box.x) / elapsed - right),
                down + gain * ((box.y - self._box.y) / elapsed - down),
            )
        if smoothing := self._settings.filter.smoothing:
            kept = math.exp(-elapsed / smoothing)
            pairs = zip(self._shown, box, strict=True)
            self._shown = Box(*(new + kept * (old - new) for old, new in pairs))
        else:
            self._shown = box
        self._box, self._time = box, time

    def _describe(self, sighting: Detection | None, isolated: bool) -> Array | None:
        if self._describer is None or sighting is None or self.estimate.carried:
            return None
        now = self.frame.time
        # A face that appears beside another must be described too, or it could not be restored.
        is_new = not has_elapsed(self.born, now, _NEW_FOR)
        interval = self._describer.interval / (4 if is_new else 1)
        if not (isolated or is_new) or not has_elapsed(self._described, now, interval):
            return None
        self._described = now
        return self._describer.describe(self.frame, sighting)
