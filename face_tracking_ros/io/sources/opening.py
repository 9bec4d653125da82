"""Tell what kind of source a user named, and open it."""

from __future__ import annotations

import math
import os
import re
import time
import warnings
from pathlib import Path
from urllib.parse import unquote

import cv2

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.folders import (
    IMAGE_SUFFIXES,
    OTHER_IMAGE_SUFFIXES,
    expand_home,
    list_files,
)
from face_tracking_ros.io.bags.layout import is_bag
from face_tracking_ros.io.images.video_writer import opencv_path
from face_tracking_ros.io.sources.bag import BagSource
from face_tracking_ros.io.sources.base import Source, Warn
from face_tracking_ros.io.sources.captures import open_device, open_stream, open_video
from face_tracking_ros.io.sources.files import ImageFiles
from face_tracking_ros.io.sources.live import LiveSource, Stream
from face_tracking_ros.io.sources.privacy import redact
from face_tracking_ros.io.sources.sequences import find_frames, stated_frame_rate
from face_tracking_ros.io.sources.video import Video

_URL = re.compile(r"(?!file:)[a-z][a-z0-9+.-]*://", re.IGNORECASE)


def open_source(
    source: str | Path, *, topic: str = "", frame_rate: float = 0.0, warn: Warn = warnings.warn
) -> Source:
    """`topic` chooses among a bag's images. `frame_rate`, unless 0, replaces the source's own."""
    name = str(source)
    if not name.strip():
        raise FaceTrackingError("no source given: name a video, folder, bag, camera or URL")
    if not 0 <= frame_rate < math.inf:
        raise FaceTrackingError(f"the frame rate must be a positive number, not {frame_rate:g}")
    if _URL.match(name.strip()):
        return _open_url(name.strip(), frame_rate, warn)
    path = _path_of(name)
    if is_live(name):
        return LiveSource(str(path), open_device(path, frame_rate), frame_rate, warn)
    if not path.exists():
        raise FaceTrackingError(f"no such file or folder: {redact(name)}")
    if not os.access(path, os.R_OK):
        raise FaceTrackingError(f"cannot read {path}: permission denied")
    opened = _open_path(path, topic, frame_rate, warn)
    opened.paths.append(path)
    return opened


def _open_path(path: Path, topic: str, frame_rate: float, warn: Warn) -> Source:
    if is_bag(path):
        return BagSource(path, topic, frame_rate, warn)
    if not path.is_dir() or (frames := find_frames(path)) is None:
        return _open_frames(path, frame_rate, warn)
    sequence = _open_frames(frames, frame_rate or stated_frame_rate(path), warn)
    sequence.is_sequence = True
    sequence.name = str(path)
    sequence.paths += [path / "seqinfo.ini", *path.glob("gt/*"), *path.glob("det/*")]
    return sequence


def is_live(source: str) -> bool:
    """Whether `source` names a camera or a stream, judged without opening it."""
    if _URL.match(source.strip()):
        return True
    path = _path_of(source)
    target = Path(os.path.realpath(path))
    is_unplugged = target.parent == Path("/dev") and not target.exists()  # As a name from udev.
    return (
        str(path).startswith(("/dev/video", "/dev/v4l/")) or is_unplugged or path.is_char_device()
    )


def names_images(source: str) -> bool:
    """Whether `source` may be an image or a folder of them, judged without opening it."""
    path = _path_of(source)
    return path.suffix.lower() in IMAGE_SUFFIXES or (path.is_dir() and not is_bag(path))


def _path_of(name: str) -> Path:
    if name.startswith("file://"):
        return Path(unquote(name.removeprefix("file://")))
    return Path(f"/dev/video{int(name)}") if name.isdecimal() else expand_home(name)


def _open_url(url: str, frame_rate: float, warn: Warn) -> Source:
    connected_ns = time.monotonic_ns()
    capture = open_stream(url)
    # A video file on a web server has an end, which is no reason to reopen it.
    if url.lower().startswith("http") and capture.get(cv2.CAP_PROP_FRAME_COUNT) > 1:
        return Video(redact(url), capture, frame_rate, warn, url)
    return Stream(url, capture, frame_rate, warn, connected_ns)


def _open_frames(path: Path, frame_rate: float, warn: Warn) -> Source:
    if path.is_dir():
        images, others = list_files(path), list_files(path, OTHER_IMAGE_SUFFIXES)
        if images and others:
            example = others[0].name
            warn(f"{path}: {len(others)} images such as {example} need converting to JPEG or PNG")
        if not (images := images or others):
            raise FaceTrackingError(f"no images, img1/, video.* or bag in the folder {path}")
        return ImageFiles(str(path), images, frame_rate, warn)
    if path.suffix.lower() in IMAGE_SUFFIXES + OTHER_IMAGE_SUFFIXES:
        return ImageFiles(str(path), [path], frame_rate, warn)
    video = Video(str(path), open_video(path), frame_rate, warn, opencv_path(path) * path.is_file())
    video.paths = [path]
    return video
