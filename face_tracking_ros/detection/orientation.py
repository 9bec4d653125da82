"""Notice that faces would be found if the images were turned."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

import cv2

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.rotation import turned
from face_tracking_ros.detection.base import Detector


@dataclass(frozen=True)
class OrientationTuning:
    first_delay: float = 0.3  # Seconds. The pause after each look that finds nothing doubles,
    max_pause: float = 10.0  # up to this.
    upright_time: float = 5.0  # Seconds with a face after which the camera counts as upright.
    side: int = 320  # Pixels of the copy that is scanned,
    min_face: float = 20  # and of the smallest face in it.
    min_score: float = 0.85
    min_lead: float = 0.03  # Over the upright image's score.
    min_change: float = 1.0  # Mean grey levels since the last look. The same view needs no other.


_TUNING = OrientationTuning()
_TURNS = (0, 90, 180, 270)


class OrientationCheck:
    """It looks now and then, one turn a frame, until it knows which way is up."""

    def __init__(self, detector: Detector, rotation: int) -> None:
        self._detector, self._rotation = detector, rotation
        self._is_settled = False
        self._time = self._due = math.nan
        self._time_with_faces = 0.0
        self._pause = _TUNING.first_delay
        self._view: Image | None = None
        self._scores: dict[int, float] = {}  # Of the look that is under way, by turn.
        self._votes: Counter[int] = Counter()

    def update(self, frame: Frame, is_following: bool) -> str | None:
        """Returns the advice when it is found."""
        if self._is_settled:
            return None
        if not frame.time >= self._time:  # The first frame, or time has begun anew.
            self._time, self._due = frame.time, frame.time + self._pause
        # It looks for a while even then: a face on its side may be followed too, if poorly.
        self._time_with_faces += is_following * (frame.time - self._time)
        self._time, self._is_settled = frame.time, self._time_with_faces > _TUNING.upright_time
        if frame.time < self._due or not (self._scores or self._is_new_view(frame)):
            return None
        turn = _TURNS[len(self._scores)]
        self._scores[turn] = self._score(frame, turn)
        if len(self._scores) < len(_TURNS):
            return None
        best = self._best_turn()
        if best is None:
            self._pause = min(2 * self._pause, _TUNING.max_pause)
        else:  # Clutter can pass for a face once, so a turn must win again on a later frame.
            self._pause, self._view = _TUNING.first_delay, None
            self._votes[best] += 1
            self._is_settled = self._votes[best] > 1
        self._due = frame.time + self._pause
        return self._advice(best) if best and self._votes[best] > 1 else None

    def check_still(self, frame: Frame) -> str | None:
        """For a photo in which no face was found."""
        if self._is_settled:
            return None
        self._scores = {turn: self._score(frame, turn) for turn in _TURNS}
        best = self._best_turn()
        return self._advice(best) if best else None

    def _is_new_view(self, frame: Frame) -> bool:
        view, last = frame.thumbnail(), self._view
        is_comparable = last is not None and last.shape == view.shape
        if is_comparable and cv2.norm(last, view, cv2.NORM_L1) < _TUNING.min_change * view.size:
            self._due = frame.time + _TUNING.first_delay
            return False
        self._view = view
        return True

    def _best_turn(self) -> int | None:
        """Ends the look. None unless one turn, which may be 0, shows a face best."""
        scores, self._scores = self._scores, {}
        best = max(scores, key=lambda turn: scores[turn])
        leads = not best or scores[best] > scores[0] + _TUNING.min_lead
        return best if leads and scores[best] >= _TUNING.min_score else None

    def _score(self, frame: Frame, turn: int) -> float:
        scale = min(_TUNING.side / max(frame.width, frame.height), 1.0)
        size = max(round(frame.width * scale), 1), max(round(frame.height * scale), 1)
        small = Frame(turned(frame.patch(frame.bounds, *size), turn), frame.time)
        found = self._detector.detect(small, small.bounds, _TUNING.min_face, math.inf)
        return max((each.score for each in found), default=0.0)

    def _advice(self, turn: int) -> str:
        self._is_settled = True
        return (
            "a face shows only, or better, when the image is turned: "
            f"set the parameter rotation to {(self._rotation + turn) % 360}"
        )
