"""The people who have a name: read, enrolled and removed. Their folder is the only store."""

from __future__ import annotations

import contextlib
import hashlib
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

import cv2
import numpy as np

from face_tracking_ros.core.errors import FaceTrackingError, suggest
from face_tracking_ros.core.records import FaceView
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.enrolment.photos import PhotoReader
from face_tracking_ros.enrolment.reading import (
    FolderReader,
    Reading,
    agreement,
    could_be_one,
    mean_of,
)
from face_tracking_ros.io.images.people_changes import add_photos, remove_photos
from face_tracking_ros.io.images.people_folder import as_one_line, name_key, people_folder
from face_tracking_ros.parameters.management import RecognitionSettings
from face_tracking_ros.recognition.embedder import Embedder
from face_tracking_ros.recognition.roster import Enrolled

_MAX_PHOTOS = 12  # Of one person. Enrolling adds no more, and never removes one.
_MIN_QUALITY = 0.25  # Of a view that is stored. It will stand for the person for good.
_MARGIN = 16  # Pixels around a view without one: the detector misses a face that fills a photo.

ViewsOf = Callable[[int], tuple[Sequence[FaceView], str | None] | None]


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


class People:
    """Calls from several threads take turns. Each reads what has changed in the folder first.

    `deliver` gets the folder's name with each reading. A refusal is a `FaceTrackingError`.
    """

    def __init__(
        self,
        settings: RecognitionSettings,
        photos: Callable[[], PhotoReader],
        deliver: Callable[[str, Reading], None],
    ) -> None:
        self.is_closed = False
        self._settings, self._photos, self._deliver = settings, photos, deliver
        self._reader: FolderReader | None = None
        self._lock = threading.RLock()

    def read(self) -> Reading:
        with self._lock:
            folder = self._settings.people

            def is_outdated() -> bool:
                return self.is_closed or folder != self._settings.people

            self._reader = (self._reader or FolderReader(self._photos())) if folder else None
            reading = self._reader.read(folder, is_outdated) if self._reader else Reading()
            if not is_outdated():
                self._deliver(folder, reading)
            return reading

    def enrol(self, track_id: int | str, name: str, views_of: ViewsOf) -> str:
        """Returns what happened."""
        with self._lock:
            folder, number = self._writable_folder(), str(track_id).strip()
            name = _checked(name)
            is_id = number.isdecimal() and len(number) < 20
            if not (track := views_of(int(number)) if is_id else None):
                raise FaceTrackingError(f"no such track: '{number[:20]}'")
            photos, reading = self._good_photos(track[0]), self.read()
            if not photos:
                raise FaceTrackingError(
                    f"no good view of track {number} yet: come nearer, and face the camera"
                )
            name = _as_spelt_in(reading, name) or name
            _check_match(mean_of(photos.values()), track[1], name, reading)
            stored = reading.photos.get(name, [])
            new = {_file_name(each): each for each in photos}
            for path in stored:
                new.pop(path.name, None)
            new = dict(list(new.items())[: max(_MAX_PHOTOS - len(stored), 0)])
            if new:
                add_photos(folder, name, new)
                self.read()
            return _account(name, len(new), len(stored))

    def unenrol(self, name: str, erase: Callable[[str], None]) -> str:
        """Returns what happened. `erase` is to forget what was seen of whoever has the name."""
        with self._lock:
            folder, name, reading = self._writable_folder(), _checked(name), self.read()
            if not (known := _as_spelt_in(reading, name)):
                hint = suggest(name, reading.photos)
                raise FaceTrackingError(f"nobody is enrolled as '{name}'{hint}")
            try:
                had_links = remove_photos(folder, reading.photos[known])
                erase(known)
            finally:
                self.read()
            left = "; what a link led to is left where it is" if had_links else ""
            return f"removed '{known}', with {_counted(len(reading.photos[known]))}{left}"

    def _writable_folder(self) -> Path:
        if not self._settings.people:
            raise FaceTrackingError("there is no folder of people: set recognition.people")
        if not self._settings.writable:
            raise FaceTrackingError("writing is turned off: recognition.writable is false")
        return people_folder(self._settings.people)

    def _good_photos(self, views: Sequence[FaceView]) -> dict[bytes, Enrolled]:
        """As files, the best first. Each is read as it will be, and shows whom the latest does."""
        reader, photos = self._photos(), {}
        for view in views:
            image = view.photo
            if image is None:
                image = np.pad(view.pixels, [(_MARGIN,) * 2] * 2 + [(0, 0)], "edge")
            with contextlib.suppress(FaceTrackingError):
                photos[cv2.imencode(".png", image)[1].tobytes()] = reader.embed(image)
        latest = next(iter(photos.values()), None)
        ranked = sorted(photos.items(), key=lambda item: -item[1].quality)
        return {
            data: each
            for data, each in ranked
            if latest and each.quality >= _MIN_QUALITY and could_be_one(each, latest)
        }


def _checked(name: object) -> str:
    if not (isinstance(name, str) and (text := as_one_line(name))):
        raise FaceTrackingError(f"a name must be text that is not empty, not {name!r:.40}")
    return text


def _as_spelt_in(reading: Reading, name: str) -> str | None:
    return next((each for each in reading.photos if name_key(each) == name_key(name)), None)


def _check_match(face: Enrolled, given: str | None, name: str, reading: Reading) -> None:
    """`given` is the name that the face's track has now."""
    roster = reading.roster
    nearest = roster.nearest(*face) if roster else None
    if given not in roster:
        given = nearest.name if nearest and nearest.odds > 0 else None
    if given and given != name:
        raise FaceTrackingError(f"this face already has another name: '{given}'")
    if not given and name in roster and agreement(face, roster[name]) <= 0:
        raise FaceTrackingError(f"the name '{name}' belongs to another face")


def _file_name(data: bytes) -> str:
    return f"view-{hashlib.sha256(data).hexdigest()[:12]}.png"


def _account(name: str, added: int, earlier: int) -> str:
    if not earlier:
        return f"enrolled '{name}', with {_counted(added)}"
    if added:
        return f"added {_counted(added)} to the {earlier} of '{name}'"
    reason = f"the limit is {_MAX_PHOTOS}" if earlier >= _MAX_PHOTOS else "there is no new view"
    return f"'{name}' has {_counted(earlier)} already, and {reason}"


def _counted(photos: int) -> str:
    return f"{photos} photo{'' if photos == 1 else 's'}"
