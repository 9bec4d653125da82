"""All that is known of one face: the mean of its embeddings, and views that await a question."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.records import FaceView, Pose


@dataclass(frozen=True)
class FaceprintTuning:
    """Looser values recognise more people, with more embeddings."""

    min_gain: float = 0.25  # In quality, over the views of its pose that are embedded already.
    min_relative_quality: float = 0.5  # Of the best view's. A worse one adds only noise.
    fresh_bonus: float = 0.05  # In quality. Of two views that are as good, the later one waits.
    max_weight: float = 8.0  # Sum of qualities. Beyond it, old embeddings fade.
    contradiction: float = 0.12  # Cosine below which two good views show two people.
    good_quality: float = 0.6


_TUNING = FaceprintTuning()


class Faceprint:
    """It holds one view of each pose at most, and drops a view's pixels when they are embedded."""

    def __init__(self) -> None:
        self.direction: Array | None = None  # The mean embedding, at unit length.
        self.quality = 0.0  # Of the best view in that mean.
        self.embeddings = 0  # Asked for so far.
        self.pending = 0  # Asked for, and still being computed.
        self._weight = 0.0
        self._waiting: dict[Pose, FaceView] = {}
        self._taken: dict[Pose, float] = {}  # The best quality of each pose that was embedded.

    @property
    def is_empty(self) -> bool:
        return self.direction is None and not self.pending and not self._waiting

    @property
    def awaits_no_better_view(self) -> bool:
        views = self._waiting.values()
        return not views or any(view.quality >= _TUNING.good_quality for view in views)

    def offer(self, view: FaceView) -> None:
        rival = self._waiting.get(view.pose)
        if rival is None or view.quality + _TUNING.fresh_bonus >= rival.quality:
            self._waiting[view.pose] = view

    def take_view(self, informative_only: bool = True) -> FaceView | None:
        """The best waiting view. An informative one is clearly better than, or unlike, the rest."""
        floor = _TUNING.min_relative_quality * max(self._taken.values(), default=0.0)
        views = [
            view
            for view in self._waiting.values()
            if view.quality >= floor and (not informative_only or self._is_informative(view))
        ]
        best = max(views, key=lambda view: view.quality, default=None)
        if best is not None:
            del self._waiting[best.pose]
            self._taken[best.pose] = max(self._taken.get(best.pose, 0.0), best.quality)
            self.embeddings += 1
        return best

    def drop_views(self) -> None:
        self._waiting.clear()

    def add(self, embedding: Array, quality: float) -> None:
        self._blend(embedding, quality, weight=quality)

    def absorb(self, other: Faceprint) -> None:
        """Take in what another faceprint of the same person knows."""
        if other.direction is not None:
            self._blend(other.direction, other.quality, other._weight)
        for pose, quality in other._taken.items():
            self._taken[pose] = max(self._taken.get(pose, 0.0), quality)
        for view in other._waiting.values():
            self.offer(view)

    def _is_informative(self, view: FaceView) -> bool:
        taken = self._taken.get(view.pose)
        return taken is None or view.quality >= taken + _TUNING.min_gain

    def _blend(self, direction: Array, quality: float, weight: float) -> None:
        total = weight * direction
        if self.direction is not None:
            both_good = min(quality, self.quality) >= _TUNING.good_quality
            if both_good and self.direction @ direction < _TUNING.contradiction:
                return  # The filter slipped onto someone else. A mean of two would match both.
            total = total + min(self._weight, _TUNING.max_weight) * self.direction
        if length := float(np.linalg.norm(total)):
            self.direction, self._weight = total / length, length
            self.quality = max(self.quality, quality)
