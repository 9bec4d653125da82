"""One tracklet's head: from the mesh where that sees a face, else from the detector's landmarks."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, distance, moved
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Head, Tracklet, moved_landmarks
from face_tracking_ros.head.angles import Angles, steadied, turn_of
from face_tracking_ros.head.fit import Fit, crop_around
from face_tracking_ros.head.landmarks import AS_FIVE
from face_tracking_ros.head.lips import FaceAxis, lip_motion
from face_tracking_ros.head.mesh import Crop
from face_tracking_ros.head.rough_pose import rough_angles
from face_tracking_ros.head.speech import Speech
from face_tracking_ros.tracking.flow import measure_motion


@dataclass(frozen=True)
class HeadTuning:
    """Angles are radians, times seconds, and shifts shares of the face's size."""

    # From one frame to the next on a still face. Higher: steadier, and later in a slow turn.
    mesh_noise: float = 0.015
    rough_noise: float = 0.07
    # Of each angle against labels. The mesh's doubles at `doubling_turn` from the camera.
    mesh_spread: float = 0.045
    doubling_turn: float = 0.9
    rough_spread: float = 0.19
    yaw_only_spread: float = 0.5

    # How long a pose outlasts its measurement. Longer: less flicker, and a later "unknown".
    rough_lifetime: float = 0.25
    fit_lifetime: float = 0.4
    detected_fit_lifetime: float = 1.5  # While the detector sees the face,
    max_rough_change: float = 0.45  # and its landmarks show no turn.
    max_offset: float = 0.5  # Of the mesh from the box. Further off, it is on a neighbour.
    # The mesh doubts many a turned face that it fits well. The detector's landmarks settle it.
    min_presence: float = -5.0

    # Each of these alone makes a run of the mesh due.
    retry_age: float = 0.4  # After a run that saw no face.
    due_age: float = 1.0
    due_speaking_age: float = 0.4
    due_undetected_age: float = 0.3  # Just before `fit_lifetime` ends.
    due_shift: float = 0.05
    due_turn: float = 0.05  # At the speed that it had.
    due_rough_change: float = 0.2

    lip_intervals: tuple[float, float] = (0.028, 0.25)  # Between the two frames that are compared.
    max_listened_speed: float = 0.8  # A second. On a faster face, blur passes for moving lips.


_TUNING = HeadTuning()


class Moment(NamedTuple):
    """How things stood on a frame. Its `anchor` moves with the face's pixels."""

    frame: Frame
    anchor: Box
    rough: Angles | None


class FollowedHead:
    """Each frame takes `follow`, perhaps `listen` and `take`, then `head`."""

    def __init__(self, frame: Frame, tracklet: Tracklet) -> None:
        self.now = Moment(frame, tracklet.box, None)
        self.tracklet = tracklet
        self._detected_at = -math.inf
        self._yaw = math.nan  # Of a detector that gives no landmarks.
        self._five: tuple[Array, Box] | None = None  # The last ones, with their anchor.
        self._fit: Fit | None = None  # Until a run sees no face, or the flow breaks.
        self._fitted = self._listened = self.now
        self._asked_at, self._asked_rough = -math.inf, self.now.rough
        self._turn_speed = 0.0
        self._scale_per_height = math.nan  # Unlike its width, a box's height stays in a turn.
        self._speech = Speech()

    def follow(self, frame: Frame, tracklet: Tracklet, with_flow: bool) -> None:
        (previous, anchor, rough), old, box = self.now, self.tracklet.box, tracklet.box
        self.tracklet = tracklet
        if not with_flow:
            anchor, self._fit, self._five = box, None, None
        elif frame is not previous:
            motion = measure_motion(previous, frame, old, moved(old, box.x - old.x, box.y - old.y))
            anchor = _moved_along(anchor, old, motion.box)
            if not motion.inliers:
                self._fit, self._asked_at = None, -math.inf
        if tracklet.detected:
            self._detected_at = frame.time
            # Landmarks that the flow has carried keep their detection's yaw, and show nothing new.
            if with_flow or rough is None or tracklet.yaw != self._yaw:
                self._yaw = tracklet.yaw
                if angles := rough_angles(tracklet.landmarks):
                    assert tracklet.landmarks is not None
                    rough = steadied(rough, angles, _TUNING.rough_noise)
                    self._five = tracklet.landmarks, anchor
        elif not self._is_detected_lately(frame):
            rough, self._yaw, self._five = None, math.nan, None
        self.now = Moment(frame, anchor, rough)

    def listen(self) -> None:
        """Measure how the lips have moved since the last call."""
        then, now = self._listened, self.now
        elapsed, (shortest, longest) = now.frame.time - then.frame.time, _TUNING.lip_intervals
        if elapsed < shortest:
            return
        self._listened = now
        shift = distance(then.anchor, now.anchor) / now.anchor.size
        is_calm = elapsed <= longest and shift <= _TUNING.max_listened_speed * elapsed
        if is_calm and (points := self._five_landmarks()) is not None:
            old, new = (_axis(each) for each in (_carried(points, now.anchor, then.anchor), points))
            motion = lip_motion(then.frame, old, now.frame, new)
            self._speech.add_motion(motion, now.frame.time, elapsed)

    @property
    def urgency(self) -> float:
        """From 1 on, a run of the mesh is due."""
        now, age = self.now, self.now.frame.time - self._asked_at
        if self._fit is None:
            turn = _change(self._asked_rough, now.rough) / _TUNING.due_rough_change
            is_back = now.rough is not None and self._asked_rough is None  # For the detector.
            return max(age / _TUNING.retry_age, turn, is_back)
        shift = distance(self._fitted.anchor, now.anchor) / self.tracklet.box.size
        speaks = self._speech.at(now.frame.time) > 0.5
        return max(
            age / (_TUNING.due_speaking_age if speaks else _TUNING.due_age),
            0.0 if self.tracklet.detected else age / _TUNING.due_undetected_age,
            shift / _TUNING.due_shift,
            age * self._turn_speed / _TUNING.due_turn,
            _change(self._fitted.rough, now.rough) / _TUNING.due_rough_change,
        )

    def ask(self) -> Crop:
        """Where the mesh should run on this frame."""
        self._asked_at, self._asked_rough = self.now.frame.time, self.now.rough
        if self._fit is None:
            return crop_around(self.tracklet.box, self.now.rough.roll if self.now.rough else 0.0)
        x, y, side, roll = self._fit.next_crop
        square = _moved_along(Box(x, y, side, side), self._fitted.anchor, self.now.anchor)
        return Crop(square.x, square.y, square.width, roll)

    def take(self, fit: Fit, then: Moment) -> None:
        x, y, side, _ = fit.next_crop
        square, box = (
            _moved_along(Box(x, y, side, side), then.anchor, self.now.anchor),
            self.tracklet.box,
        )
        is_own = distance(square, box) < _TUNING.max_offset * box.size
        if is_own and (fit.presence > 0 or then.rough):
            self._speech.add_gap(fit.lip_gap, then.frame.time)
        if not (_is_face(fit, then.rough) and is_own and square.width > box.size / 2):
            self._fit = None
            return
        last, elapsed = self._fit, then.frame.time - self._fitted.frame.time
        if last is None:  # From a box's crop. A second run should soon refine it.
            self._turn_speed = _TUNING.due_turn / _TUNING.lip_intervals[0]
        else:
            # After so long without a shift that made a run due, a change is likelier noise.
            is_still = distance(self._fitted.anchor, then.anchor) < _TUNING.due_shift * box.size / 2
            is_late = elapsed > _TUNING.due_speaking_age
            noise = _TUNING.mesh_noise * (3 if is_still and is_late else 1)
            fit = fit._replace(angles=steadied(last.angles, fit.angles, noise))
            self._turn_speed = last.angles.distance_to(fit.angles) / elapsed
        self._fit, self._fitted = fit, then
        self._scale_per_height = self._scale_of(fit) / box.height

    @property
    def head(self) -> Head | None:
        speaking = self._speech.at(self.now.frame.time)
        if fit := self._current_fit():
            turn = turn_of(fit.angles.yaw, fit.angles.pitch) / _TUNING.doubling_turn
            landmarks = _carried(fit.landmarks, self._fitted.anchor, self.now.anchor)
            spread, scale = _TUNING.mesh_spread * (1 + turn**2), self._scale_of(fit)
            return Head(*fit.angles, landmarks, speaking=speaking, spread=spread, scale=scale)
        scale = self._scale_per_height * self.tracklet.box.height
        if rough := self.now.rough:
            return Head(*rough, speaking=speaking, spread=_TUNING.rough_spread, scale=scale)
        if math.isnan(self._yaw):
            return None
        return Head(self._yaw, speaking=speaking, spread=_TUNING.yaw_only_spread, scale=scale)

    def _is_detected_lately(self, frame: Frame) -> bool:
        return not has_elapsed(self._detected_at, frame.time, _TUNING.rough_lifetime)

    def _current_fit(self) -> Fit | None:
        turn = _change(self._fitted.rough, self.now.rough)
        is_detected = self._is_detected_lately(self.now.frame)
        is_vouched_for = is_detected and turn < _TUNING.max_rough_change
        lifetime = _TUNING.detected_fit_lifetime if is_vouched_for else _TUNING.fit_lifetime
        is_old = has_elapsed(self._fitted.frame.time, self.now.frame.time, lifetime)
        return None if is_old else self._fit

    def _scale_of(self, fit: Fit) -> float:
        return fit.scale * self.now.anchor.width / self._fitted.anchor.width

    def _five_landmarks(self) -> Array | None:
        if fit := self._current_fit():
            return _carried(fit.landmarks[AS_FIVE], self._fitted.anchor, self.now.anchor)
        return _carried(*self._five, self.now.anchor) if self._five else None


def _change(old: Angles | None, new: Angles | None) -> float:
    return old.distance_to(new) if old and new else 0.0


def _is_face(fit: Fit, rough: Angles | None) -> bool:
    agrees = rough is not None and rough.distance_to(fit.angles) < 3 * _TUNING.rough_spread
    return fit.presence > (_TUNING.min_presence if agrees else 0)


def _carried(points: Array, old: Box, new: Box) -> Array:
    carried = moved_landmarks(points, old, new)
    assert carried is not None
    return carried


def _moved_along(box: Box, old: Box, new: Box) -> Box:
    scale = new.size / old.size
    x, y = new.x + (box.x - old.x) * scale, new.y + (box.y - old.y) * scale
    return Box(x, y, box.width * scale, box.height * scale)


def _axis(five: Array) -> FaceAxis:
    left_eye, right_eye, _, left_corner, right_corner = (five @ (1, 1j)).tolist()
    return FaceAxis((left_eye + right_eye) / 2, (left_corner + right_corner) / 2)
