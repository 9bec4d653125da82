"""The tracker stage: start a filter at each new detection, advance them all, end the lost."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from face_tracking_ros.core.boxes import coasted, covered_fraction, in_pixels, nearby
from face_tracking_ros.core.copies import changed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention, Detection, Scan, Tracklet, TrackletSet
from face_tracking_ros.core.rotation import CameraView
from face_tracking_ros.detection.base import Detector, distinct
from face_tracking_ros.head.mesh import FaceMesh
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.arrangement import Arrangement, is_part_of
from face_tracking_ros.tracking.association import match
from face_tracking_ros.tracking.face_parts import FaceParts
from face_tracking_ros.tracking.followed_face import FollowedFace, without_news
from face_tracking_ros.tracking.gaps import GapDetector, is_long
from face_tracking_ros.tracking.heads import HeadTracker
from face_tracking_ros.tracking.late_scans import FrameHistory
from face_tracking_ros.tracking.lighting import Flicker, Lights, is_blackout
from face_tracking_ros.tracking.pictures import PictureFinder
from face_tracking_ros.tracking.runners import SynchronizedRunner, UnsynchronizedRunner, Work
from face_tracking_ros.tracking.scene_cut import CutDetector
from face_tracking_ros.tracking.sightings import hidden_share


@dataclass(frozen=True)
class TrackerTuning:
    neighbourhood: float = 3.0  # Face sizes within which a filter is told of another face.
    # The place of a lost face gets extra scans. More of them restore it sooner, for CPU.
    search_duration: float = 1.5  # Seconds.
    max_searches: int = 4  # Places at a time.


_TUNING = TrackerTuning()


class TrackerStage:
    """`attention` is what the detector stage needs for the next frame."""

    def __init__(
        self,
        settings: Settings,
        detector: Detector,
        synchronized: bool,
        mesh: FaceMesh | None = None,
    ) -> None:
        self.attention = Attention()
        self.heads = HeadTracker(settings, mesh, synchronized)
        self._settings, self._synchronized = settings, synchronized
        self._parts = FaceParts(settings, detector)
        self._runner = (SynchronizedRunner if synchronized else UnsynchronizedRunner)(settings)
        self._numbers = itertools.count(1)
        self._failures = 0
        self._serials = itertools.count(1)
        self._cuts, self._gaps = CutDetector(), GapDetector()
        self._flicker, self._lights = Flicker(), Lights()
        self._pictures = PictureFinder(settings)
        self._faces: list[FollowedFace] = []
        self._losses: deque[tuple[float, Tracklet]] = deque(maxlen=_TUNING.max_searches)
        self._previous: Frame | None = None  # The last frame that showed something,
        self._time = -math.inf  # and the time of the very last.
        self._reported: tuple[Tracklet, ...] = ()
        self._history = FrameHistory()
        self._view_since = -math.inf  # Scans from before show another view.

    def update(self, frame: Frame, scans: Sequence[Scan]) -> TrackletSet:
        if self._previous is not None and self._previous.bounds != frame.bounds:
            self._begin_new_view(frame)
        is_dip = self._flicker.update(frame)
        previous, last_time, self._time = self._previous, self._time, frame.time
        is_gap = previous is not None and self._gaps.is_gap(frame.time - last_time)
        if previous and not is_gap and (is_dip or is_blackout(previous, frame)):
            if is_dip or not is_long(frame.time - previous.time):
                return self._result(frame, self._unseen(still_in_view=is_dip))
            self._end_all()
            if not any(scan.detections for scan in scans):
                return self._result(frame, ())
        if late := [face for face in self._runner.collect_late() if face in self._faces]:
            self._conclude(late, [], frame.time)
        advanced = self._runner.advance(self._plan_work(frame.time), frame)
        found = [each for searched in advanced.values() for each in searched]
        relit = previous is not None and self._lights.update(previous, frame)
        if after_break := self._is_cut(frame, advanced, last_time, relit) or is_gap:
            # A face where one was before may be another's: that is for the manager to say.
            found += [each for face in advanced if (each := face.estimate.confirming)]
            advanced = {}
            self._begin_new_view(frame)
        self._previous = frame
        detections = distinct(self._carry_forward(scans, frame) + found)
        newcomers = self._conclude(advanced, detections, frame.time)
        newcomers = [each for each in newcomers if not self._is_ignored(each, frame)]
        room = max(self._settings.max_faces - len(self._faces), 0)
        for detection in newcomers[:room]:
            self._faces.append(FollowedFace(next(self._numbers), self._parts, frame, detection))
        reports = [face.report(frame.time) for face in self._faces]
        findings = self.heads.update(frame, reports), self._pictures.update(frame, reports)
        tracklets = tuple(
            changed(each, head=head, life=life)
            for each, head, life in zip(reports, *findings, strict=True)
        )
        self.attention = self._attention_after(frame, tracklets)
        self._reported, refused = tracklets, len(newcomers[room:])
        return self._result(frame, tracklets, after_break, refused)

    def offer_views(self, wanted: bool) -> None:
        """Whether tracklets carry views for recognition from now on."""
        self._parts.offers_views = wanted

    def reset(self) -> None:
        """End every tracklet. Their numbers are not used again."""
        self.attention = Attention()
        self._faces = []
        self._losses.clear()
        self._previous = None
        self._history = FrameHistory()
        self._view_since = -math.inf

    def close(self) -> None:
        self._runner.close()
        self.heads.close()

    def _result(
        self,
        frame: Frame,
        tracklets: tuple[Tracklet, ...],
        after_break: bool = False,
        refused: int = 0,
    ) -> TrackletSet:
        return TrackletSet(
            time=frame.time,
            width=frame.width,
            height=frame.height,
            tracklets=tracklets,
            attention=self.attention,
            class_id=self._parts.detector.class_id,
            after_break=after_break,
            refused=refused,
            serial=next(self._serials),
            light=self._lights.number,
        )

    def _unseen(self, still_in_view: bool) -> tuple[Tracklet, ...]:
        """The filters wait for a frame that shows something."""
        return tuple(
            changed(without_news(each), visible=each.visible and still_in_view)
            for each in self._reported
        )

    def _is_cut(
        self, frame: Frame, advanced: Collection[FollowedFace], last_time: float, relit: bool
    ) -> bool:
        """A long blackout counts as one, unless it was the camera's change to another light."""
        if (previous := self._previous) is None:
            return False
        best_flow = max((face.estimate.flow_inliers for face in advanced), default=0.0)
        is_cut = self._cuts.is_cut(previous, frame, best_flow)
        return (is_cut or is_long(last_time - previous.time)) and not relit

    def _end_all(self) -> None:
        self._failures += len(self._faces)
        self._faces, self._reported = [], ()
        self.attention = Attention(failures=self._failures)

    def _begin_new_view(self, frame: Frame) -> None:
        self._end_all()
        self.reset()
        self._view_since = frame.time

    def _is_ignored(self, detection: Detection, frame: Frame) -> bool:
        view = CameraView(self._settings.rotation, frame.width, frame.height)
        x, y, _, _ = view.box(detection.box)
        rectangles = in_pixels(self._settings.scan.ignore, *view.size)
        return any(
            each.left <= x <= each.right and each.top <= y <= each.bottom for each in rectangles
        )

    def _plan_work(self, time: float) -> Work:
        boxes = [face.box_at(time) for face in self._faces]
        return {
            face: tuple(boxes[other] for other in near if self._faces[other].tracklet.visible)
            for face, near in zip(self._faces, nearby(boxes, _TUNING.neighbourhood), strict=True)
        }

    def _carry_forward(self, scans: Sequence[Scan], frame: Frame) -> list[Detection]:
        if not self._synchronized:
            self._history.add(frame)
        current = (scan for scan in scans if scan.time >= self._view_since)
        return [each for scan in current for each in self._history.carry_forward(scan)]

    def _conclude(
        self, advanced: Collection[FollowedFace], detections: list[Detection], time: float
    ) -> list[Detection]:
        """Settle the faces that have a new estimate, and return the detections of new faces."""
        if not detections and all(face.estimate.predicted_only for face in advanced):
            for face in advanced:
                face.carry()
            return []
        faces, restart = list(self._faces), self._settings.association.restart
        boxes = [face.estimate.box if face in advanced else face.box_at(time) for face in faces]
        detected = [
            face.detection is not None if face in advanced else face.tracklet.detected
            for face in faces
        ]
        seen = {face for face in faces if face.tracklet.confirmed and face.tracklet.detected}
        matching = match(boxes, detections, self._settings.association)
        arrangement = Arrangement(boxes, detected, self._settings)
        newcomers = [each for each in matching.unmatched if not arrangement.is_in_a_face(each.box)]
        for index, face in enumerate(faces):
            if face not in advanced:
                continue
            face.is_in_a_crowd = len(seen - {face}) >= 2 and self._parts.detector.outlines_faces
            matched = matching.matched.get(index)
            isolated = arrangement.is_isolated(index, newcomers)
            is_unambiguous = isolated and index in matching.exclusive
            if matched and (restart == "always" or (restart == "isolated" and is_unambiguous)):
                face.restart(matched)
            elif whole := _whole_of(face, newcomers):
                newcomers.remove(whole)
                face.restart(whole)
            if face.estimate.predicted_only:
                face.carry()
                continue
            occlusion = arrangement.occlusion(index, face.frame.bounds)
            lives = face.conclude(matched, isolated, occlusion)
            if arrangement.is_duplicate(index) or self._is_out_of_sight(face):
                self._end(face)
            elif not lives:
                self._end(face)
                if face.detection and isolated:  # It saw a face, but cannot vouch for whose it is.
                    newcomers.append(face.detection)
        return distinct(newcomers)

    def _is_out_of_sight(self, face: FollowedFace) -> bool:
        time, bounds = face.frame.time, face.frame.bounds
        limit, everyone = self._settings.loss.max_hidden, (each.sighting for each in self._faces)
        return limit < 1 and hidden_share(face.sighting, everyone, time, bounds) > limit

    def _end(self, face: FollowedFace) -> None:
        self._faces.remove(face)
        self._failures += 1
        self._losses.appendleft((face.frame.time, face.tracklet))

    def _attention_after(self, frame: Frame, tracklets: Sequence[Tracklet]) -> Attention:
        expected = []
        for lost_at, tracklet in self._losses:
            elapsed = frame.time - lost_at
            box = coasted(tracklet.box, tracklet.velocity, elapsed)
            if elapsed < _TUNING.search_duration and covered_fraction(box, frame.bounds) > 0.5:
                expected.append(box)
        followed = tuple(tracklet.box for tracklet in tracklets if tracklet.visible)
        return Attention(followed, tuple(expected), self._failures)


def _whole_of(face: FollowedFace, newcomers: Sequence[Detection]) -> Detection | None:
    """The new detection that shows this filter to sit on a part of a face, such as a cheek.

    It is no face that has come in front, since the part is still detected. Nor is it clutter
    around a true face, since it scores higher than the part.
    """
    if (part := face.estimate.detection) is None or face.detection is None:
        return None
    better = (each for each in newcomers if each.score > part.score)
    return next((each for each in better if is_part_of(part.box, each.box)), None)
