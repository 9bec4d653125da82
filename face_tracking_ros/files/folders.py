"""Paths as people type them, and files in the order in which people number them."""

from __future__ import annotations

import os
import re
from collections.abc import Collection
from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError

IMAGE_SUFFIXES = (".jpg", ".jpeg", ".png", ".bmp", ".pgm", ".ppm", ".pnm", ".tif", ".tiff", ".webp")
# Of images that cannot be decoded. They are reported, not passed over as stray files.
OTHER_IMAGE_SUFFIXES = (".heic", ".heif", ".avif", ".jxl", ".jp2", ".exr", ".qoi")

# Only a number as long as an epoch's seconds has a fraction: 1.10 follows 1.9, as in a book.
_NUMBER = re.compile(r"(\d{9,}\.\d+|\d+)")


def expand_home(name: str) -> Path:
    """Unlike Path.expanduser, this leaves a name such as `~take2.mp4` as it is."""
    return Path(os.path.expanduser(name))  # noqa: PTH111


def list_files(folder: Path, suffixes: Collection[str] = IMAGE_SUFFIXES) -> list[Path]:
    """The files with one of `suffixes`, 2 before 10, without hidden ones such as `._1.jpg`."""
    try:
        paths = [path for path in folder.iterdir() if path.suffix.lower() in suffixes]
    except OSError as error:
        raise FaceTrackingError(f"cannot read {folder}: {error.strerror}") from error
    files = (path for path in paths if not path.name.startswith(".") and not path.is_dir())
    return sorted(files, key=_natural_order)


def _natural_order(path: Path) -> tuple[list[tuple[int, str]], str]:
    """A sort key. The split name alternates between text and numbers, starting with text."""
    key = []
    for index, part in enumerate(_NUMBER.split(path.stem.casefold())):
        whole, _, fraction = part.partition(".")
        key.append((int(whole), fraction) if index % 2 else (0, part))
    return key, path.name
