"""The optional packages that `hri` and `pose.frame` need."""

from __future__ import annotations

import importlib
import os
from typing import Any

from face_tracking_ros.core.errors import FaceTrackingError

_WITH_HRI_MSGS = ("humble", "jazzy")  # The distributions that have a package of it.


def check_hri_packages() -> None:
    for package in ("hri_msgs", "tf2_msgs"):
        _import(f"{package}.msg", package, "hri:=true")


def import_tf2() -> Any:
    return _import("tf2_ros", "tf2_ros_py", "pose.frame")


def _import(module: str, package: str, needed_for: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        distribution = os.environ.get("ROS_DISTRO", "$ROS_DISTRO")
        remedy = f"sudo apt install ros-{distribution}-{package.replace('_', '-')}"
        if package == "hri_msgs":
            source = "build https://github.com/ros4hri/hri_msgs (humble-devel) in your workspace"
            remedy = f"{remedy}, or {source}" if distribution in _WITH_HRI_MSGS else source
        raise FaceTrackingError(
            f"{needed_for} needs the ROS package {package}: {remedy} ({error})"
        ) from error
