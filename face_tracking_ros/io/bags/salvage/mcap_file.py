"""An MCAP file without its index. The optional package `mcap` parses the records.

Its `StreamReader` is not used: it gives nothing of the chunk that was being written, and stops at
damage in any record, even one that only serves the index.
"""

from __future__ import annotations

import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from face_tracking_ros.core.errors import import_optional
from face_tracking_ros.io.bags.records import Record
from face_tracking_ros.io.bags.salvage.damage import DAMAGE_ERRORS, CappedReader, open_chunk

MAGIC = b"\x89MCAP0\r\n"


def read_records(file: CappedReader) -> Iterator[Record]:
    file.seek(len(MAGIC))
    return _Reader().messages(file)


def count_messages(path: Path) -> int | None:
    """As the summary at the file's end states it. None unless it is MCAP and has one."""
    with CappedReader(path.open("rb", buffering=0)) as file:
        if not file.peek().startswith(MAGIC):
            return None
        with contextlib.suppress(*DAMAGE_ERRORS, _import_mcap("exceptions").McapError):
            file.seek(-len(MAGIC), io.SEEK_END)
            if file.read(len(MAGIC)) == MAGIC:
                file.seek(0)
                summary = _import_mcap("reader").SeekingReader(file).get_summary()
                return summary.statistics.message_count if summary and summary.statistics else None
    return None


class _Reader:
    """Remembers the schemas and channels, to which later messages refer by id."""

    def __init__(self) -> None:
        self._parsers = _import_mcap("records")
        self._opcodes = _import_mcap("opcode").Opcode
        self._new_stream = _import_mcap("data_stream").ReadDataStream
        self._errors = (*DAMAGE_ERRORS, _import_mcap("exceptions").McapError)
        self._type_by_schema: dict[int, str] = {}
        self._topic_and_type_by_channel: dict[int, tuple[str, str]] = {}

    def messages(self, file: CappedReader) -> Iterator[Record]:
        """Those in a file or in a chunk, up to its end or its first damage."""
        stream = self._new_stream(file)
        with contextlib.suppress(*self._errors):
            # No record starts with a zero: those are blocks that never reached the disk.
            while (opcode := stream.read1()) not in (0, self._opcodes.FOOTER):
                length = stream.read8()
                if opcode == self._opcodes.CHUNK:  # Even a part of one may hold whole messages.
                    chunk = self._parsers.Chunk.read(stream)
                    yield from self.messages(open_chunk(chunk.compression, chunk.data))
                    continue
                content = stream.read(length)
                if len(content) < length:
                    return
                if record := self._parse(opcode, content):
                    yield record

    def _parse(self, opcode: int, content: bytes) -> Record | None:
        stream = self._new_stream(io.BytesIO(content))
        if opcode == self._opcodes.SCHEMA:
            schema = self._parsers.Schema.read(stream)
            self._type_by_schema[schema.id] = schema.name
        elif opcode == self._opcodes.CHANNEL:
            channel = self._parsers.Channel.read(stream)
            message_type = self._type_by_schema.get(channel.schema_id, "")
            self._topic_and_type_by_channel[channel.id] = (channel.topic, message_type)
        elif opcode == self._opcodes.MESSAGE:
            message = self._parsers.Message.read(stream, len(content))
            topic, message_type = self._topic_and_type_by_channel[message.channel_id]
            return Record(topic, message_type, message.log_time, message.data)
        return None


def _import_mcap(module: str) -> ModuleType:
    needed_for = "an MCAP file that is cut short, damaged, compressed whole or has unknown types"
    return import_optional(f"mcap.{module}", needed_for=needed_for, install="mcap")
