"""From a photo to the embedding of the person whom it is of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.boxes import (
    Box,
    clipped,
    covered_fraction,
    grown,
    head_around,
    shared_area,
)
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection, moved_detection
from face_tracking_ros.detection.base import Detector, distinct, is_known
from face_tracking_ros.detection.stage import scans_for_all_sizes
from face_tracking_ros.recognition.alignment import aligned, can_align
from face_tracking_ros.recognition.embedder import Embedder, unit_vector
from face_tracking_ros.recognition.quality import expected_quality, sharpness_factor
from face_tracking_ros.recognition.roster import Enrolled


@dataclass(frozen=True)
class PhotoTuning:
    scan_sides: tuple[int, int] = (320, 1600)  # Pixels. A photo's longer side is scaled into these.
    min_face: float = 24  # Pixels at that scale. Smaller faces in the background do not count.
    min_score: float = 0.75  # Mean with the cross-check's. Lower: clutter counts as a second face.
    max_face: float = 140  # Pixels. A larger face is reduced first, or its view would alias.
    min_quality: float = 0.15
    # Times the size of any other face, for one to be the photo's subject. Over the photo's middle
    # less will do, and less again beside what shows of a face that the border cuts.
    dominance: float = 1.5
    central_dominance: float = 1.33
    cut_dominance: float = 1.2
    min_in_view: float = 0.9  # Share of a head. With less, the border cuts it.


_TUNING = PhotoTuning()


class PhotoReader:
    def __init__(self, detector: Detector, embedder: Embedder | None) -> None:
        assert embedder is not None  # `check_people` refuses a folder without one.
        self._detector, self._embedder = detector, embedder

    def embed(self, photo: Image) -> Enrolled:
        face = self._subject(photo)
        frame, face = _close_up(photo, face)
        if face.landmarks is None or not can_align(face.landmarks):
            raise FaceTrackingError("the detector gives no five landmarks for its face")
        view = aligned(frame, face.landmarks)
        quality = float(expected_quality(face, occlusion=0.0) * sharpness_factor(view))
        if quality < _TUNING.min_quality:
            raise FaceTrackingError("its face is too small, blurred or covered")
        # With its mirror image, one photo also stands for the other side and the other light.
        embeddings = [self._embedder.embed(each) for each in (view, view[:, ::-1])]
        return Enrolled(unit_vector(np.sum(embeddings, axis=0)), quality)

    def _subject(self, photo: Image) -> Detection:
        side = max(photo.shape[:2])
        scale = min(max(side, _TUNING.scan_sides[0]), _TUNING.scan_sides[1]) / side
        frame, detector = Frame(_resized(photo, scale), 0.0), self._detector
        found = distinct(
            face
            for area in scans_for_all_sizes(frame, _TUNING.min_face)
            for face in detector.detect(frame, area.region, area.min_size, area.max_size)
        )
        faces = [
            each
            for each in found
            if (each.score + detector.cross_check(frame, each)) / 2 >= _TUNING.min_score
        ]
        face = _dominant(faces, frame.bounds)
        # A scan's landmarks come from a coarse image.
        closer = [
            each for each in detector.probe(frame, face.box) if is_known(each.box, [face.box])
        ]
        face = closer[0] if closer else face
        return moved_detection(face, Box(*(value / scale for value in face.box)))


def _dominant(faces: Sequence[Detection], bounds: Box) -> Detection:
    if not faces:
        raise FaceTrackingError("it shows no face")
    face, *others = sorted(faces, key=lambda each: -shared_area(each.box, bounds))
    box = clipped(face.box, bounds)
    is_central = box.left < bounds.x < box.right and box.top < bounds.y < box.bottom
    for other in others:
        shown = clipped(other.box, bounds)
        area, needed = shown.area, _TUNING.central_dominance if is_central else _TUNING.dominance
        if is_central and covered_fraction(head_around(other.box), bounds) < _TUNING.min_in_view:
            area, needed = area - shared_area(shown, head_around(face.box)), _TUNING.cut_dominance
        if needed**2 * area > box.area:
            raise FaceTrackingError(f"it shows {len(faces)} faces, and none stands out")
    return face


def _close_up(photo: Image, face: Detection) -> tuple[Frame, Detection]:
    """The face and its surroundings, at a size that suits the embedder."""
    whole = Box.from_corner(0, 0, photo.shape[1], photo.shape[0])
    region = clipped(grown(face.box, 2.0), whole)
    left, top = int(region.left), int(region.top)
    crop = photo[top : int(region.bottom) + 1, left : int(region.right) + 1]
    scale = min(_TUNING.max_face / face.box.size, 1.0)
    box = face.box._replace(x=face.box.x - left, y=face.box.y - top)
    return Frame(_resized(crop, scale), 0.0), moved_detection(face, Box(*(v * scale for v in box)))


def _resized(image: Image, scale: float) -> Image:
    size = [max(round(side * scale), 1) for side in image.shape[1::-1]]
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
