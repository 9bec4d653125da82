"""Keeps a manager that is started again from giving an id again. No ROS."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

from face_tracking_ros.files.whole_files import replacing
from face_tracking_ros.ros.common.home import state_folder, state_prefix

_BLOCK = 1000  # Ids noted at a time, so that a new face hardly ever waits for the disk.


class UsedIds:
    """A file holds the highest id that may be in use, the tracker's epoch, and whether it ran.

    Ids go on under the same tracker, and with `respawn` after a death. Any other start counts from
    1, so that a replay repeats.
    """

    def __init__(self, node_name: str, respawn: bool, warn: Callable[[str], None]) -> None:
        self._path = state_folder("ids") / (state_prefix() + node_name.strip("/").replace("/", "."))
        self._respawn, self._warn = respawn, warn
        self._noted, self._epoch = 0, ""

    def earlier(self, epoch: str) -> int:
        """The highest id that an earlier manager may have given. Ask before every frame."""
        if not self._epoch:
            with contextlib.suppress(OSError, ValueError):
                highest, its_epoch, state = self._path.read_text().split()
                if its_epoch == epoch or (self._respawn and state == "respawning"):
                    return int(highest)
        return 0

    def note(self, last_id: int, epoch: str) -> None:
        """Call it before `last_id` is published."""
        if last_id > self._noted or epoch != self._epoch:
            self._noted, self._epoch = -(-max(last_id, 1) // _BLOCK) * _BLOCK, epoch
            self._write("respawning" if self._respawn else "ended")

    def end(self) -> None:
        """The user has stopped the nodes, or their source has ended."""
        if self._respawn and self._epoch:
            self._write("ended")

    def _write(self, state: str) -> None:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self._path) as file:
                file.write(f"{self._noted} {self._epoch} {state}\n".encode())
        except OSError as error:
            self._warn(f"cannot write {self._path}: {error.strerror}")
