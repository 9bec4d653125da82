"""Build with colcon whenever something that is compiled, generated or linked has changed."""

from __future__ import annotations

import functools
import os
import shutil
from pathlib import Path

from dev_support.workspace import ROOT, SUPPORT, DevError, Workspace

_COMPILED = (
    "CMakeLists.txt",
    "package.xml",
    "msg/*.msg",
    "srv/*.srv",
    "face_tracking_ros/native/**/*.[ch]*",
)
# Installed as links, so only their names matter. Python modules are read from the checkout.
_LINKED = ("config/**/*", "examples/**/*", "launch/*")
_FOR_HRI = ("hri_msgs", "tf2_msgs")


def build(workspace: Workspace, with_hri: bool) -> None:
    for name in ("vision_msgs", *(_FOR_HRI if with_hri else ())):
        messages = SUPPORT / "stand_ins" / name
        if not (workspace.ros_is_sourced and _sourced_ros_has(messages.name)):
            update = functools.partial(_colcon, workspace, messages)
            workspace.keep_current(messages.name, _versions(_files(messages, "**/*")), update)
    inputs = [*_versions(_files(ROOT, *_COMPILED)), *_files(ROOT, *_LINKED)]
    workspace.keep_current("build", inputs, lambda: _colcon(workspace, ROOT))


def _sourced_ros_has(package: str) -> bool:
    prefixes = map(Path, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return any((prefix / "share" / package).is_dir() for prefix in prefixes)


def _files(folder: Path, *patterns: str) -> list[Path]:
    found = (path for pattern in patterns for path in folder.glob(pattern))
    return sorted(path for path in found if path.is_file() and path.suffix != ".pyc")


def _versions(files: list[Path]) -> list[object]:
    return [(path, path.stat().st_mtime_ns, path.stat().st_size) for path in files]


def _colcon(workspace: Workspace, package: Path) -> None:
    if not shutil.which("colcon", path=workspace.build_environment()["PATH"]):
        raise DevError("colcon is missing: sudo apt install python3-colcon-common-extensions")
    workspace.run_step(
        f"building {'face_tracking_ros' if package == ROOT else package.name} with colcon",
        *("colcon", "--log-base", os.devnull, "build", "--paths", package),
        *("--build-base", workspace.build, "--install-base", workspace.install),
        *("--merge-install", "--symlink-install", "--event-handlers", "console_direct+"),
        *(() if package == ROOT else ("--cmake-clean-cache",)),  # Its folder may have moved.
        "--cmake-args",
        "--no-warn-unused-cli",
        "-DBUILD_TESTING=OFF",
        "-DCMAKE_BUILD_TYPE=Release",
        f"-DPython3_EXECUTABLE={workspace.python}",
        f"-DCMAKE_PREFIX_PATH={workspace.install};{workspace.site_packages / 'pybind11'}",
    )
