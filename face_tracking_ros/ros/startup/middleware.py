"""Environment variables for the middleware. No ROS."""

from __future__ import annotations

import contextlib
import os
import random
import socket
from collections.abc import Iterator, Mapping
from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.parameters.loading import config_folder

_FAST_DDS_2_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
_FAST_DDS_3_VARIABLE = "FASTDDS_DEFAULT_PROFILES_FILE"
_PROFILE_VARIABLES = (_FAST_DDS_2_VARIABLE, _FAST_DDS_3_VARIABLE)
_UP_TO_JAZZY = ("humble", "iron", "jazzy", "")  # They have Fast DDS 2 and ROS_LOCALHOST_ONLY.
# Seconds: Fast DDS's own. A node that stalls for longer than its lease can stay deaf, so the
# profiles in config/ must not shorten it.
_LEASE = 20.0
_SAFE_DOMAINS = range(1, 102)  # Their ports stay clear of those that Linux hands out.

_FIRST_PORT, _PORTS_PER_DOMAIN = 7400, 250  # As RTPS lays out its UDP ports.
_DISCOVERY_OFFSETS = range(10, 26, 2)  # One for each of a domain's first eight processes.
_RESERVATION_OFFSET = 9  # DDS does not use this one.


def profile_environment(environment: Mapping[str, str] = os.environ) -> dict[str, str]:
    """What makes Fast DDS load the large-image profile; nothing when the user has their own."""
    users_own = (*_PROFILE_VARIABLES, "FASTDDS_BUILTIN_TRANSPORTS")
    if any(name in environment for name in users_own) or any(
        Path(f"DEFAULT_{name}_PROFILES.xml").exists() for name in ("FASTRTPS", "FASTDDS")
    ):
        return {}
    if not _uses_fast_dds(environment):
        return {}
    # Each version rejects the whole of the other's profile, and Fast DDS 2 reads only its variable.
    ending = "_localhost.xml" if _keeps_to_localhost(environment) else ".xml"
    second = {_FAST_DDS_2_VARIABLE: str(config_folder() / f"fastdds_large_images{ending}")}
    third = {_FAST_DDS_3_VARIABLE: str(config_folder() / f"fastdds3_large_images{ending}")}
    if not (distribution := environment.get("ROS_DISTRO")):
        return second | third
    return second if distribution in _UP_TO_JAZZY else third


def lease_duration(environment: Mapping[str, str] = os.environ) -> float:
    """Seconds for which Fast DDS goes on writing to a killed process. 0 with other middleware."""
    return _LEASE if _uses_fast_dds(environment) else 0.0


def _uses_fast_dds(environment: Mapping[str, str]) -> bool:
    return "fast" in (environment.get("RMW_IMPLEMENTATION") or "rmw_fastrtps_cpp")


def _keeps_to_localhost(environment: Mapping[str, str]) -> bool:
    """Then ROS adds a UDP transport of its own, and one of ours would open it to the network."""
    distribution = environment.get("ROS_DISTRO", "")
    if environment.get("ROS_LOCALHOST_ONLY") == "1" and distribution in _UP_TO_JAZZY:
        return True
    discovery_range = environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE")
    return discovery_range == "LOCALHOST" and distribution != "humble"


@contextlib.contextmanager
def private_environment() -> Iterator[dict[str, str]]:
    """This process's environment, but in an unused domain, with local discovery and our profile.

    Inside `with`, no other caller on this machine gets that domain.
    """
    reaching_out = (*_PROFILE_VARIABLES, "ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER")
    environment = {name: value for name, value in os.environ.items() if name not in reaching_out}
    if environment.get("ROS_DISTRO") == "humble":
        environment["ROS_LOCALHOST_ONLY"] = "1"
    else:
        environment.pop("ROS_LOCALHOST_ONLY", None)
        environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    with _reserved_domain() as domain:
        yield {**environment, **profile_environment(environment), "ROS_DOMAIN_ID": str(domain)}


@contextlib.contextmanager
def isolated_from_robots() -> Iterator[None]:
    """Put this process and its children in a private environment. Call `rclpy.init` inside."""
    original = dict(os.environ)
    with private_environment() as private:
        _replace_environment(private)
        try:
            yield
        finally:
            _replace_environment(original)


def _replace_environment(variables: Mapping[str, str]) -> None:
    for name in os.environ.keys() - variables.keys():
        del os.environ[name]
    os.environ.update(variables)


@contextlib.contextmanager
def _reserved_domain() -> Iterator[int]:
    """Holding a port is the reservation: it is atomic, and ends even if the process is killed."""
    for domain in random.SystemRandom().sample(_SAFE_DOMAINS, len(_SAFE_DOMAINS)):
        first = _FIRST_PORT + _PORTS_PER_DOMAIN * domain
        try:
            reservation = _bound(first + _RESERVATION_OFFSET)
        except OSError:
            continue
        with reservation:
            try:
                for offset in _DISCOVERY_OFFSETS:
                    _bound(first + offset).close()
            except OSError:
                continue
            yield domain
            return
    raise FaceTrackingError("every ROS domain on this machine is in use")


def _bound(port: int) -> socket.socket:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as holder:
        holder.bind(("127.0.0.1", port))
        return holder.dup()
