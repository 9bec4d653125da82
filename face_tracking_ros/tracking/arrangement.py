"""Which of the followed faces are in each other's way."""

from __future__ import annotations

from collections.abc import Sequence

from face_tracking_ros.core.boxes import (
    HAIR_SPAN,
    Box,
    covered_fraction,
    head_around,
    iou,
    mutual_cover,
    nearby,
)
from face_tracking_ros.core.records import Detection
from face_tracking_ros.parameters.settings import Settings

_MIN_INSIDE = 0.8  # Share of a box within a face from which it counts as a part of that face.


def is_part_of(box: Box, face: Box) -> bool:
    """An eye or a mouth can look like a small face, but none shows from within another."""
    return covered_fraction(box, face) > _MIN_INSIDE


class Arrangement:
    """The faces of one frame, oldest first. `detected` tells which a detector confirms now."""

    def __init__(self, boxes: Sequence[Box], detected: Sequence[bool], settings: Settings) -> None:
        self._boxes, self._detected, self._settings = boxes, detected, settings
        self._near = nearby(boxes, HAIR_SPAN)

    def is_isolated(self, face: int, newcomers: Sequence[Detection]) -> bool:
        box, limit = self._boxes[face], self._settings.tracks.group_overlap
        others = [
            *(self._boxes[other] for other in self._near[face]),
            *(each.box for each in newcomers),
        ]
        return all(mutual_cover(box, other) < limit for other in others)

    def occlusion(self, face: int, bounds: Box) -> float:
        """The share of the face that lies outside the frame, or behind a detected head."""
        box = self._boxes[face]
        heads = [
            head_around(self._boxes[other]) for other in self._near[face] if self._detected[other]
        ]
        return max([1 - covered_fraction(box, bounds), *(covered_fraction(box, h) for h in heads)])

    def is_duplicate(self, face: int) -> bool:
        """Whether a stronger filter holds the same face: a detected one, or else an older one."""
        limit = self._settings.association.duplicate_iou
        return limit < 1 and any(
            iou(self._boxes[face], self._boxes[other]) > limit
            for other in self._near[face]
            if (self._detected[other], -other) > (self._detected[face], -face)
        )

    def is_in_a_face(self, box: Box) -> bool:
        return any(
            detected and is_part_of(box, other)
            for other, detected in zip(self._boxes, self._detected, strict=True)
        )
