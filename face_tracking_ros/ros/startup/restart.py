"""After one of our processes was killed, the next waits until the middleware has dropped it.

Until that process's lease ends, Fast DDS goes on writing to its shared-memory port. A new process
gets the first free port, which is that one, and may then never receive anything. No ROS.
"""

from __future__ import annotations

import contextlib
import os
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

from face_tracking_ros.ros.common.home import state_folder, state_prefix
from face_tracking_ros.ros.startup.middleware import lease_duration

_MARGIN = 0.5  # Seconds, for the others to act on a lease's end.
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


@contextlib.contextmanager
def after_killed_processes(stopping: threading.Event) -> Iterator[None]:
    """Enter before the first node. A process that is killed inside leaves a file behind."""
    folder, prefix = state_folder("running"), state_prefix()
    own, waited_for, lease = folder / f"{prefix}{os.getpid()}", set[Path](), lease_duration()
    # Without a folder to write to, the nodes run all the same.
    with contextlib.suppress(OSError, ValueError):
        boot = _BOOT_ID.read_text()
        while killed := {*filter(_is_left_over, folder.glob(f"{prefix}*"))} - waited_for:
            # No lease outlasts a reboot.
            if lease and any(_boot_of(marker) == boot for marker in killed):
                print(f"a node was killed: waiting {lease:g} s for its lease", file=sys.stderr)
                if stopping.wait(lease + _MARGIN):
                    break
            waited_for |= killed
        for marker in waited_for:
            marker.unlink(missing_ok=True)
        folder.mkdir(parents=True, exist_ok=True)
        own.write_text(boot)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            own.unlink()


def is_alive(process_id: int) -> bool:
    try:
        state = Path(f"/proc/{process_id}/stat").read_text().rpartition(")")[2].split()[0]
    except OSError:
        return not Path("/proc/self").exists()  # Without /proc there is no telling.
    return state != "Z"  # A zombie has ended, although nobody has collected it.


def _boot_of(marker: Path) -> str | None:
    """None if a node that starts beside this one has waited already, and removed it."""
    with contextlib.suppress(FileNotFoundError):
        return marker.read_text()
    return None


def _is_left_over(marker: Path) -> bool:
    """In a container, a process that is started again may get the same id."""
    process_id = int(marker.name.rpartition("-")[2])
    return process_id == os.getpid() or not is_alive(process_id)
