"""Add and remove photos in the folder of `recognition.people`. No link is followed."""

from __future__ import annotations

import contextlib
import os
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.whole_files import replacing
from face_tracking_ros.io.images.people_folder import file_name_of, name_key, name_of, subfolders

_STAGING = ".enrolling"  # Hidden, so that no reader takes it for a person.
_MAX_NAME_BYTES = 255


def add_photos(folder: Path, name: str, files: Mapping[str, bytes]) -> None:
    """`files` are by their names. They are all on disk before the first of them shows."""
    own, staging = _own_folder(folder, name), folder / f"{_STAGING}-{os.getpid()}"
    if own.is_symlink():
        raise FaceTrackingError(f"{own} is a link, and nothing is written outside {folder}")
    _remove_left_overs(folder)
    moved: list[Path] = []
    try:
        staging.mkdir()
        for file_name, data in files.items():
            with replacing(staging / file_name) as file:
                file.write(data)
        if own.exists():
            moved.extend((staging / each).rename(own / each) for each in files)
        else:
            staging.rename(own)
    except OSError as error:
        for path in moved:
            path.unlink()
        raise FaceTrackingError(f"cannot write to {folder}: {error.strerror}") from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def remove_photos(folder: Path, photos: Iterable[Path]) -> bool:
    """And the folders that this empties. Returns whether some were behind a link, and so stay."""
    _remove_left_overs(folder)
    photos = list(photos)
    # Of a link, only the link goes.
    entries = {next(filter(Path.is_symlink, _way_to(each, folder)), each) for each in photos}
    if closed := [each.parent for each in entries if not os.access(each.parent, os.W_OK)]:
        raise FaceTrackingError(f"cannot write to {closed[0]}: permission denied")
    had_links = any(each.is_symlink() for each in entries)
    for entry in sorted(entries):
        try:
            entry.unlink(missing_ok=True)
        except OSError as error:
            raise FaceTrackingError(f"cannot remove {entry}: {error.strerror}") from error
        with contextlib.suppress(OSError):  # It holds something else.
            for parent in reversed(_way_to(entry, folder)[:-1]):
                parent.rmdir()
    return had_links


def _own_folder(folder: Path, name: str) -> Path:
    for existing in subfolders(folder):
        if name_key(name_of(existing.name)) == name_key(name):
            return existing
    if len(file_name_of(name).encode()) > _MAX_NAME_BYTES:
        raise FaceTrackingError(f"the name is too long: the limit is {_MAX_NAME_BYTES} bytes")
    return folder / file_name_of(name)


def _way_to(path: Path, folder: Path) -> list[Path]:
    """From the first step inside `folder` down to `path`."""
    parts = path.relative_to(folder).parts
    return [folder.joinpath(*parts[: count + 1]) for count in range(len(parts))]


def _remove_left_overs(folder: Path) -> None:
    """Those of a process that was killed as it enrolled."""
    for staging in folder.glob(f"{_STAGING}-*"):
        shutil.rmtree(staging, ignore_errors=True)
