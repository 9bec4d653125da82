"""Tell pictures from people: a picture stays rigid and unchanged for seconds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from face_tracking_ros.core.boxes import Box, covered_fraction, shared_area
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Life, Tracklet
from face_tracking_ros.head.rigidity import FlatPicture
from face_tracking_ros.parameters.settings import Settings


@dataclass(frozen=True)
class PictureTuning:
    """Times are seconds. Looser values mark more posters, and then people who keep very still."""

    min_height: float = 28  # Pixels. A smaller face's blink does not show.
    interval: float = 0.19  # Between two looks.
    max_step: float = 0.5  # That one look vouches for.
    # As shares of the face's contrast. The stillest listeners reach these within four seconds.
    sudden_change: float = 0.12
    lasting_change: float = 0.045
    # One change may be a jolt or a passer-by. So many, with no calm between, are life.
    sure_changes: int = 3
    calm_time: float = 2.0
    rest: float = 4.0  # Before such a face is looked at again,
    patience: float = 2.0  # and how many times as long it is then watched, as many times as seldom.


_TUNING = PictureTuning()


class _Watch:
    def __init__(self) -> None:
        self.life = Life.UNKNOWN
        self._picture: FlatPicture | None = None
        self._looked_at = self._rests_until = -math.inf
        self._unchanged = 0.0  # Seconds.
        self._changes = 0
        self._patience = 1.0

    def is_due(self, now: float) -> bool:
        interval = _TUNING.interval * self._patience
        return now >= self._rests_until and has_elapsed(self._looked_at, now, interval)

    def look(self, frame: Frame, box: Box, picture_time: float) -> None:
        step, self._looked_at = min(frame.time - self._looked_at, _TUNING.max_step), frame.time
        if self._picture is None:
            self._picture, self._unchanged = FlatPicture(frame, box), 0.0
            self.life = self.life or Life.STILL
            return
        sudden, lasting = self._picture.change(frame, box)
        if sudden < _TUNING.sudden_change and lasting < _TUNING.lasting_change:
            self._unchanged += step
            if self._unchanged >= picture_time * self._patience:
                self.life = Life.PICTURE
            return
        self._picture = None
        self._changes = 1 + self._changes * (self._unchanged < _TUNING.calm_time)
        if self._changes >= _TUNING.sure_changes:
            self._patience, self._rests_until = _TUNING.patience, frame.time + _TUNING.rest
        if self.life is not Life.PICTURE or self._changes >= _TUNING.sure_changes:
            self.life = Life.ALIVE

    def lose_sight(self, now: float) -> None:
        """What cannot be watched is not held to be still."""
        if self.life is Life.STILL and has_elapsed(self._looked_at, now, _TUNING.calm_time):
            self.life, self._picture = Life.UNKNOWN, None


class PictureFinder:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._watches: dict[int, _Watch] = {}

    def update(self, frame: Frame, tracklets: Sequence[Tracklet]) -> list[Life]:
        picture_time, earlier = self._settings.tracks.picture_time, self._watches
        if not picture_time or self._settings.stills:
            return [Life.UNKNOWN] * len(tracklets)
        self._watches = {each.number: earlier.get(each.number) or _Watch() for each in tracklets}
        for each, watch in zip(tracklets, self._watches.values(), strict=True):
            if watch.is_due(frame.time) and each.confirmed:
                if _is_in_plain_view(each, tracklets, frame.bounds):
                    watch.look(frame, each.box, picture_time)
                else:
                    watch.lose_sight(frame.time)
        return [watch.life for watch in self._watches.values()]


def _is_in_plain_view(face: Tracklet, everyone: Sequence[Tracklet], bounds: Box) -> bool:
    return (
        face.detected
        and face.box.height >= _TUNING.min_height
        and covered_fraction(face.box, bounds) > 0.99
        and not any(each is not face and shared_area(each.box, face.box) for each in everyone)
    )
