"""Read a bag's file from front to back, for as long as it makes sense.

`rosbags` needs the index that a recorder writes last, so it refuses a file that a power loss cut
short. The readers here, one for each format, need only the messages.
"""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from face_tracking_ros.io.bags.compression import ZSTD_MAGIC, decompress_file
from face_tracking_ros.io.bags.records import Record
from face_tracking_ros.io.bags.salvage import mcap_file, ros1_file, sqlite_file
from face_tracking_ros.io.bags.salvage.damage import DAMAGE_ERRORS, CappedReader


def salvage(path: Path) -> Iterator[Record]:
    """Every message before the point at which the file ends or stops making sense."""
    with CappedReader(path.open("rb", buffering=0)) as file, contextlib.suppress(*DAMAGE_ERRORS):
        start = file.peek()
        if start.startswith(mcap_file.MAGIC):
            yield from mcap_file.read_records(file)
        elif start.startswith(ros1_file.MAGIC):
            yield from ros1_file.read_records(file)
        elif start.startswith(sqlite_file.MAGIC):
            yield from sqlite_file.read_records(path)
        elif start.startswith(ZSTD_MAGIC):
            with tempfile.NamedTemporaryFile() as plain:
                decompress_file("zstd", file, plain)
                plain.flush()
                yield from salvage(Path(plain.name))
