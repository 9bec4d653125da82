"""Stream a bag's messages: through its index if it is whole, from front to back if not."""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.limits import MAX_METADATA_BYTES, LimitError
from face_tracking_ros.files.text import read_text
from face_tracking_ros.files.yaml_text import parse_yaml
from face_tracking_ros.io.bags.compression import ZSTD_MAGIC, decompress_bytes, is_whole_zstd
from face_tracking_ros.io.bags.layout import METADATA_FILE, import_rosbags, storage_files
from face_tracking_ros.io.bags.records import Record
from face_tracking_ros.io.bags.salvage import salvage
from face_tracking_ros.io.bags.salvage.mcap_file import count_messages
from face_tracking_ros.io.bags.salvage.sqlite_file import has_pending_log

_DAMAGED = "the bag is cut short or damaged"


class TopicSummary(NamedTuple):
    type: str
    messages: int


class BagReader:
    """`topics` lists those with messages. `damage` says what is wrong with the bag, if anything."""

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self.topics: dict[str, TopicSummary] = {}
        self.duration = 0.0  # Seconds.
        self._path, self._warn = path, warn
        self._is_ros1 = path.suffix.lower() in (".bag", ".active") and not path.is_dir()
        self._indexed, self.damage = self._open_index()
        if self._indexed:
            self.duration = self._indexed.duration / 1e9
            for connection in self._indexed.connections:
                self._count(connection.topic, connection.msgtype, connection.msgcount)
        else:
            self._survey()
            if self.damage == _DAMAGED and self._has_every_message():
                self.damage = ""

    def records(self, topic: str) -> Iterator[Record]:
        delivered = 0
        if self._indexed:
            connections = [each for each in self._indexed.connections if each.topic == topic]
            try:
                for connection, time_ns, data in self._indexed.messages(connections):
                    delivered += 1
                    yield Record(topic, connection.msgtype, time_ns, data, self._is_ros1)
                return
            except Exception:  # noqa: BLE001 - Each format and compression has its own errors.
                self._warn(
                    f"{self._path} is damaged after {delivered} images; reading what is left"
                )
        on_topic = (record for record in self._salvage() if record.topic == topic)
        yield from itertools.islice(on_topic, delivered, None)

    def deserialize(self, record: Record) -> Any:
        data, types = record.data, _standard_types(record.is_ros1)
        if not record.is_ros1 and data[:4] == ZSTD_MAGIC:
            data = decompress_bytes("zstd", data)
        try:
            decode = types.deserialize_ros1 if record.is_ros1 else types.deserialize_cdr
            return decode(data, record.type)
        except Exception as error:  # Generated code, which fails wherever the bytes run out.
            raise FaceTrackingError(f"the message is not a whole {record.type}") from error

    def close(self) -> None:
        if self._indexed:
            self._indexed.close()
            self._indexed = None

    def _open_index(self) -> tuple[Any, str]:
        """The reader of `rosbags`, or None; and what is wrong with the bag, if anything."""
        library = import_rosbags("rosbag1" if self._is_ros1 else "rosbag2")
        files = storage_files(self._path)
        if self._path.is_dir() and not (self._path / METADATA_FILE).exists():
            if any(file.suffix == ".bag" for file in files):
                names = ", ".join(file.name for file in files)
                raise FaceTrackingError(f"{self._path} is a folder of bags; name one of {names}")
            return None, f"the recording was cut short: {METADATA_FILE} is missing"
        if self._path.is_dir():
            _check_limits(self._path / METADATA_FILE)
        if self._path.suffix == ".zstd" and is_whole_zstd(self._path):
            return None, ""  # `rosbags` reads a compressed file only as part of its folder.
        if not any(map(has_pending_log, files)):
            with contextlib.suppress(Exception):
                reader = library.Reader(self._path)
                reader.open()
                return reader, ""
        return None, _DAMAGED

    def _survey(self) -> None:
        """Without an index, the topics and the duration take a pass through the whole bag."""
        first = None
        for record in self._salvage():
            first = record.time_ns if first is None else first
            self.duration = (record.time_ns - first) / 1e9
            self._count(record.topic, record.type, 1)

    def _has_every_message(self) -> bool:
        """`rosbags` also refuses a whole file for a topic whose definition it does not know."""
        stated = [count_messages(file) for file in storage_files(self._path)]
        found = sum(topic.messages for topic in self.topics.values())
        return None not in stated and sum(filter(None, stated)) == found and self._is_listed_whole()

    def _is_listed_whole(self) -> bool:
        """Whether a folder has its metadata and every file that this names."""
        if not self._path.is_dir():
            return True
        with contextlib.suppress(FaceTrackingError, LookupError, AttributeError, TypeError):
            information = _metadata(self._path / METADATA_FILE)[0].entries[0].value.as_dict()
            return len(information["relative_file_paths"]) == len(storage_files(self._path))
        return False

    def _salvage(self) -> Iterator[Record]:
        for file in storage_files(self._path):
            yield from salvage(file)

    def _count(self, topic: str, message_type: str, messages: int) -> None:
        if messages:
            earlier = self.topics[topic].messages if topic in self.topics else 0
            self.topics[topic] = TopicSummary(message_type, earlier + messages)


def _metadata(path: Path) -> list[Any]:
    return parse_yaml(read_text(path, MAX_METADATA_BYTES), path)


def _check_limits(metadata: Path) -> None:
    """`rosbags` has none. Any other flaw is for it to find."""
    try:
        _metadata(metadata)
    except FaceTrackingError as error:
        if isinstance(error, LimitError):
            raise


@functools.cache
def _standard_types(is_ros1: bool) -> Any:
    typesys = import_rosbags("typesys")
    return typesys.get_typestore(
        typesys.Stores.ROS1_NOETIC if is_ros1 else typesys.Stores.ROS2_JAZZY
    )
