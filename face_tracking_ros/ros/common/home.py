"""Where a process leaves word for the one that takes its place. No ROS."""

from __future__ import annotations

import os
import socket
from pathlib import Path

from face_tracking_ros.files.folders import expand_home


def state_folder(name: str) -> Path:
    return expand_home(os.environ.get("ROS_HOME") or "~/.ros") / "face_tracking_ros" / name


def state_prefix() -> str:
    """Several machines and domains may share a home."""
    return f"{socket.gethostname()}-{os.environ.get('ROS_DOMAIN_ID') or 0}-"
