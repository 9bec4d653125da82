"""Replace a file in one step."""

from __future__ import annotations

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO


def can_be_replaced(path: Path) -> bool:
    folder = Path(os.path.realpath(path)).parent
    return not path.exists() or (path.is_file() and os.access(folder, os.W_OK))


@contextlib.contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """Name a file that replaces `path` once it is on disk. An error leaves `path` alone.

    A link is followed. A device, a pipe and a file in a read-only folder are written in place.
    """
    if not can_be_replaced(path):
        yield path
        return
    suffix, path = path.suffix, Path(os.path.realpath(path))
    draft = path.with_name(f".{path.stem[:50]}.{os.getpid()}.part{suffix}")
    try:
        yield draft
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """As `drafting`, with the file open."""
    with drafting(path) as draft, draft.open("wb") as file:
        yield file
