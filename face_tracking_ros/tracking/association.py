"""Which detection shows which followed face."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from face_tracking_ros.core.boxes import Box, iou, mutual_cover
from face_tracking_ros.core.records import Detection
from face_tracking_ros.parameters.tracking import AssociationSettings


@dataclass(frozen=True)
class Matching:
    """Faces are named by their place in the list that was matched."""

    matched: dict[int, Detection]  # Each face's best overlapping detection.
    exclusive: set[int]  # Faces whose one detection overlaps no other face.
    unmatched: list[Detection]


def match(
    faces: Sequence[Box], detections: Sequence[Detection], settings: AssociationSettings
) -> Matching:
    overlap = iou if settings.measure == "iou" else mutual_cover
    pairs = [
        (value, face, found)
        for found, detection in enumerate(detections)
        for face, box in enumerate(faces)
        if (value := overlap(box, detection.box)) >= settings.min_overlap
    ]
    chosen: dict[int, int] = {}
    for _, face, found in sorted(pairs, reverse=True):
        if face not in chosen and found not in chosen.values():
            chosen[face] = found
    exclusive = {
        face
        for face, found in chosen.items()
        if sum(each_face == face or each_found == found for _, each_face, each_found in pairs) == 1
    }
    explained = {found for _, _, found in pairs}
    return Matching(
        matched={face: detections[found] for face, found in chosen.items()},
        exclusive=exclusive,
        unmatched=[each for found, each in enumerate(detections) if found not in explained],
    )
