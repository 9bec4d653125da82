"""An MCAP file without its index, through the optional package `mcap`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from face_tracking_ros.core.errors import import_optional
from face_tracking_ros.io.bags.records import Record
from face_tracking_ros.io.bags.salvage.damage import DAMAGE_ERRORS, CappedReader, open_chunk

MAGIC = b"\x89MCAP0\r\n"


def read_records(file: CappedReader) -> Iterator[Record]:
    kinds = _import_mcap("records")
    type_by_schema: dict[int, str] = {}
    topic_and_type_by_channel: dict[int, tuple[str, str]] = {}
    file.seek(len(MAGIC))
    for entry in _entries(file):
        if isinstance(entry, kinds.Schema):
            type_by_schema[entry.id] = entry.name
        elif isinstance(entry, kinds.Channel):
            message_type = type_by_schema.get(entry.schema_id, "")
            topic_and_type_by_channel[entry.id] = (entry.topic, message_type)
        elif isinstance(entry, kinds.Message) and entry.channel_id in topic_and_type_by_channel:
            yield Record(*topic_and_type_by_channel[entry.channel_id], entry.log_time, entry.data)


def _entries(file: CappedReader) -> Iterator[Any]:
    """MCAP's records, with each chunk replaced by those in it.

    `mcap` can open chunks too, but gives nothing of a damaged one, nor of any after it.
    """
    chunk_kind = _import_mcap("records").Chunk
    for entry in _entries_up_to_damage(file):
        if isinstance(entry, chunk_kind):
            yield from _entries_up_to_damage(open_chunk(entry.compression, entry.data))
        else:
            yield entry


def _entries_up_to_damage(file: CappedReader) -> Iterator[Any]:
    errors = (*DAMAGE_ERRORS, _import_mcap("exceptions").McapError)
    reader = _import_mcap("stream_reader").StreamReader(file, skip_magic=True, emit_chunks=True)
    entries = reader.records
    # No record starts with a zero: those are blocks that never reached the disk.
    while file.peek()[:1] not in (b"", b"\0"):
        start = file.tell()
        try:
            yield next(entries)
        except StopIteration:
            return
        except errors:
            file.seek(start)
            with contextlib.suppress(*errors):
                yield from _unfinished_chunk(file)
            return


def _unfinished_chunk(file: CappedReader) -> Iterator[Any]:
    """The record here, if it is a chunk. However short, it may hold whole messages."""
    stream = _import_mcap("data_stream").ReadDataStream(file)
    opcode, _claimed_length = stream.read1(), stream.read8()
    if opcode == _import_mcap("opcode").Opcode.CHUNK:
        yield _import_mcap("records").Chunk.read(stream)


def _import_mcap(module: str) -> ModuleType:
    needed_for = "an MCAP file that is cut short, damaged or compressed whole"
    return import_optional(f"mcap.{module}", needed_for=needed_for, install="mcap")
