"""Read text files however an editor or a spreadsheet saved them."""

from __future__ import annotations

import io
import json
import re
import unicodedata
from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.limits import read_limited

UNREADABLE = "\ufffd"  # Stands for bytes in an old encoding. In a comment they do no harm.
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)  # Around text that was copied from Markdown.


def read_text(path: Path, max_bytes: int) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark and with any line ends."""
    try:
        data = read_limited(path, max_bytes)
    except OSError as error:
        raise FaceTrackingError(f"cannot read {path}: {error.strerror}") from error
    text = io.TextIOWrapper(io.BytesIO(data), json.detect_encoding(data), "replace").read()
    return _FENCE.sub("", text.strip("\ufeff\x1a"))


def plain_word(text: str) -> str:
    """A word or number as it is meant, whatever keyboard or spell checker it came through."""
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip().lower()
