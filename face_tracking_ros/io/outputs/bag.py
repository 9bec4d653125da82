"""Tracks as a ROS 2 bag of `faces/tracks`."""

from __future__ import annotations

import contextlib
import shutil
import sqlite3
import tempfile
from pathlib import Path
from typing import Any

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.limits import MAX_METADATA_BYTES
from face_tracking_ros.files.text import read_text
from face_tracking_ros.io.bags.layout import METADATA_FILE, import_rosbags
from face_tracking_ros.io.bags.vision_messages import TRACKS_TYPE, TrackMessages
from face_tracking_ros.io.outputs.base import TrackedFrame

BAG_STORAGES = {".mcap": "MCAP", ".db3": "SQLITE3", "": "SQLITE3"}  # No ending: a bag folder.

_TOPIC = "/faces/tracks"
_METADATA_VERSION = 8  # Humble cannot parse the QoS profiles of version 9.
_WRITER_KEY = "written_by_face_tracking_ros"
_STORAGE_NAME = "tracks"  # `rosbags` puts the name into a URI without escaping it.


class TracksBag:
    """Is written in a folder beside `path`, and takes its place when it is closed and whole."""

    def __init__(self, path: Path) -> None:
        self._path, self._suffix = path.resolve(), path.suffix.lower()
        if not self._suffix and path.exists() and not _is_replaceable_folder(path):
            raise FaceTrackingError(f"{path} exists and is not a bag of tracks; name a new bag")
        if (
            any(character in str(self._path.parent) for character in "?#%")
            and self._suffix != ".mcap"
        ):
            raise FaceTrackingError(
                f"no SQLite bag can go in a folder with ?, # or % in its path: {path}; use .mcap"
            )
        self._library = import_rosbags("rosbag2")
        self._messages = TrackMessages()
        self._writer: Any = None
        self._scratch: Path | None = None
        self._recorded_ns = -1

    def write(self, tracked: TrackedFrame) -> None:
        frame = tracked.frame
        # Players sort by this time, so it must rise even where the headers' stamps do not.
        self._recorded_ns = max(frame.stamp_ns, self._recorded_ns + 1)
        data = self._messages.serialize(
            frame.stamp_ns, frame.frame_id, tracked.result.tracks, tracked.poses
        )
        try:
            self._writer = self._writer or self._open()
            self._writer.write(self._writer.connections[0], self._recorded_ns, data)
        except (sqlite3.Error, OSError) as error:
            writer, self._writer = self._writer, None
            if writer:
                with contextlib.suppress(sqlite3.Error, OSError):
                    writer.close()
            raise self._failure(error) from error

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer is None:
            return
        try:
            writer.close()
        except (sqlite3.Error, OSError) as error:
            raise self._failure(error) from error
        if self._suffix:
            (writer.path / f"{_STORAGE_NAME}{self._suffix}").replace(self._path)
        else:
            self._path.mkdir(exist_ok=True)
            for file in writer.path.iterdir():
                file.replace(self._path / file.name)
        shutil.rmtree(writer.path.parent)

    def _failure(self, error: Exception) -> FaceTrackingError:
        left = f"; what was written is in {self._scratch / _STORAGE_NAME}" if self._scratch else ""
        return FaceTrackingError(f"cannot write {self._path}: {error}{left}")

    def _open(self) -> Any:
        self._scratch = scratch = Path(
            tempfile.mkdtemp(prefix="unfinished-bag-", dir=self._path.parent)
        )
        storage = self._library.StoragePlugin[BAG_STORAGES[self._suffix]]
        writer = self._library.Writer(
            scratch / _STORAGE_NAME, version=_METADATA_VERSION, storage_plugin=storage
        )
        writer.set_custom_data(_WRITER_KEY, "true")
        writer.open()
        writer.add_connection(_TOPIC, TRACKS_TYPE, typestore=self._messages.types)
        return writer


def _is_replaceable_folder(path: Path) -> bool:
    """Empty, or from an earlier run. Anything else may be somebody's only recording."""
    if not path.is_dir():
        return False
    names = {file.name for file in path.iterdir()}
    if names == {METADATA_FILE, f"{_STORAGE_NAME}.db3"}:
        return _WRITER_KEY in read_text(path / METADATA_FILE, MAX_METADATA_BYTES)
    return not names
