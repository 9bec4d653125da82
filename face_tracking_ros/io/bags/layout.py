"""Recognise a bag and its files, without needing `rosbags`."""

from __future__ import annotations

from pathlib import Path
from types import ModuleType

from face_tracking_ros.core.errors import import_optional
from face_tracking_ros.files.folders import list_files
from face_tracking_ros.io.sources.sequences import find_frames

METADATA_FILE = "metadata.yaml"
_SUFFIXES = (".mcap", ".db3", ".zstd", ".bag", ".active")  # ROS 1 records into NAME.bag.active.


def is_bag(path: Path) -> bool:
    if not path.is_dir():
        return path.suffix.lower() in _SUFFIXES
    if not storage_files(path):
        return False
    # Beside images or in a sequence, a bag is a stray file, such as an earlier run's output.
    return (path / METADATA_FILE).exists() or not (list_files(path) or find_frames(path))


def storage_files(path: Path) -> list[Path]:
    """The files that hold the messages, in the order of recording."""
    if not path.is_dir():
        return [path]
    files = list_files(path, _SUFFIXES)
    # A recorder that stopped while it compressed a file leaves the whole one beside a part.
    return [file for file in files if file.suffix != ".zstd" or file.with_suffix("") not in files]


def import_rosbags(module: str) -> ModuleType:
    return import_optional(f"rosbags.{module}", needed_for="a bag", install="rosbags")
