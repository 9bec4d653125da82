"""One followed face: its localiser, its loss rule, and the tracklet that they report."""

from __future__ import annotations

import math
from dataclasses import dataclass

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, covered_fraction, iou
from face_tracking_ros.core.copies import changed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection, Tracklet, moved_landmarks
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
    walking: float = 0.5  # Face widths a second.


_TUNING = FaceTuning()


class FollowedFace:
    """Each frame takes `advance`, perhaps `restart`, then `carry` or `conclude`.

    While `advance` runs on a worker thread, only `tracklet`, `sighting`, `box_at` and `report`
    are safe.
    """

    def __init__(self, number: int, parts: FaceParts, frame: Frame, detection: Detection) -> None:
        self.number = number
        self.born = frame.time
        self.frame = frame
        self.estimate = _estimate_at(detection)
        self.detection: Detection | None = detection  # What confirmed the face when last measured.
        self.tracklet = Tracklet(number, detection.box, detection.score)
        self.sighting = Sighting(frame.time, detection.box)
        self._parts, self._settings = parts, parts.settings
        self.is_in_a_crowd = False  # Of faces that the detector sees well.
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
        box, velocity = self._trajectory.box, self._trajectory.velocity
        in_doubt = not self._confirmation.is_confirmed or self._appearance.is_due(frame.time)
        step = Step(self.frame, frame, box, velocity, neighbours, faces, in_doubt, is_behind)
        self.estimate = estimate = self._localiser.update(step)
        self.frame, self._restarted = frame, False
        if estimate.predicted_only:
            return []
        self.detection = estimate.confirming
        region = self._rule.search_region(frame, estimate)
        detector, places = self._parts.detector, self._rule.likely_places
        found = search(detector, step, region, places) if region else []
        if found and self._rule.keeps_tracklet:
            self.restart(max(found, key=lambda each: (iou(each.box, step.box), each.score)))
            return []
        return found

    def carry(self) -> None:
        """After a mere prediction there is nothing to judge or to learn: the tracklet moves."""
        estimate, trajectory, tracklet = self.estimate, self._trajectory, self.tracklet
        landmarks = moved_landmarks(tracklet.landmarks, trajectory.box, estimate.box)
        self._move(is_seen=True)
        self._rule.carry(self.frame)
        self.tracklet = changed(
            tracklet, box=trajectory.smoothed, velocity=trajectory.velocity, spread=estimate.spread,
            landmarks=landmarks, particles=self._samples(), descriptor=None, view=None,
            visible=not self._has_walked_out(),
        )  # fmt: skip

    def conclude(self, matched: Detection | None, isolated: bool, occlusion: float) -> bool:
        """Judge the current frame, learn from it if fit, and return whether the face lives."""
        estimate, frame, trajectory = self.estimate, self.frame, self._trajectory
        detection = self.detection or matched
        # There, a passing face that YuNet misses is mostly hidden, and other heads resemble it.
        is_new = frame.time - self.born < self._settings.loss.max_undetected
        self._rule.is_crowded = is_new and self.is_in_a_crowd
        verdict = self._rule.judge(frame, estimate, detection is not None, occlusion)
        visible = verdict is Verdict.VISIBLE and not self._has_walked_out()
        detection = None if verdict is Verdict.HIDDEN else detection
        if isolated and visible and self.detection and not self._restarted:
            self._localiser.learn(frame, estimate.box)
        self._move(is_seen=detection is not None or self._rule.vouches_for(estimate))
        self._confirmation.update(frame, detection)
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
            descriptor=self._appearance.descriptor(frame, detection, isolated),
            particles=self._samples(),
            confirmed=self._confirmation.is_confirmed,
            view=self._appearance.view(frame, detection, occlusion) if visible else None,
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
        tracklet = without_news(tracklet) if is_repeated else tracklet
        return changed(tracklet, box=self.box_at(time), landmarks=None)

    def _move(self, is_seen: bool) -> None:
        box, time = self.estimate.box, self.frame.time
        # Smoothed in the image, a still face would lag behind a camera that pans.
        smoothing = 0.0 if self._settings.pose.frame else self._settings.filter.smoothing
        self._trajectory.move_to(box, time, smoothing)
        if is_seen:
            self.sighting = Sighting(time, box, self._trajectory.velocity)

    def _samples(self) -> Array | None:
        return self._localiser.samples() if self._settings.show_particles else None

    def _has_walked_out(self) -> bool:
        """Someone who stays may be half out of the frame. A passer-by is gone by then."""
        (x, y, width, _), frame = self.estimate.box, self.frame
        if not self.is_in_a_crowd or (0 <= x <= frame.width and 0 <= y <= frame.height):
            return False
        return math.hypot(*self._trajectory.velocity) > _TUNING.walking * width


def without_news(tracklet: Tracklet) -> Tracklet:
    return changed(tracklet, detected=False, descriptor=None, view=None)


def _estimate_at(detection: Detection) -> Estimate:
    spread = _TUNING.detection_spread * detection.box.size
    return Estimate(detection.box, detection.score, (spread,) * 3, detection.yaw, detection)
