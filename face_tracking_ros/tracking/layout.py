"""Which of the followed faces are in each other's way."""

from __future__ import annotations

from collections.abc import Sequence

from face_tracking_ros.core.boxes import Box, covered_fraction, grown, iou, mutual_cover, nearby
from face_tracking_ros.core.records import Detection
from face_tracking_ros.parameters.settings import Settings

_HEAD = 1.5  # A head with its hair, in face sizes.
_INSIDE = 0.8


class Layout:
    """The faces of one frame, oldest first. `seen` tells which a detector confirms now."""

    def __init__(self, boxes: Sequence[Box], seen: Sequence[bool], settings: Settings) -> None:
        self._boxes, self._seen, self._settings = boxes, seen, settings
        self._near = nearby(boxes, _HEAD)

    def is_isolated(self, face: int, newcomers: Sequence[Detection]) -> bool:
        box, limit = self._boxes[face], self._settings.tracks.group_overlap
        others = [
            *(self._boxes[other] for other in self._near[face]),
            *(each.box for each in newcomers),
        ]
        return all(mutual_cover(box, other) < limit for other in others)

    def covered(self, face: int, bounds: Box) -> float:
        """The share of the face that lies outside the frame, or behind a head that is seen."""
        box = self._boxes[face]
        heads = [
            grown(self._boxes[other], _HEAD) for other in self._near[face] if self._seen[other]
        ]
        return max([1 - covered_fraction(box, bounds), *(covered_fraction(box, h) for h in heads)])

    def is_duplicate(self, face: int) -> bool:
        """Whether a filter that is seen, or as well seen and older, holds the same face."""
        limit = self._settings.association.duplicate_iou
        return limit < 1 and any(
            iou(self._boxes[face], self._boxes[other]) > limit
            for other in self._near[face]
            if (self._seen[other], -other) > (self._seen[face], -face)
        )

    def is_part_of_a_face(self, box: Box) -> bool:
        """An eye or a mouth can look like a small face, but none shows from within another."""
        return any(
            seen and covered_fraction(box, other) > _INSIDE
            for other, seen in zip(self._boxes, self._seen, strict=True)
        )
