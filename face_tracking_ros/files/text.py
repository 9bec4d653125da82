"""Read text files however an editor or a spreadsheet saved them."""

from __future__ import annotations

import codecs
import re
import unicodedata
from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.limits import read_limited

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)  # Around text that was copied from Markdown.
_COMMENT = re.compile(r"(?:^|(?<=\s))[#;][^\r\n]*")


def read_text(path: Path, max_bytes: int) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a byte-order mark and with any line ends."""
    try:
        data = read_limited(path, max_bytes)
    except OSError as error:
        raise FaceTrackingError(f"cannot read {path}: {error.strerror}") from error
    try:
        text = data.decode(_encoding_of(data))
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        # In a comment it does not matter which of Windows's old encodings it is.
        text = data.decode("latin-1")
        if not _COMMENT.sub("", text).isascii() or "\0" in text:
            raise FaceTrackingError(
                f"{path}, line {line}: not UTF-8 or UTF-16 text; save the file as UTF-8"
            ) from error
        text = data.decode("ascii", "ignore")
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return _FENCE.sub("", text) if text.lstrip().startswith("```") else text


def plain_word(text: str) -> str:
    """A word or number as it is meant, whatever keyboard or spell checker it came through."""
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip().lower()


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as zero bytes beside the ASCII characters.
    zeros_first, zeros_second = data[0::2].count(0), data[1::2].count(0)
    if max(zeros_first, zeros_second) > len(data) / 4:
        return "utf-16-be" if zeros_first > zeros_second else "utf-16-le"
    return "utf-8"
