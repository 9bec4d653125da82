"""Environment variables for the middleware. No ROS."""

from __future__ import annotations

import os
import random
import socket
from collections.abc import Mapping
from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.parameters.loading import config_folder

_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_UP_TO_JAZZY = ("humble", "iron", "jazzy", "")  # They have Fast DDS 2 and ROS_LOCALHOST_ONLY.
_SAFE_DOMAINS = range(1, 102)  # Their ports stay clear of those that Linux hands out.


def profile_environment(environment: Mapping[str, str] = os.environ) -> dict[str, str]:
    """What makes Fast DDS load the large-image profile; nothing when the user has their own."""
    users_own = (*_PROFILE_VARIABLES, "FASTDDS_BUILTIN_TRANSPORTS")
    if any(name in environment for name in users_own) or any(
        Path(f"DEFAULT_{name}_PROFILES.xml").exists() for name in ("FASTRTPS", "FASTDDS")
    ):
        return {}
    distribution = environment.get("ROS_DISTRO", "")
    # There ROS adds a UDP transport of its own, which one of ours would open to the network.
    localhost = (environment.get("ROS_LOCALHOST_ONLY") == "1" and distribution in _UP_TO_JAZZY) or (
        environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST" and distribution != "humble"
    )
    profile = config_folder() / f"fastdds_large_images{'_localhost' if localhost else ''}.xml"
    return {_PROFILE_VARIABLES[0 if distribution in _UP_TO_JAZZY else 1]: str(profile)}


def private_environment() -> dict[str, str]:
    """This process's environment, but on loopback, in an unused domain and with our profile."""
    reaching_out = (*_PROFILE_VARIABLES, "ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER")
    environment = {name: value for name, value in os.environ.items() if name not in reaching_out}
    environment["ROS_DOMAIN_ID"] = str(_unused_domain())
    if environment.get("ROS_DISTRO") == "humble":
        environment["ROS_LOCALHOST_ONLY"] = "1"
    else:
        environment.pop("ROS_LOCALHOST_ONLY", None)
        environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    return {**environment, **profile_environment(environment)}


def go_private() -> None:
    """Cut this process and its children off from any robot. Call it before `rclpy.init`."""
    environment = private_environment()
    os.environ.clear()
    os.environ.update(environment)


def _unused_domain() -> int:
    for domain in random.SystemRandom().sample(_SAFE_DOMAINS, len(_SAFE_DOMAINS)):
        # The discovery ports of a domain's first participants, as RTPS defines them.
        if all(_is_free(7410 + 250 * domain + 2 * participant) for participant in range(8)):
            return domain
    raise FaceTrackingError("every ROS domain on this machine is in use")


def _is_free(port: int) -> bool:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind(("127.0.0.1", port))
        except OSError:
            return False
    return True
