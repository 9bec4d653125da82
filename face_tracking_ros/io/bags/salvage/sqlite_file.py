"""An SQLite file that its recorder never closed, through Python's `sqlite3`."""

from __future__ import annotations

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from face_tracking_ros.io.bags.records import Record

MAGIC = b"SQLite format 3"

# A row a query: a cursor reads ahead, and would lose the last whole message to the damage.
_NEXT_MESSAGE = (
    "SELECT id, topic_id, timestamp, data FROM messages WHERE id > ? ORDER BY id LIMIT 1"
)


def has_pending_log(path: Path) -> bool:
    """Whether SQLite's write-ahead log still holds messages, as after an unclean end."""
    log = path.with_name(f"{path.name}-wal")
    return log.is_file() and log.stat().st_size > 0


def read_records(path: Path) -> Iterator[Record]:
    with contextlib.closing(_connect(path)) as database:
        database.execute("PRAGMA locking_mode = EXCLUSIVE")  # Reads the log without a -shm file.
        database.execute("PRAGMA writable_schema = ON")  # Accepts a file shorter than it claims.
        topics = {row[0]: row[1:] for row in database.execute("SELECT id, name, type FROM topics")}
        message_id = -1
        while row := database.execute(_NEXT_MESSAGE, (message_id,)).fetchone():
            if row[0] <= message_id:  # A damaged page can lead back, and so round for ever.
                return
            message_id, topic_id, time_ns, data = row
            topic, message_type = topics[topic_id]
            yield Record(topic, message_type, time_ns, data)


def _connect(path: Path) -> sqlite3.Connection:
    """Neither way of opening writes a byte to the bag's folder."""
    access = "mode=ro&vfs=unix-none" if has_pending_log(path) else "immutable=1"
    address = f"{path.resolve().as_uri()}?{access}"
    return sqlite3.connect(address, uri=True, check_same_thread=False)
