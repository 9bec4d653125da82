"""The views of one face that enrolment would store."""

from __future__ import annotations

from face_tracking_ros.core.records import FaceView, Pose


class Album:
    """The best view of each pose, and the latest, which shows who is there now."""

    def __init__(self) -> None:
        self._best: dict[Pose, FaceView] = {}
        self._latest: FaceView | None = None

    @property
    def views(self) -> list[FaceView]:
        """The latest comes first."""
        others = [each for each in self._best.values() if each is not self._latest]
        return [self._latest, *others] if self._latest else []

    def offer(self, view: FaceView | None) -> None:
        if view:
            self._latest = view
            if view.quality >= self._best.get(view.pose, view).quality:
                self._best[view.pose] = view

    def absorb(self, later: Album) -> None:
        for view in reversed(later.views):
            self.offer(view)
