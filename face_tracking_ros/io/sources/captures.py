"""Open OpenCV's captures: quietly, with time-outs, and with a reason when it fails."""

from __future__ import annotations

import os
from pathlib import Path

import cv2

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import check_frame_size
from face_tracking_ros.io.images.video_writer import opencv_path
from face_tracking_ros.io.sources.privacy import quiet_library_logs, redact, wants_library_logs

TIME_OUT = 5.0  # Seconds.
_TIME_OUT_MS = round(TIME_OUT * 1000)
_TEXT_AS_VIDEO = int.from_bytes(b"ansi", "little")  # FFmpeg plays a text file as a terminal would.


def open_video(path: Path) -> cv2.VideoCapture:
    capture = _through_ffmpeg(opencv_path(path), [])
    if not capture.isOpened() or capture.get(cv2.CAP_PROP_FOURCC) == _TEXT_AS_VIDEO:
        raise FaceTrackingError(
            f"cannot read {path}: it is damaged, or not a video, image or bag in a format that "
            "this OpenCV knows; if a player shows it, convert it with 'ffmpeg -i IN OUT.mp4'"
        )
    return _within_size_limit(capture, str(path))


def open_stream(url: str) -> cv2.VideoCapture:
    name = redact(url)
    quiet_library_logs(insist=name != url)
    time_outs = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, _TIME_OUT_MS]
    capture = _through_ffmpeg(url, [*time_outs, cv2.CAP_PROP_READ_TIMEOUT_MSEC, _TIME_OUT_MS])
    if not capture.isOpened():
        raise FaceTrackingError(
            f"cannot open the stream {name} (no answer, access denied, or not a video)"
        )
    return _within_size_limit(capture, name)


def open_device(path: Path, frame_rate: float) -> cv2.VideoCapture:
    if not path.exists():
        present = ", ".join(sorted(str(device) for device in Path("/dev").glob("video*")))
        raise FaceTrackingError(f"no camera at {path} (found {present or 'none at all'})")
    if not os.access(path, os.R_OK | os.W_OK):
        raise FaceTrackingError(f"no permission to use {path}: join the group 'video'")
    _silence_opencv()
    capture = cv2.VideoCapture(opencv_path(path), cv2.CAP_V4L2)
    if not capture.isOpened():
        raise FaceTrackingError(f"cannot open {path}: it is in use, or not a camera")
    if frame_rate:
        capture.set(cv2.CAP_PROP_FPS, frame_rate)
    return _within_size_limit(capture, str(path))


def _through_ffmpeg(address: str, options: list[int]) -> cv2.VideoCapture:
    _silence_opencv()
    if hasattr(cv2, "CAP_PROP_N_THREADS"):  # From OpenCV 4.7 on.
        options = [*options, cv2.CAP_PROP_N_THREADS, 1]
    return cv2.VideoCapture(address, cv2.CAP_FFMPEG, options)


def _silence_opencv() -> None:
    quiet_library_logs()
    if not wants_library_logs():  # OpenCV may have loaded before that was set.
        getattr(cv2.utils, "logging", cv2).setLogLevel(0)


def _within_size_limit(capture: cv2.VideoCapture, name: str) -> cv2.VideoCapture:
    width, height = capture.get(cv2.CAP_PROP_FRAME_WIDTH), capture.get(cv2.CAP_PROP_FRAME_HEIGHT)
    try:
        check_frame_size(max(int(width), 1), max(int(height), 1))  # 0 until a stream has sent one.
    except FaceTrackingError as error:
        capture.release()
        raise FaceTrackingError(f"{name}: {error}") from error
    return capture
