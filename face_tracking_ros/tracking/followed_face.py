"""One followed face: its localiser, its loss rule, and the tracklet that they report."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from face_tracking_ros.core.boxes import Box, covered_fraction, iou
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection, Tracklet
from face_tracking_ros.detection.base import is_known
from face_tracking_ros.tracking.appearance import Appearance
from face_tracking_ros.tracking.confirmation import Confirmation
from face_tracking_ros.tracking.face_parts import FaceParts
from face_tracking_ros.tracking.loss.base import Verdict
from face_tracking_ros.tracking.search import search
from face_tracking_ros.tracking.sightings import Sighting
from face_tracking_ros.tracking.step import Estimate, Step
from face_tracking_ros.tracking.trajectory import Trajectory


@dataclass(frozen=True)
class FaceTuning:
    detection_spread: float = 0.05  # Of a bare detection, as a share of its size.
    max_learning_yaw: float = 0.9  # Radians. Turned further, the box holds much background.


_TUNING = FaceTuning()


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
        self._trajectory = Trajectory(detection.box, frame.time)
        self._appearance = Appearance(parts, frame.time)
        self._restarted = True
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
            self._trajectory.box,
            self._trajectory.velocity,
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
        found = search(self._parts.detector, step, region, self._rule.likely_places)
        if found and self._rule.keeps_tracklet:
            self.restart(max(found, key=lambda each: (iou(each.box, step.box), each.score)))
            return []
        return found

    def conclude(self, matched: Detection | None, isolated: bool, occlusion: float) -> bool:
        """Judge the current frame, learn from it if fit, and return whether the face lives."""
        estimate, frame, trajectory = self.estimate, self.frame, self._trajectory
        detection = self.detection or matched
        measured = None if estimate.predicted_only else detection
        verdict = self._rule.judge(frame, estimate, detection is not None, occlusion)
        visible = verdict is Verdict.VISIBLE
        if isolated and visible and self._is_fit_to_learn():
            self._localiser.learn(frame, estimate.box)
        # Smoothed in the image, a still face would lag behind a camera that pans.
        smoothing = 0.0 if self._settings.pose.frame else self._settings.filter.smoothing
        trajectory.move_to(estimate.box, frame.time, smoothing)
        if detection or self._rule.vouches_for(estimate):
            self.sighting = Sighting(frame.time, estimate.box, trajectory.velocity)
        self._confirmation.update(frame, detection, is_fresh=not estimate.predicted_only)
        score = detection.score if detection else max(estimate.confidence, estimate.similarity / 2)
        self.tracklet = Tracklet(
            number=self.number,
            box=trajectory.smoothed,
            score=min(max(float(score), 0.0), 1.0),
            visible=visible,
            detected=detection is not None,
            velocity=trajectory.velocity,
            spread=estimate.spread,
            yaw=estimate.yaw,
            landmarks=detection.landmarks if detection else None,
            descriptor=self._appearance.descriptor(frame, measured, isolated),
            particles=self._localiser.samples() if self._settings.show_particles else None,
            confirmed=self._confirmation.is_confirmed,
            view=self._appearance.view(frame, measured, occlusion) if visible else None,
        )
        return verdict is not Verdict.LOST

    def box_at(self, time: float) -> Box:
        return self._trajectory.box_at(time)

    def report(self, time: float) -> Tracklet:
        """The tracklet, moved on if the filter is behind. A detection is reported once."""
        tracklet, is_repeated = self.tracklet, self._reported is self.tracklet
        self._reported = tracklet
        if time == self._trajectory.time:
            return tracklet
        if is_repeated:
            tracklet = replace(tracklet, detected=False, descriptor=None, view=None)
        return replace(tracklet, box=self.box_at(time), landmarks=None)

    def _is_fit_to_learn(self) -> bool:
        if self.detection is None or self._restarted or self.estimate.predicted_only:
            return False
        return math.isnan(self.detection.yaw) or abs(self.detection.yaw) <= _TUNING.max_learning_yaw


def _estimate_at(detection: Detection) -> Estimate:
    spread = _TUNING.detection_spread * detection.box.size
    return Estimate(detection.box, detection.score, (spread,) * 3, detection.yaw, detection)
