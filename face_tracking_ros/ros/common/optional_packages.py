"""The optional packages that `hri` and `pose.frame` need."""

from __future__ import annotations

import importlib
import os
from typing import Any

from face_tracking_ros.core.errors import FaceTrackingError


def check_hri_packages() -> None:
    for package in ("hri_msgs", "tf2_msgs"):
        _import(f"{package}.msg", package, "hri:=true")


def import_tf2() -> Any:
    return _import("tf2_ros", "tf2_ros_py", "pose.frame")


def _import(module: str, package: str, needed_for: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        debian = f"ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-{package.replace('_', '-')}"
        raise FaceTrackingError(
            f"{needed_for} needs the ROS package {package}: sudo apt install {debian}, "
            f"or build it in your workspace ({error})"
        ) from error
