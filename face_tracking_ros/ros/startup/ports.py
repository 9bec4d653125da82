"""The ports of a ROS domain, and keeping off those of a killed process. No ROS.

Fast DDS goes on writing to a killed process's shared-memory port until its lease ends. A new
process gets the first free port, which is that one. Then a writer may delete the port's file, and
the process never receives anything. Or it gets part of an image that was meant for the killed one,
and hangs when it tries to take it.
"""

from __future__ import annotations

import contextlib
import os
import re
import socket
import time
from collections.abc import Iterator
from pathlib import Path

SHARED_MEMORY = Path("/dev/shm")

_FIRST_PORT, _PORTS_PER_DOMAIN = 7400, 250  # As RTPS lays them out.
_READERS_LOCK = re.compile(r"fast(?:rtps|dds)_port(\d+)_el")
_CLAIM = "face_tracking_ros_port{}"  # An empty file, until its process is found to be gone.
_QUARANTINE_TIME = 60.0  # Seconds: three of Fast DDS's leases.
_MAX_QUARANTINED = 8  # Discovery on localhost reaches only a domain's first 32 processes.


def ports_of(domain: int) -> range:
    """From the eleventh on, each process takes a pair: one for discovery, then one for data."""
    first = _FIRST_PORT + _PORTS_PER_DOMAIN * domain
    return range(first, first + _PORTS_PER_DOMAIN)


@contextlib.contextmanager
def held(port: int) -> Iterator[bool]:
    """Bind a UDP port, and tell whether it was free."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as holder:
        try:
            holder.bind(("127.0.0.1", port))
        except OSError:
            free = False
        else:
            free = True
        yield free


def is_free(port: int) -> bool:
    with held(port) as free:
        return free


def own_data_ports(domain: int, process: int | str = "self") -> set[int]:
    """The domain's shared-memory ports that a process reads. With other middleware, none."""
    found = set()
    for descriptor in Path(f"/proc/{process}/fd").glob("*"):
        with contextlib.suppress(OSError):  # It was closed meanwhile.
            if lock := _READERS_LOCK.match(descriptor.readlink().name):
                found.add(int(lock[1]))
    return found.intersection(ports_of(domain))


@contextlib.contextmanager
def claiming_own_ports(domain: int) -> Iterator[None]:
    """Enter once a node exists. A process that is killed inside leaves its claim behind."""
    claims = [SHARED_MEMORY / _CLAIM.format(port) for port in own_data_ports(domain)]
    for claim in claims:
        with contextlib.suppress(OSError):  # A claim is a precaution: the nodes run without it.
            _write(claim, b"")
    try:
        yield
    finally:
        for claim in claims:
            with contextlib.suppress(OSError):
                claim.unlink()


@contextlib.contextmanager
def quarantining_abandoned_ports(domain: int) -> Iterator[None]:
    """Enter before the first node. Fast DDS passes over a pair whose discovery port is held."""
    newest_first = sorted(_abandoned_ports(domain), reverse=True)
    with contextlib.ExitStack() as stack:
        for _, port in newest_first[:_MAX_QUARANTINED]:
            if stack.enter_context(held(port - 1)):
                _remove_readers_lock(port)
        yield


def _abandoned_ports(domain: int) -> Iterator[tuple[float, int]]:
    """The data ports that others may still write to, each after the time of its discovery."""
    for port in ports_of(domain):
        claim = SHARED_MEMORY / _CLAIM.format(port)
        with contextlib.suppress(OSError):  # Most ports have no claim.
            is_news = claim.lstat().st_size == 0
            if not is_free(port - 1):
                continue
            if is_news:
                _write(claim, b"abandoned\n")
            since = claim.lstat().st_mtime
            if abs(time.time() - since) < _QUARANTINE_TIME:
                yield since, port
            else:
                claim.unlink()


def _remove_readers_lock(port: int) -> None:
    """A writer that finds it may try for ever to release the message that was being read."""
    for lock in SHARED_MEMORY.glob(f"fast*_port{port}_el"):
        with contextlib.suppress(OSError):
            lock.unlink()


def _write(claim: Path, content: bytes) -> None:
    """The folder is everyone's, so a link there is not followed."""
    flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_NOFOLLOW | os.O_NONBLOCK
    with os.fdopen(os.open(claim, flags, 0o644), "wb") as file:
        file.write(content)
