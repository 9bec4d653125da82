"""Read a bag's file from front to back, for as long as it makes sense.

`rosbags` needs the index that a recorder writes last, so it refuses a file that a power loss cut
short. These readers need only the messages.
"""

from __future__ import annotations

import bz2
import contextlib
import io
import os
import shutil
import sqlite3
import struct
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from face_tracking_ros.core.errors import import_optional

IMAGE_TYPES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

_MCAP_MAGIC, _ROS1_MAGIC, _SQLITE_MAGIC = b"\x89MCAP0\r\n", b"#ROSBAG V2.0\n", b"SQLite format 3"
_MCAP_FOOTER, _MCAP_SCHEMA, _MCAP_CHANNEL, _MCAP_MESSAGE, _MCAP_CHUNK = 2, 3, 4, 5, 6
_ROS1_MESSAGE, _ROS1_CHUNK, _ROS1_CONNECTION = b"\x02", b"\x05", b"\x07"
_LARGEST_RECORD = 2**29  # Bytes. More than an 8K frame: a greater length is damage.
_BLOCK = 2**16
_DAMAGE = (EOFError, ValueError, LookupError, struct.error, sqlite3.DatabaseError)


class Record(NamedTuple):
    topic: str
    type: str
    time_ns: int  # When it was recorded.
    data: bytes
    is_ros1: bool = False


def salvage(path: Path) -> Iterator[Record]:
    """Every message before the point at which the file ends or stops making sense."""
    with path.open("rb") as file, contextlib.suppress(*_DAMAGE):
        start = file.read(len(_SQLITE_MAGIC))
        if start.startswith(_MCAP_MAGIC):
            file.seek(len(_MCAP_MAGIC))
            yield from _mcap_records(file, {}, {})
        elif start.startswith(_ROS1_MAGIC):
            file.seek(len(_ROS1_MAGIC))
            yield from _ros1_records(file, {})
        elif start.startswith(_SQLITE_MAGIC):
            yield from _sqlite_records(path)
        elif start.startswith(ZSTD_MAGIC):
            file.seek(0)
            with tempfile.NamedTemporaryFile() as plain:
                _decompress("zstd", file, plain)
                plain.flush()
                yield from salvage(Path(plain.name))


def decompressed(compression: str, data: bytes) -> io.BytesIO:
    """As much of `data` as can be decompressed."""
    plain = io.BytesIO()
    _decompress(compression, io.BytesIO(data), plain)
    plain.seek(0)
    return plain


def is_whole_zstd(path: Path) -> bool:
    with path.open("rb") as packed, Path(os.devnull).open("wb") as nowhere:
        return _decompress("zstd", packed, nowhere)


def _decompress(compression: str, packed: IO[bytes], plain: IO[bytes]) -> bool:
    """Return whether the data's proper end was reached."""
    if compression in ("", "none"):
        shutil.copyfileobj(packed, plain)
        return True
    decompressor = _decompressor(compression)
    while not decompressor.eof and (block := packed.read(_BLOCK)):
        try:
            unpacked = decompressor.decompress(block)
        except Exception:  # noqa: BLE001 - Each library has errors of its own for damaged data.
            return False
        plain.write(unpacked)
    return bool(decompressor.eof)


def _decompressor(compression: str) -> Any:
    if compression == "bz2":
        return bz2.BZ2Decompressor()
    needs = {"needed_for": "a compressed bag", "install": "rosbags"}
    if compression == "lz4":
        return import_optional("lz4.frame", **needs).LZ4FrameDecompressor()
    if compression == "zstd":
        module = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
        return import_optional(module, **needs).ZstdDecompressor()
    raise ValueError(f"unknown compression {compression}")


def _take(file: IO[bytes], length: int) -> bytes:
    data = file.read(min(length, _LARGEST_RECORD))
    if len(data) < length:
        raise EOFError
    return data


def _unpack(file: IO[bytes], layout: str) -> tuple[int, ...]:
    return struct.unpack(layout, _take(file, struct.calcsize(layout)))


def _sized(file: IO[bytes]) -> bytes:
    return _take(file, *_unpack(file, "<I"))


def _mcap_records(
    file: IO[bytes], schemas: dict[int, str], channels: dict[int, tuple[str, str]]
) -> Iterator[Record]:
    while True:
        kind, length = _unpack(file, "<BQ")
        if kind in (0, _MCAP_FOOTER):  # Zeros are blocks that never reached the disk.
            return
        if kind == _MCAP_CHUNK:
            _take(file, 28)  # Two times, the plain size and a checksum.
            compression, (size,) = _sized(file).decode(), _unpack(file, "<Q")
            chunk = decompressed(compression, file.read(min(size, _LARGEST_RECORD)))
            with contextlib.suppress(*_DAMAGE):
                yield from _mcap_records(chunk, schemas, channels)
            continue
        body = io.BytesIO(_take(file, length))
        if kind == _MCAP_SCHEMA:
            (schema,) = _unpack(body, "<H")
            schemas[schema] = _sized(body).decode()
        elif kind == _MCAP_CHANNEL:
            channel, schema = _unpack(body, "<HH")
            channels[channel] = (_sized(body).decode(), schemas.get(schema, ""))
        elif kind == _MCAP_MESSAGE:
            channel, _, time_ns, _ = _unpack(body, "<HIQQ")
            yield Record(*channels[channel], time_ns, body.read())


def _ros1_records(file: IO[bytes], connections: dict[bytes, tuple[str, str]]) -> Iterator[Record]:
    while True:
        header = _ros1_fields(_sized(file))
        if header[b"op"] == _ROS1_CHUNK:
            (size,) = _unpack(file, "<I")  # Still 0 in the chunk that was being written.
            chunk = decompressed(
                header[b"compression"].decode(),
                file.read(min(size or _LARGEST_RECORD, _LARGEST_RECORD)),
            )
            with contextlib.suppress(*_DAMAGE):
                yield from _ros1_records(chunk, connections)
            continue
        data = _sized(file)
        if header[b"op"] == _ROS1_CONNECTION:
            message_type = _ros1_fields(data)[b"type"].decode().replace("/", "/msg/")
            connections[header[b"conn"]] = (header[b"topic"].decode(), message_type)
        elif header[b"op"] == _ROS1_MESSAGE:
            seconds, nanoseconds = struct.unpack("<II", header[b"time"])
            time_ns = seconds * 1_000_000_000 + nanoseconds
            yield Record(*connections[header[b"conn"]], time_ns, data, is_ros1=True)


def _ros1_fields(data: bytes) -> dict[bytes, bytes]:
    fields, block = {}, io.BytesIO(data)
    while block.tell() < len(data):
        name, _, value = _sized(block).partition(b"=")
        fields[name] = value
    return fields


def has_pending_log(path: Path) -> bool:
    """Whether SQLite's write-ahead log still holds messages, as after an unclean end."""
    log = path.with_name(f"{path.name}-wal")
    return log.is_file() and log.stat().st_size > 0


def _sqlite_records(path: Path) -> Iterator[Record]:
    # Neither way of opening writes a byte to the bag's folder.
    access = "mode=ro&vfs=unix-none" if has_pending_log(path) else "immutable=1"
    address = f"{path.resolve().as_uri()}?{access}"
    with contextlib.closing(
        sqlite3.connect(address, uri=True, check_same_thread=False)
    ) as database:
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
        database.execute("PRAGMA writable_schema = ON")  # Accepts a file shorter than it claims.
        topics = {row[0]: row[1:] for row in database.execute("SELECT id, name, type FROM topics")}
        # A row a query: a cursor reads ahead, and would lose the last whole message to the damage.
        query = (
            "SELECT id, topic_id, timestamp, data FROM messages WHERE id > ? ORDER BY id LIMIT 1"
        )
        latest = -1
        while row := database.execute(query, (latest,)).fetchone():
            latest, topic, time_ns, data = row
            name, message_type = topics[topic]
            yield Record(name, message_type, time_ns, data)
