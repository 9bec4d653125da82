"""Keeping readers and writers off the shared-memory port of a killed process. No ROS.

Fast DDS goes on writing to that port until the process's lease ends, and for each packet it makes
the port's file anew and deletes it. That harms in two ways:

- A new process gets the first free port, which is that one. A writer may delete its file, and it
  never receives anything. Or it gets part of an image that was meant for the killed one, and hangs.
- A writer that is killed in turn may leave the file half made. The others wait for it for ever.
"""

from __future__ import annotations

import contextlib
import fcntl
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from face_tracking_ros.ros.startup.ports import held, ports_of

SHARED_MEMORY = Path("/dev/shm")

_CLAIM = "face_tracking_ros_port{}"  # An empty file, until its process is found to be gone.
_QUARANTINE_TIME = 60.0  # Seconds: three of Fast DDS's leases.
_MAX_QUARANTINED = 8  # Discovery on localhost reaches only a domain's first 32 processes.

# The files of a port, under Fast DDS 2 and 3.
_PORT_FILES = ("fastrtps_port{}", "fastdds_port{}")
_READERS_LOCKS = tuple(f"{name}_el" for name in _PORT_FILES)
_MUTEXES = tuple(f"sem.{name}_mutex" for name in _PORT_FILES)
_INITIALISED, _CORRUPTED = 2, 3  # A port file's first word, as Boost.Interprocess counts.

_LOCK_WAIT = 0.5  # Seconds. A writer takes the reader's lock too, but only for a moment.
_MUTEX_ATTEMPTS = 100  # Writers make the mutex anew as we remove it.


def open_file_names(process: int | str) -> set[str]:
    names = set()
    for descriptor in Path(f"/proc/{process}/fd").glob("*"):
        with contextlib.suppress(OSError):  # It was closed meanwhile.
            names.add(descriptor.readlink().name.removesuffix(" (deleted)"))
    return names


def own_data_ports(domain: int, process: int | str = "self") -> set[int]:
    """The domain's shared-memory ports that a process reads. With other middleware, none."""
    names = open_file_names(process)
    return {
        port for port in ports_of(domain) for lock in _READERS_LOCKS if lock.format(port) in names
    }


def has_inherited_port(domain: int) -> bool:
    """Ask before claiming. A process that is killed while this one starts escapes quarantine."""
    return any(os.path.lexists(_claim_of(port)) for port in own_data_ports(domain))


@contextlib.contextmanager
def claiming_own_ports(domain: int) -> Iterator[None]:
    """Enter once a node exists. A process that is killed inside leaves its claim behind."""
    claims = [_claim_of(port) for port in own_data_ports(domain)]
    for claim in claims:
        # A claim is a precaution: the nodes run without it.
        with contextlib.suppress(OSError), _open(claim, os.O_CREAT | os.O_TRUNC):
            pass
    try:
        yield
    finally:
        for claim in claims:
            with contextlib.suppress(OSError):
                claim.unlink()


@contextlib.contextmanager
def quarantining_abandoned_ports(domain: int) -> Iterator[None]:
    """Enter before the first node. Fast DDS passes over a pair whose discovery port is held."""
    with contextlib.ExitStack() as quarantined:
        count = 0
        for port in _claimed_ports(domain):
            with contextlib.ExitStack() as holding:
                if not holding.enter_context(held(port - 1)) or _has_reader(port):
                    continue
                holding.callback(_admit_writers, port)  # Also those that a killed holder barred.
                if _is_recently_abandoned(port) and count < _MAX_QUARANTINED:
                    _bar_writers(port)
                    _free_waiting_writers(port)
                    quarantined.enter_context(holding.pop_all())
                    count += 1
        yield


def _claimed_ports(domain: int) -> list[int]:
    """Those that were not found abandoned yet, then those that were, the latest first."""
    found = []
    for port in ports_of(domain):
        with contextlib.suppress(OSError):  # Most ports have no claim.
            claim = _claim_of(port).lstat()
            found.append((claim.st_size == 0, claim.st_mtime, port))
    return [port for *_, port in sorted(found, reverse=True)]


def _has_reader(port: int) -> bool:
    """One in another container may share our memory, although not our UDP ports."""
    for path in _paths(_READERS_LOCKS, port):
        with contextlib.suppress(OSError), _open(path, access=os.O_RDONLY) as lock:
            deadline = time.monotonic() + _LOCK_WAIT
            while not _take(lock):
                if time.monotonic() > deadline:
                    return True
                time.sleep(0.005)
    return False


def _take(lock: BinaryIO) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _is_recently_abandoned(port: int) -> bool:
    """The time counts from the first call for this claim. An expired claim is removed."""
    claim = _claim_of(port)
    with contextlib.suppress(OSError):
        if claim.lstat().st_size == 0:
            with _open(claim) as file:
                file.write(b"abandoned\n")
        if abs(time.time() - claim.lstat().st_mtime) < _QUARANTINE_TIME:
            return True
        claim.unlink()
    return False


def _bar_writers(port: int) -> None:
    """With a folder in the mutex's place, a writer drops its packet before it touches the port."""
    for mutex in _paths(_MUTEXES, port):
        for _ in range(_MUTEX_ATTEMPTS):
            with contextlib.suppress(OSError):
                mutex.unlink()
            with contextlib.suppress(OSError):
                mutex.mkdir(exist_ok=True)
                break


def _admit_writers(port: int) -> None:
    for mutex in _paths(_MUTEXES, port):
        with contextlib.suppress(OSError):
            mutex.rmdir()


def _free_waiting_writers(port: int) -> None:
    # A writer that finds this lock may try for ever to release the message that was being read.
    for lock in _paths(_READERS_LOCKS, port):
        with contextlib.suppress(OSError):
            lock.unlink()
    for path in _paths(_PORT_FILES, port):
        with contextlib.suppress(OSError), _open(path) as file:
            path.unlink()
            if int.from_bytes(file.read(4), sys.byteorder) < _INITIALISED:
                os.pwrite(file.fileno(), _CORRUPTED.to_bytes(4, sys.byteorder), 0)


def _claim_of(port: int) -> Path:
    return SHARED_MEMORY / _CLAIM.format(port)


def _paths(names: tuple[str, ...], port: int) -> list[Path]:
    return [SHARED_MEMORY / name.format(port) for name in names]


def _open(path: Path, flags: int = 0, access: int = os.O_RDWR) -> BinaryIO:
    """The folder is everyone's, so a link there is not followed."""
    descriptor = os.open(path, access | flags | os.O_NOFOLLOW | os.O_NONBLOCK, 0o644)
    return os.fdopen(descriptor, "r+b" if access == os.O_RDWR else "rb")
