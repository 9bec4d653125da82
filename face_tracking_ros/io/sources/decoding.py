"""The pictures of an FFmpeg capture: with square pixels, and refused if they are garbage."""

from __future__ import annotations

import subprocess
import sys
from collections import deque

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import check_frame_size
from face_tracking_ros.io.sources.privacy import redact

_SQUARE = (1.0, 1.0)
_MIN_STRETCH = 0.02  # Less is a scaler's rounding.
_MAX_STRETCH = 4.0  # More is a damaged header.
_SUSPECT_REPEATS = 25  # Frames. A video that stands still repeats a few.
_MAX_INQUIRIES = 3
_MAX_INQUIRY_TIME = 15.0  # Seconds.
# OpenCV hands no complaint of FFmpeg's to its caller, so another process has them printed.
_INQUIRY = """
import os, sys
os.environ.pop("OPENCV_FFMPEG_LOGLEVEL", None)
import cv2
capture = cv2.VideoCapture(sys.stdin.buffer.read().decode(), cv2.CAP_FFMPEG)
if int(sys.argv[1]):
    capture.set(cv2.CAP_PROP_POS_FRAMES, int(sys.argv[1]))
capture.read(), capture.read()
"""


class Pictures:
    """When FFmpeg cannot convert a frame, OpenCV reports success and repeats its buffer.

    Frames that repeat are inquired into, by opening `address` a second time, unless it is empty.
    """

    def __init__(self, capture: cv2.VideoCapture, address: str, name: str) -> None:
        self._capture, self._address, self._name = capture, address, name
        self._ahead: deque[tuple[Image | None, float]] = deque()
        self._sample: Image | None = None
        self._count = self._repeats = self._inquiries = 0
        self._stretch = _stretch_of(capture)
        note = "the pixels are not square: the frames are stretched, as in a player"
        self.notes = [note] if self._stretch != _SQUARE else []

    def read(self) -> tuple[Image | None, float]:
        """A frame, or None, and its stated time in milliseconds."""
        picture = self._ahead.popleft() if self._ahead else self._read()
        if self._count == 1 and picture[0] is not None:
            self._ahead.append(self._read())  # Only the second shows that the first is garbage.
        return picture

    def _read(self) -> tuple[Image | None, float]:
        success, image = self._capture.read()
        if success:
            self._check(image)
        stated_ms = self._capture.get(cv2.CAP_PROP_POS_MSEC)
        return (self._with_square_pixels(image) if success else None), stated_ms

    def _with_square_pixels(self, image: Image) -> Image:
        if self._stretch == _SQUARE:
            return image
        sides = zip(image.shape[1::-1], self._stretch, strict=True)
        width, height = (max(round(side * factor), 1) for side, factor in sides)
        check_frame_size(width, height)
        return cv2.resize(image, (width, height), interpolation=cv2.INTER_CUBIC)

    def _check(self, image: Image) -> None:
        last, self._sample = self._sample, image[::16, ::16].copy()
        self._count += 1
        is_repeated = last is not None and np.array_equal(last, self._sample)
        self._repeats = self._repeats + 1 if is_repeated else 0
        is_suspect = self._repeats == _SUSPECT_REPEATS or (is_repeated and self._count == 2)
        if not (is_suspect and self._address and self._inquiries < _MAX_INQUIRIES):
            return
        self._inquiries += 1
        if complaint := self._complaint():
            raise FaceTrackingError(
                f"this OpenCV gives no picture of {self._name} ({complaint}); if it is interlaced, "
                "convert it with 'ffmpeg -i IN -vf yadif OUT.mp4', or use OpenCV 4.12 or older"
            )

    def _complaint(self) -> str:
        can_seek = self._capture.get(cv2.CAP_PROP_FRAME_COUNT) > 1
        command = [sys.executable, "-c", _INQUIRY, str((self._count - 2) * can_seek)]
        try:
            said = subprocess.run(
                command,
                input=self._address.encode(),  # A command line would show its password.
                capture_output=True,
                timeout=_MAX_INQUIRY_TIME,
                check=False,
            ).stderr.decode(errors="replace")
        except (OSError, subprocess.TimeoutExpired):
            return ""
        lines = (line for line in said.splitlines() if line.startswith("[swscaler"))
        return redact(next(lines, "").partition("] ")[2].rstrip("."))


def _stretch_of(capture: cv2.VideoCapture) -> tuple[float, float]:
    """A pixel's width and height, in the frames as OpenCV turns them."""
    across, down = capture.get(cv2.CAP_PROP_SAR_NUM), capture.get(cv2.CAP_PROP_SAR_DEN)
    stretch = across / down if min(across, down) > 0 else 1.0
    if not 1 + _MIN_STRETCH < max(stretch, 1 / stretch) <= _MAX_STRETCH:
        return _SQUARE
    is_turned = capture.get(cv2.CAP_PROP_ORIENTATION_AUTO) > 0
    is_on_its_side = is_turned and capture.get(cv2.CAP_PROP_ORIENTATION_META) % 180 == 90
    return (1.0, stretch) if is_on_its_side else (stretch, 1.0)
