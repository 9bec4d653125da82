"""Labelled sequences in MOTChallenge's layout: img1/ or video.*, gt/gt.txt and seqinfo.ini."""

from __future__ import annotations

import array
import configparser
import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.clock import PAPER_FRAME_RATE
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.folders import list_files
from face_tracking_ros.files.limits import (
    MAX_LINE_LENGTH,
    MAX_SETTINGS_BYTES,
    MAX_TABLE_BYTES,
    LimitError,
)
from face_tracking_ros.files.text import plain_word, read_text

_INFO_FILE, _TRUTH_FILE = "seqinfo.ini", "gt/gt.txt"
_LABELS = ("single", "multi", "none")
_HEADING = re.compile(r"frame[^,]*,[^,]*id,(x|(bb_)?left),", re.IGNORECASE)
_QUOTED_COMMA = re.compile(r'"(-?\d+),(\d+)"')
_COLUMNS = "frame, id, x, y, width, height"


@dataclass(frozen=True)
class Sequence:
    name: str
    folder: Path
    labels: str  # "single": one face is labelled. "multi": all are. "none": there is no face.
    frame_rate: float
    truth: Array = field(compare=False, repr=False)  # Rows of frame, id, x, y, w, h, flag.


def read_sequence(folder: str | Path) -> Sequence:
    folder = Path(folder)
    if find_frames(folder) is None:
        raise FaceTrackingError(f"{folder} is not a sequence: it has neither img1/ nor video.*")
    labels = _read_info(folder).get("labels", "multi").lower()
    if labels not in _LABELS:
        raise FaceTrackingError(
            f"{folder / _INFO_FILE}: labels must be one of {', '.join(_LABELS)}, not '{labels}'"
        )
    needs_no_file = labels == "none" and not (folder / _TRUTH_FILE).exists()
    truth = np.empty((0, 7)) if needs_no_file else read_mot_rows(folder / _TRUTH_FILE)
    rate = stated_frame_rate(folder) or PAPER_FRAME_RATE
    return Sequence(folder.resolve().name, folder, labels, rate, truth)


def find_sequences(folder: str | Path) -> list[Sequence]:
    """`folder` itself if it is a sequence, otherwise the sequences directly inside it."""
    folder = Path(folder)
    if not folder.is_dir():
        raise FaceTrackingError(f"no such folder: {folder}")
    for candidates in ([folder], sorted(folder.iterdir())):
        found = [
            path
            for path in candidates
            if path.is_dir() and ((path / _INFO_FILE).is_file() or (path / _TRUTH_FILE).is_file())
        ]
        if found:
            return [read_sequence(path) for path in found]
    raise FaceTrackingError(f"no sequence in {folder}: none has {_TRUTH_FILE} or {_INFO_FILE}")


def find_frames(folder: Path) -> Path | None:
    """A sequence's folder of images or its video, if `folder` is a sequence."""
    info = _read_info(folder)
    named = [folder / info[key] for key in ("imdir", "video") if info.get(key)]
    # Among plain images, a video is a stray file.
    videos = sorted(folder.glob("video.*"))
    if videos and not info and list_files(folder):
        videos = []
    candidates = (*named, folder / "img1", *videos)
    return next((path for path in candidates if path.exists()), None)


def stated_frame_rate(folder: Path) -> float:
    """The rate in seqinfo.ini, or 0 where none is stated."""
    text = _read_info(folder).get("framerate")
    if not text:
        return 0.0
    rate = _number(text.replace(",", "."))
    if not rate > 0:
        raise FaceTrackingError(
            f"{folder / _INFO_FILE}: frameRate must be a positive number, not '{text}'"
        )
    return rate


def read_mot_rows(path: str | Path) -> Array:
    """Rows of frame, id, x, y, w, h and the flag or score, which is 1 where a file has none."""
    rows = array.array("d")  # Lists would take ten times the file's size.
    title = ""  # Above the table.
    for number, line in enumerate(_lines(Path(path), MAX_TABLE_BYTES), start=1):
        cells = _cells(line)
        if not cells or cells[0].startswith(("#", "sep=")):
            continue
        if not rows and _HEADING.match(",".join(cells)):
            continue
        row = [_number(cell) for cell in cells[:7]]
        if not rows and math.isnan(row[0]) and sum(map(bool, re.split("[,;\t]", line.strip()))) < 3:
            title = title or line.strip()
            continue
        if len(row) < 6 or any(map(math.isnan, row)):
            raise FaceTrackingError(
                f"{path}, line {number}: expected numbers for {_COLUMNS}, not '{line.strip()[:60]}'"
            )
        if row[0] < 1 or not row[0].is_integer() or not row[1].is_integer() or min(row[4:6]) < 0:
            raise FaceTrackingError(
                f"{path}, line {number}: frames count from 1, frames and ids are whole numbers, "
                f"and sizes are not negative: '{line.strip()[:60]}'"
            )
        rows.extend(row if len(row) == 7 else [*row, 1.0])
    if title and not rows:
        raise FaceTrackingError(f"{path}: expected numbers for {_COLUMNS}, not '{title[:60]}'")
    return np.array(rows, dtype=float).reshape(-1, 7)


def _lines(path: Path, max_bytes: int) -> Iterator[str]:
    for number, line in enumerate(io.StringIO(read_text(path, max_bytes)), start=1):
        if len(line) > MAX_LINE_LENGTH:
            raise LimitError(f"{path}, line {number}: the limit is {MAX_LINE_LENGTH} characters")
        yield line


def _cells(line: str) -> list[str]:
    """Split as the line was saved. Beside semicolons or tabs, a comma is a decimal point."""
    line = line.strip()
    if len(cells := re.split("[;\t]", line)) >= 6:
        cells = [cell.strip(", ") for cell in cells]
    elif "," in line:
        cells = _QUOTED_COMMA.sub(r"\1.\2", line).split(",")
    else:
        cells = line.split()
    cells = [cell.strip().strip("\"'").strip().replace(",", ".") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _number(text: str) -> float:
    """NaN for anything but a finite number."""
    try:
        number = float(text if text.isascii() else plain_word(text))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def _read_info(folder: Path) -> dict[str, str]:
    path = folder / _INFO_FILE
    if not path.is_file():
        return {}
    parser = configparser.ConfigParser(interpolation=None, inline_comment_prefixes=("#", ";"))
    try:
        parser.read_string(
            "\n".join(line.strip() for line in _lines(path, MAX_SETTINGS_BYTES)), path.name
        )
    except configparser.Error as error:
        raise FaceTrackingError(f"{path}: {' '.join(str(error).split())}") from error
    for section in parser.sections():
        if section.strip().lower() == "sequence":
            return {key: value.strip("\"'") for key, value in parser[section].items()}
    raise FaceTrackingError(f"{path}: no [Sequence] section")
