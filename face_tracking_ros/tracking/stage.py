"""The tracker stage: start a filter at each new detection, advance them all, end the lost."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Sequence

from face_tracking_ros.core.boxes import Box, covered_fraction, moved, nearby
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention, Detection, Scan, Tracklet, TrackletSet
from face_tracking_ros.detection.base import Detector, distinct
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.association import Matching, match
from face_tracking_ros.tracking.face import FollowedFace
from face_tracking_ros.tracking.late_scans import RecentPast
from face_tracking_ros.tracking.layout import Layout
from face_tracking_ros.tracking.runners import SynchronizedRunner, UnsynchronizedRunner, Work
from face_tracking_ros.tracking.scene_cut import CutDetector

_NEIGHBOURHOOD = 3.0  # In face sizes.
_EXPECTED_FOR = 1.5  # Seconds that the place of a lost face gets extra looks.
_MOST_EXPECTED = 4
_CHANCE_LIFE = 0.2  # A tracklet that ends sooner was hardly a face.


class TrackerStage:
    _previous: Frame | None

    def __init__(self, settings: Settings, detector: Detector, synchronized: bool) -> None:
        self._settings, self._detector, self._synchronized = settings, detector, synchronized
        FollowedFace(0, settings, detector)  # A part that cannot load fails now, not at a face.
        self._runner = (SynchronizedRunner if synchronized else UnsynchronizedRunner)(settings)
        self._numbers = itertools.count(1)
        self._failures = 0
        self._cuts = CutDetector()
        self.reset()

    def update(self, frame: Frame, scans: Sequence[Scan]) -> TrackletSet:
        if self._previous is not None and self._previous.bounds != frame.bounds:
            self._start_afresh(frame)
        scene_cut = self._previous is not None and self._cuts.is_cut(self._previous, frame)
        if late := [face for face in self._runner.collect_late() if face in self._faces]:
            self._conclude(late, [], frame.time)
        fresh = self._runner.advance(self._plan_work(frame.time), frame)
        found = [each for face in fresh for each in face.found_nearby]
        if scene_cut:
            # A face where one was before may be another's: that is for the manager to say.
            found += [face.sighting for face in fresh if face.sighting]
            fresh = []
            self._start_afresh(frame)
        self._previous = frame
        detections = distinct(self._carry_forward(scans, frame) + found)
        refused = 0
        for detection in self._conclude(fresh, detections, frame.time):
            if len(self._faces) < self._settings.max_faces:
                self._begin(frame, detection)
            else:
                refused += 1
        tracklets = tuple(face.report(frame.time) for face in self._faces)
        return TrackletSet(
            time=frame.time,
            width=frame.width,
            height=frame.height,
            tracklets=tracklets,
            attention=self._attention(frame, tracklets),
            class_id=self._detector.class_id,
            scene_cut=scene_cut,
            refused=refused,
        )

    def reset(self) -> None:
        """End every tracklet. Their numbers are not used again."""
        self._faces: list[FollowedFace] = []
        self._losses: deque[tuple[float, Tracklet]] = deque(maxlen=_MOST_EXPECTED)
        self._previous = None
        self._past = RecentPast()
        self._view_since = float("-inf")

    def close(self) -> None:
        self._runner.close()

    def _start_afresh(self, frame: Frame) -> None:
        self._failures += len(self._faces)
        self.reset()
        self._view_since = frame.time

    def _plan_work(self, time: float) -> Work:
        boxes = [face.box_at(time) for face in self._faces]
        return {
            face: tuple(boxes[other] for other in near if self._faces[other].tracklet.visible)
            for face, near in zip(self._faces, nearby(boxes, _NEIGHBOURHOOD), strict=True)
        }

    def _boxes_now(self, fresh: Sequence[FollowedFace], time: float) -> list[Box]:
        done = set(fresh)
        return [face.estimate.box if face in done else face.box_at(time) for face in self._faces]

    def _carry_forward(self, scans: Sequence[Scan], frame: Frame) -> list[Detection]:
        if not self._synchronized:
            self._past.add(frame)
        current = (scan for scan in scans if scan.time >= self._view_since)
        return [each for scan in current for each in self._past.carry_forward(scan)]

    def _conclude(
        self, fresh: Sequence[FollowedFace], detections: list[Detection], time: float
    ) -> list[Detection]:
        """Settle the faces that have a new estimate, and return the detections of new faces."""
        faces, done = list(self._faces), set(fresh)
        boxes = self._boxes_now(fresh, time)
        seen = [
            face.sighting is not None if face in done else face.tracklet.detected for face in faces
        ]
        matching = match(boxes, detections, self._settings.association)
        layout = Layout(boxes, seen, self._settings)
        new_faces = [each for each in matching.unmatched if not layout.is_part_of_a_face(each.box)]
        for index, face in enumerate(faces):
            if face not in done:
                continue
            isolated = layout.is_isolated(index, new_faces)
            self._maybe_restart(face, index, matching, isolated)
            covered = layout.covered(index, face.frame.bounds)
            lives = face.conclude(matching.matched.get(index), isolated, covered)
            if layout.is_duplicate(index):
                self._end(face)
            elif not lives:
                self._end(face)
                # The filter saw a face, but cannot vouch for whose it is.
                new_faces += [face.sighting] if face.sighting else []
        return distinct(new_faces)

    def _maybe_restart(
        self, face: FollowedFace, index: int, matching: Matching, isolated: bool
    ) -> None:
        when = self._settings.association.restart
        unambiguous = isolated and index in matching.exclusive
        if index in matching.matched and (when == "always" or (when == "isolated" and unambiguous)):
            face.restart(matching.matched[index])

    def _begin(self, frame: Frame, detection: Detection) -> None:
        face = FollowedFace(next(self._numbers), self._settings, self._detector)
        face.begin(frame, detection)
        face.conclude(detection, isolated=False, covered=0.0)
        self._faces.append(face)

    def _end(self, face: FollowedFace) -> None:
        self._faces.remove(face)
        self._failures += 1
        if face.frame.time - face.born > _CHANCE_LIFE:
            self._losses.appendleft((face.frame.time, face.tracklet))

    def _attention(self, frame: Frame, tracklets: Sequence[Tracklet]) -> Attention:
        expected = []
        for lost_at, tracklet in self._losses:
            elapsed = frame.time - lost_at
            box = moved(tracklet.box, *(speed * min(elapsed, 0.5) for speed in tracklet.velocity))
            if elapsed < _EXPECTED_FOR and covered_fraction(box, frame.bounds) > 0.5:
                expected.append(box)
        followed = tuple(tracklet.box for tracklet in tracklets if tracklet.visible)
        return Attention(followed, tuple(expected), self._failures)
