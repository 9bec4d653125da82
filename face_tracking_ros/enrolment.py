"""From the photos of `recognition.people` to a roster of names."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box, clipped, grown
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection, moved_detection
from face_tracking_ros.detection.base import Detector, distinct, is_known
from face_tracking_ros.detection.stage import scans_for_all_sizes
from face_tracking_ros.io.images.people_folder import list_photos, people_folder, read_photo
from face_tracking_ros.recognition.alignment import aligned, can_align
from face_tracking_ros.recognition.embedder import Embedder, unit_vector
from face_tracking_ros.recognition.quality import expected_quality, sharpness_factor
from face_tracking_ros.recognition.roster import Enrolled, Roster


@dataclass(frozen=True)
class PhotoTuning:
    scan_sides: tuple[int, int] = (320, 1600)  # Pixels. A photo's longer side is scaled into these.
    min_face: float = 24  # Pixels at that scale. Smaller faces in the background do not count.
    min_score: float = 0.75  # Mean with the cross-check's. Lower: clutter counts as a second face.
    max_face: float = 140  # Pixels. A larger face is reduced first, or its view would alias.
    min_quality: float = 0.15
    contradiction: float = 0.15  # Cosine below which a photo shows someone else than the others.


_TUNING = PhotoTuning()


def check_people(folder: str, detector: Detector, embedder: Embedder | None) -> None:
    """Refuse a value of `recognition.people` that cannot work. No photo is read."""
    if not folder:
        return
    people_folder(folder)
    if embedder is None:
        raise FaceTrackingError(
            "recognition.people needs face recognition: run 'face-tracking models download "
            "recognition', or name a model in recognition.model"
        )
    if detector.lacks_landmarks:
        raise FaceTrackingError(
            "recognition.people needs the landmarks of YuNet, and another detector is in use"
        )


class Enrolment:
    """`warn` is told of each photo that is skipped."""

    def __init__(self, detector: Detector, embedder: Embedder, warn: Callable[[str], None]) -> None:
        self._detector, self._embedder = detector, embedder
        self._warn = lambda text: warn(f"recognition.people: {text}")

    def read(self, folder: str, is_cancelled: Callable[[], bool] = lambda: False) -> Roster:
        people = {}
        for name, paths in list_photos(people_folder(folder), self._warn).items():
            photos = {}
            for path in paths:
                if is_cancelled():
                    return Roster()
                try:
                    photos[path] = self._embed(read_photo(path))
                except FaceTrackingError as error:
                    self._warn(f"{path} is skipped: {error}")
            if agreeing := self._without_strangers(photos):
                quality = max(each.quality for each in agreeing)
                people[name] = Enrolled(
                    unit_vector(np.sum([*map(_weighted, agreeing)], axis=0)), quality
                )
        roster = Roster(people)
        for first, second in roster.look_alikes():
            self._warn(f"'{first}' and '{second}' look like one person, who may get neither name")
        if not roster:
            self._warn(f"{folder} has no usable photo, so nobody is named")
        return roster

    def _embed(self, photo: Image) -> Enrolled:
        face = self._only_face(photo)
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

    def _only_face(self, photo: Image) -> Detection:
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
        if len(faces) != 1:
            raise FaceTrackingError(f"it shows {len(faces)} faces" if faces else "it shows no face")
        # A scan's landmarks come from a coarse image.
        (face,) = faces
        closer = [
            each for each in detector.probe(frame, face.box) if is_known(each.box, [face.box])
        ]
        face = closer[0] if closer else face
        return moved_detection(face, Box(*(value / scale for value in face.box)))

    def _without_strangers(self, photos: Mapping[Path, Enrolled]) -> list[Enrolled]:
        """The mean of two people's photos would give the name to both."""
        total, kept = sum(map(_weighted, photos.values())), []
        for path, photo in photos.items():
            others = unit_vector(total - _weighted(photo))
            if len(photos) > 1 and others @ photo.direction < _TUNING.contradiction:
                self._warn(f"{path} is skipped: the other photos of that name show someone else")
            else:
                kept.append(photo)
        return kept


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


def _weighted(photo: Enrolled) -> Array:
    return photo.quality * photo.direction
