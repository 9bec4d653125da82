"""Read a calibration as ROS's and OpenCV's tools write it, from a path or a camera_info_url."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.folders import expand_home
from face_tracking_ros.files.limits import MAX_SETTINGS_BYTES
from face_tracking_ros.files.text import read_text
from face_tracking_ros.files.xml_text import parse_xml
from face_tracking_ros.files.yaml_text import Block, parse_yaml
from face_tracking_ros.space.camera_model import CameraModel, from_parts

# The names of each part, in lower case and without separators. The first is ROS's.
_NAMES = {
    "width": ("imagewidth", "width"),
    "height": ("imageheight", "height"),
    "size": ("imagesize", "resolution"),
    "matrix": ("cameramatrix", "k", "mtx", "intrinsicmatrix"),
    "distortion": ("distortioncoefficients", "d", "dist", "distcoeffs", "distcoeff", "distortion"),
    "model": ("distortionmodel",),
    "fisheye": ("fisheyemodel",),
    "rectification": ("rectificationmatrix", "r"),
    "projection": ("projectionmatrix", "p"),
}
_OPENCV_DIRECTIVE = re.compile(r"\A%YAML:.*")
_KEY_BEFORE_NUMBER = re.compile(r"\b(rows|cols|dt|data):(?=\S)")  # As OpenCV writes between braces.


def read_calibration(address: str | Path) -> CameraModel:
    path = _path_of(str(address))
    try:
        fields = _fields(read_text(path, MAX_SETTINGS_BYTES), path)
    except ValueError as error:
        raise FaceTrackingError(f"{path}: {error}") from error
    parts = {
        part: _data(next((fields[name] for name in names if name in fields), None))
        for part, names in _NAMES.items()
    }
    if parts["matrix"] is None and parts["projection"] is None:
        raise FaceTrackingError(f"{path}: not a camera calibration: 'camera_matrix' is missing")
    try:
        width, height = parts["size"] or (parts["width"] or 0, parts["height"] or 0)
        is_fisheye = str(parts["fisheye"]).lower() in ("1", "true")
        return from_parts(
            (int(float(width)), int(float(height))),
            parts["matrix"],
            parts["distortion"],
            str(parts["model"] or ("equidistant" if is_fisheye else "plumb_bob")),
            parts["rectification"],
            parts["projection"],
        )
    except (TypeError, ValueError, OverflowError) as error:
        raise FaceTrackingError(f"{path}: the image's size must be two whole numbers") from error
    except FaceTrackingError as error:
        raise FaceTrackingError(f"{path}: {error}") from error


def _path_of(address: str) -> Path:
    scheme, is_url, rest = address.strip().partition("://")
    if not is_url:
        return expand_home(address)
    rest = rest.replace("${ROS_HOME}", os.environ.get("ROS_HOME") or str(Path.home() / ".ros"))
    if "${NAME}" in rest:
        raise FaceTrackingError(f"{address}: write the camera's name in place of ${{NAME}}")
    if scheme.lower() == "file":
        return expand_home(unquote(re.sub(r"^localhost(?=/)", "", rest)))
    if scheme.lower() != "package":
        raise FaceTrackingError(
            f"a calibration's URL must be file:// or package://, not {scheme}://"
        )
    package, _, inside = rest.partition("/")
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    for folder in (Path(prefix, "share", package) for prefix in prefixes):
        if package and folder.is_dir():
            return folder / unquote(inside)
    raise FaceTrackingError(f"{address}: no package '{package}'; source its workspace")


def _fields(text: str, path: Path) -> dict[str, Any]:
    if text.lstrip().startswith("<"):
        fields = {
            each.tag: _words(each.findtext("data") or each.text or "")
            for each in parse_xml(text.lstrip().encode(), path)
        }
    else:
        text = _KEY_BEFORE_NUMBER.sub(r"\1: ", _OPENCV_DIRECTIVE.sub("", text.lstrip("\n")))
        blocks = [each for each in parse_yaml(text, path) if isinstance(each, Block)]
        fields = {entry.key: entry.value for block in blocks for entry in block.entries}
    return {re.sub(r"[\W_]", "", name).lower(): value for name, value in fields.items()}


def _words(text: str) -> str | list[str] | None:
    words = text.split()
    return words if len(words) > 1 else next(iter(words), None)


def _data(entry: Any) -> Any:
    if isinstance(entry, Block):
        return {key.lower(): value for key, value in entry.as_dict().items()}.get("data", entry)
    return entry
