"""Refuse, before any work is done, an output that cannot be written or would destroy an input."""

from __future__ import annotations

import itertools
import os
from collections.abc import Hashable, Sequence
from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.bags.layout import is_bag


def check_destinations(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    """`inputs` are the files that the run reads, and the folder that the user named, if any."""
    read = {_identity(path): path for path in inputs if path.exists()}
    for output in outputs:
        if _identity(output) in read:
            raise FaceTrackingError(f"{output} would overwrite the input {read[_identity(output)]}")
        for folder in _real(output).parents:
            if _identity(folder) in read:
                _check_inside_input(output, folder, inputs)
        _check_writable(output)
    for first, second in itertools.permutations(outputs, 2):
        if _identity(first) == _identity(second):
            raise FaceTrackingError(f"two outputs go to the same file: {first} and {second}")
        if _real(first) in _real(second).parents:
            raise FaceTrackingError(f"the output {second} lies inside the output {first}")


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # Path.resolve raises on a loop of links.


def _identity(path: Path) -> Hashable:
    """Equal for two names of one file, through symbolic or hard links."""
    try:
        status = path.stat()
    except OSError:
        return _real(path)
    return status.st_dev, status.st_ino


def _check_inside_input(output: Path, folder: Path, inputs: Sequence[Path]) -> None:
    if is_bag(folder):
        raise FaceTrackingError(f"{output} lies inside the input bag; write it elsewhere")
    if output.stem == "video" and any(path.stem == "video" and path.is_file() for path in inputs):
        raise FaceTrackingError(f"{output} would be taken for the input's video; name it otherwise")


def _check_writable(output: Path) -> None:
    folder = _real(output).parent
    if not folder.is_dir():
        raise FaceTrackingError(f"cannot write {output}: there is no folder {folder}")
    if output.suffix and output.is_dir():
        raise FaceTrackingError(f"cannot write {output}: it is a folder")
    if not os.access(output if output.exists() else folder, os.W_OK):
        raise FaceTrackingError(f"cannot write {output}: permission denied")
