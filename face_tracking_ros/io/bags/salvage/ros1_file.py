"""A ROS 1 bag without its index. It is parsed here, since `rosbags` has no call for that.

A record is a header and data, each after its length. A header is a series of `name=value` fields,
each after its length too. A chunk's data holds further records.
"""

from __future__ import annotations

import contextlib
import io
import struct
from collections.abc import Iterator
from typing import IO

from face_tracking_ros.io.bags.records import Record
from face_tracking_ros.io.bags.salvage.damage import (
    DAMAGE_ERRORS,
    MAX_RECORD_BYTES,
    CappedReader,
    open_chunk,
)

MAGIC = b"#ROSBAG V2.0\n"

_MESSAGE, _CHUNK, _CONNECTION = b"\x02", b"\x05", b"\x07"  # Values of the field `op`.


def read_records(file: CappedReader) -> Iterator[Record]:
    file.seek(len(MAGIC))
    return _records(file, {})


def _records(file: CappedReader, connections: dict[bytes, tuple[str, str]]) -> Iterator[Record]:
    """Ends with an error. `connections` gathers the topic and type of each connection's id."""
    while True:
        header = _fields(_read_block(file))
        if header[b"op"] == _CHUNK:
            # The length is still 0 in the chunk that was being written.
            data = file.read(_read_length(file) or MAX_RECORD_BYTES)
            chunk = open_chunk(header[b"compression"].decode(), data)
            with contextlib.suppress(*DAMAGE_ERRORS):
                yield from _records(chunk, connections)
            continue
        data = _read_block(file)
        if header[b"op"] == _CONNECTION:
            message_type = _fields(data)[b"type"].decode().replace("/", "/msg/")
            connections[header[b"conn"]] = (header[b"topic"].decode(), message_type)
        elif header[b"op"] == _MESSAGE:
            seconds, nanoseconds = struct.unpack("<II", header[b"time"])
            time_ns = seconds * 1_000_000_000 + nanoseconds
            yield Record(*connections[header[b"conn"]], time_ns, data, is_ros1=True)


def _fields(header: bytes) -> dict[bytes, bytes]:
    fields, stream = {}, io.BytesIO(header)
    while stream.tell() < len(header):
        name, _, value = _read_block(stream).partition(b"=")
        fields[name] = value
    return fields


def _read_block(file: IO[bytes]) -> bytes:
    length = _read_length(file)
    data = file.read(length)
    if len(data) < length:
        raise EOFError
    return data


def _read_length(file: IO[bytes]) -> int:
    return struct.unpack("<I", file.read(4))[0]
