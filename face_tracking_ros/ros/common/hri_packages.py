"""The optional packages that `hri` needs."""

from __future__ import annotations

import importlib
import os

from face_tracking_ros.core.errors import FaceTrackingError


def check_hri_packages() -> None:
    for package in ("hri_msgs", "tf2_msgs"):
        try:
            importlib.import_module(f"{package}.msg")
        except ImportError as error:
            debian = (
                f"ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-{package.replace('_', '-')}"
            )
            raise FaceTrackingError(
                f"hri:=true needs the ROS package {package}: sudo apt install {debian}, "
                f"or build it in your workspace ({error})"
            ) from error
