"""Tracks as lines of text: MOTChallenge rows, CSV and JSON Lines."""

from __future__ import annotations

import contextlib
import csv
import io
import json
import math
import os
import shutil
import sys
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.names import as_spreadsheet_text
from face_tracking_ros.core.records import Event, Head, Result, Track
from face_tracking_ros.files.whole_files import can_be_replaced
from face_tracking_ros.io.outputs.base import TrackedFrame
from face_tracking_ros.space.pose import FacePose

_BOX_NAMES = ("center_x", "center_y", "width", "height")
_CSV_COLUMNS = f"frame,stamp,id,class_id,{','.join(_BOX_NAMES)},score,yaw"


class Table(NamedTuple):
    heading: str
    lines: Callable[[TrackedFrame], str]


class TableFile:
    """Writes each frame's lines at once, so that the file is valid whenever the run ends.

    A file of that name is set aside until then, and comes back if writing fails.
    """

    def __init__(self, path: Path, table: Table) -> None:
        self._path, self._table = path, table
        self._file: BinaryIO | None = None
        self._real = Path(os.path.realpath(path))
        self._earlier: Path | None = None
        self._whole_bytes = 0  # The file's length after the last frame that was written whole.

    def write(self, tracked: TrackedFrame) -> None:
        heading = "" if self._file else self._table.heading
        data = unwritten = (heading + self._table.lines(tracked)).encode(errors="replace")
        try:
            self._file = self._file or self._open()
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
        except OSError as error:
            message = f"cannot write {self._path}: {error.strerror}"
            raise FaceTrackingError(message + self._give_up()) from error
        self._whole_bytes += len(data)

    def close(self) -> None:
        if self._file:
            self._file.close()
        if self._earlier:
            self._earlier.unlink(missing_ok=True)

    def _open(self) -> BinaryIO:
        if self._path.exists() and can_be_replaced(self._path):
            self._earlier = self._real.rename(self._beside("earlier"))
            self._real.touch()
            shutil.copymode(self._earlier, self._real)
        return self._path.open("wb", buffering=0)

    def _give_up(self) -> str:
        """Returns the end of the message."""
        with contextlib.suppress(OSError):
            if self._file:
                self._file.truncate(self._whole_bytes)
        (earlier, self._earlier), ending = (self._earlier, None), ""
        if earlier:
            with contextlib.suppress(OSError):
                ending = f"; what was written is in {self._real.rename(self._beside('unfinished'))}"
            earlier.replace(self._real)
        return ending

    def _beside(self, word: str) -> Path:
        return self._real.with_stem(f"{self._real.stem[:50]}.{word}-{os.getpid()}")


class PrintedTable:
    def __init__(self, table: Table) -> None:
        self._heading, self._lines = table

    def write(self, tracked: TrackedFrame) -> None:
        print(self._heading + self._lines(tracked), end="", flush=True)
        self._heading = ""

    def close(self) -> None:
        sys.stdout.flush()


def mot_rows(number: int, result: Result) -> str:
    return "".join(
        f"{number},{track.id},{track.box.left:.2f},{track.box.top:.2f},"
        f"{track.box.width:.2f},{track.box.height:.2f},{track.score:.4f},-1,-1,-1\n"
        for track in result.tracks
    )


def _csv_rows(tracked: TrackedFrame, with_names: bool, with_positions: bool) -> str:
    text = io.StringIO()
    stamp = f"{Decimal(tracked.frame.stamp_ns).scaleb(-9):.9f}"
    for track in tracked.result.tracks:
        box = (f"{value:.2f}" for value in track.box)
        yaw = f"{track.yaw:.3f}" if math.isfinite(track.yaw) else ""
        row = (
            tracked.frame.number,
            stamp,
            track.id,
            track.class_id,
            *box,
            f"{track.score:.4f}",
            yaw,
            *(_name_cells(track) if with_names else ()),
            *(_position_cells(tracked.poses.get(track.id)) if with_positions else ()),
        )
        csv.writer(text, lineterminator="\n").writerow(row)
    return text.getvalue()


def _name_cells(track: Track) -> tuple[str, str]:
    return (as_spreadsheet_text(track.name), f"{track.name_score:.4f}") if track.name else ("", "")


def _position_cells(pose: FacePose | None) -> list[str]:
    return [f"{each:.3f}" for each in pose.position] if pose else [""] * 3


def _json_line(tracked: TrackedFrame) -> str:
    frame, result = tracked.frame, tracked.result
    content = {
        "frame": frame.number,
        "stamp_ns": frame.stamp_ns,
        "frame_id": frame.frame_id,
        "width": frame.image.shape[1],
        "height": frame.image.shape[0],
        "tracks": [_track_fields(track, tracked.poses.get(track.id)) for track in result.tracks],
        "hidden": [_track_fields(track) for track in result.hidden],
        "events": [_event_fields(event) for event in result.events],
    }
    return json.dumps(content, separators=(",", ":"), allow_nan=False) + "\n"


def _track_fields(track: Track, pose: FacePose | None = None) -> dict[str, Any]:
    name = {"name": track.name, "name_score": _rounded(track.name_score, 4)} if track.name else {}
    return {
        "id": int(track.id),
        "class_id": track.class_id,
        **_box_fields(track.box),
        "score": _rounded(track.score, 4),
        "age": _rounded(track.age, 3),
        "velocity": _rounded(track.velocity),
        "spread": _rounded(track.spread),
        "yaw": _rounded(track.yaw, 3),
        "landmarks": None if track.landmarks is None else _rounded(track.landmarks.tolist()),
        **name,
        **({"is_picture": True} if track.is_picture else {}),
        **({"head": _head_fields(track.head)} if track.head else {}),
        **({"position": _rounded(pose.position, 3)} if pose else {}),
    }


def _head_fields(head: Head) -> dict[str, Any]:
    return {
        **{name: _rounded(getattr(head, name), 3) for name in ("yaw", "pitch", "roll", "speaking")},
        "facing": head.facing,
        "engaged": head.engaged,
        "landmarks": None if head.landmarks is None else _rounded(head.landmarks.tolist(), 1),
    }


def _event_fields(event: Event) -> dict[str, Any]:
    others = [int(other) for other in event.others]
    return {
        "kind": event.kind.value,
        "id": int(event.id),
        **_box_fields(event.box),
        "others": others,
    }


def _box_fields(box: Box) -> dict[str, Any]:
    return dict(zip(_BOX_NAMES, _rounded(box), strict=True))


def _rounded(value: Any, digits: int = 2) -> Any:
    """JSON has no NaN: what is unknown becomes null."""
    if isinstance(value, list | tuple):
        return [_rounded(each, digits) for each in value]
    return round(float(value), digits) if math.isfinite(value) else None


def tables(with_names: bool = False, with_positions: bool = False) -> dict[str, Table]:
    """By a file's ending."""
    columns = _CSV_COLUMNS + with_names * ",name,name_score" + with_positions * ",x,y,z"
    return {
        ".txt": Table("", lambda tracked: mot_rows(tracked.frame.number, tracked.result)),
        ".csv": Table(
            f"{columns}\n", lambda tracked: _csv_rows(tracked, with_names, with_positions)
        ),
        ".jsonl": Table("", _json_line),
    }
