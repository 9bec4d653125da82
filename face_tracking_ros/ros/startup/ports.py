"""The ports of a ROS domain. No ROS."""

from __future__ import annotations

import contextlib
import socket
from collections.abc import Iterator

_FIRST_PORT, _PORTS_PER_DOMAIN = 7400, 250  # As RTPS lays them out.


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
