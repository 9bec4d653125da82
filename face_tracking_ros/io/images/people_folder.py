"""The folder of `recognition.people`: whose photos it holds, and their pixels."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import unquote

import cv2

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.folders import (
    IMAGE_SUFFIXES,
    OTHER_IMAGE_SUFFIXES,
    expand_home,
    list_files,
)
from face_tracking_ros.files.limits import MAX_IMAGE_BYTES, MAX_PHOTO_PIXELS, read_limited
from face_tracking_ros.io.images.encodings import as_bytes, decode_compressed
from face_tracking_ros.io.images.headers import encoded_size, format_of

_SUFFIXES = (*IMAGE_SUFFIXES, *OTHER_IMAGE_SUFFIXES, ".jfif", ".jpe", ".gif")
_SYSTEM_FOLDERS = (".", "__MACOSX", "@eaDir", "$RECYCLE.BIN", "lost+found")  # How they begin.
_MAX_DEPTH = 3  # Folders inside a person's own. A link may lead round in a circle.
_MAX_SIDE = 4096  # Pixels. A larger JPEG is reduced as it is decoded.
_REDUCTIONS = {
    2: cv2.IMREAD_REDUCED_COLOR_2,
    4: cv2.IMREAD_REDUCED_COLOR_4,
    8: cv2.IMREAD_REDUCED_COLOR_8,
}


def people_folder(name: str) -> Path:
    folder = expand_home(name)
    if not os.path.isdir(folder):  # noqa: PTH112  Unlike Path's, it never raises.
        raise FaceTrackingError(f"recognition.people must be a folder, and there is none at {name}")
    return folder


def list_photos(folder: Path, warn: Callable[[str], None]) -> dict[str, list[Path]]:
    """By name."""
    found = [(path.stem, [path]) for path in list_files(folder, _SUFFIXES)]
    for own in subfolders(folder):
        try:
            photos = list(_photos_below(own, _MAX_DEPTH))
        except FaceTrackingError as error:
            warn(str(error))
            continue
        if not photos:
            warn(f"{own} holds no photo")
        found.append((own.name, photos))
    spellings: dict[str, str] = {}
    people: dict[str, list[Path]] = {}
    for written, photos in found:
        if not (name := name_of(written)):
            warn(f"'{folder / written}' gives no name")
        elif photos:
            spelling = spellings.setdefault(name_key(name), name)
            people.setdefault(spelling, []).extend(photos)
    return people


def name_key(name: str) -> str:
    """Names that differ only in letter case, or by '_' for a space, are one."""
    return name.casefold().replace("_", " ")


def file_name_of(name: str) -> str:
    """What a file's name cannot hold, or would be hidden by, is escaped as in a URL."""
    text = (name if unquote(name) == name else name.replace("%", "%25")).replace("/", "%2F")
    return f"%{ord(text[0]):02X}{text[1:]}" if text.startswith(_SYSTEM_FOLDERS) else text


def name_of(file_name: str) -> str:
    """A '%' that `file_name_of` would not have written stays."""
    data = os.fsencode(file_name)
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    return as_one_line(unquote(text) if file_name_of(unquote(text)) == text else text)


def as_one_line(text: str) -> str:
    """With composed accents, whichever system it was typed on."""
    visible = "".join(" " if unicodedata.category(each) in ("Cc", "Cs") else each for each in text)
    return " ".join(unicodedata.normalize("NFC", visible).split())


def read_photo(path: Path) -> Image:
    """Upright, as its EXIF data says."""
    if not path.is_file():
        raise FaceTrackingError("it is a broken link, or no regular file")
    try:
        data = read_limited(path, MAX_IMAGE_BYTES)
    except OSError as error:
        raise FaceTrackingError(str(error.strerror)) from error
    width, height = encoded_size(data) if format_of(data) == "JPEG" else (0, 0)
    if width * height > MAX_PHOTO_PIXELS:
        limit = f"{MAX_PHOTO_PIXELS // 10**6} megapixels"
        raise FaceTrackingError(f"the photo is {width}x{height}, above the limit of {limit}")
    side = max(width, height)
    flags = [flag for factor, flag in _REDUCTIONS.items() if _MAX_SIDE < side <= factor * _MAX_SIDE]
    reduced = cv2.imdecode(as_bytes(data), flags[0]) if flags else None
    return decode_compressed(data) if reduced is None else reduced


def subfolders(folder: Path) -> list[Path]:
    try:
        paths = [path for path in folder.iterdir() if not path.name.startswith(_SYSTEM_FOLDERS)]
        return sorted(path for path in paths if path.is_dir())
    except OSError as error:
        raise FaceTrackingError(f"cannot read {folder}: {error.strerror}") from error


def _photos_below(folder: Path, depth: int) -> Iterator[Path]:
    yield from list_files(folder, _SUFFIXES)
    for inner in subfolders(folder) if depth else ():
        yield from _photos_below(inner, depth - 1)
