"""Write frames to a video file."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.whole_files import drafting
from face_tracking_ros.io.sources.privacy import quiet_library_logs

# Codecs that every build of OpenCV's FFmpeg can write.
_CODECS = {".mp4": "mp4v", ".mov": "mp4v", ".mkv": "mp4v", ".avi": "MJPG", ".webm": "VP80"}


def opencv_path(path: Path) -> str:
    """Absolute, so that FFmpeg takes no name with a colon for a protocol."""
    text = str(path.absolute())
    if text != text.encode(errors="replace").decode():  # OpenCV would crash.
        raise FaceTrackingError(f"OpenCV cannot open {text!a}: rename it in UTF-8")
    return text


class VideoWriter:
    """The file has the first frame's size, and takes its name when it is closed and whole.

    Frames of another size are fitted into that one, with black bars where the shape differs.
    """

    def __init__(self, path: str | Path, frame_rate: float) -> None:
        self.path = Path(path)
        if self.path.suffix.lower() not in _CODECS:
            raise FaceTrackingError(f"a video's name must end in {', '.join(_CODECS)}: {path}")
        # MPEG-4 cannot state a rate whose fraction needs over 16 bits, nor VP8 a very low one.
        self._frame_rate = max(round(frame_rate, 2 if frame_rate < 600 else 0), 1.0)
        self._writer: cv2.VideoWriter | None = None
        self._drafting = ExitStack()
        self._draft = self.path
        self._size = (0, 0)
        self._frames = 0

    def write(self, image: Image) -> None:
        if self._writer is None:
            height, width = image.shape[:2]
            self._size = (width + width % 2, height + height % 2)  # Codecs want even sizes.
            with ExitStack() as stack:
                self._draft = stack.enter_context(drafting(self.path))
                self._writer, self._drafting = self._open(), stack.pop_all()
        self._writer.write(_fitted(to_bgr(image), *self._size))
        self._frames += 1

    def close(self) -> None:
        if self._writer is None:
            return
        self._writer.release()
        self._writer = None
        with self._drafting:
            if self._draft.is_file() and not self._plays_to_the_end():
                raise FaceTrackingError(
                    f"cannot write {self.path}: the video is incomplete; is the disk full?"
                )

    def __enter__(self) -> VideoWriter:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _plays_to_the_end(self) -> bool:
        """OpenCV reports no failure to write, so read back what it wrote."""
        capture = cv2.VideoCapture(opencv_path(self._draft), cv2.CAP_FFMPEG)
        # Seeking is not exact, so aim a little before the end and accept a little less.
        capture.set(cv2.CAP_PROP_POS_FRAMES, max(0, self._frames - 3))
        reached = capture.grab() and capture.get(cv2.CAP_PROP_POS_FRAMES) >= self._frames - 5
        capture.release()
        return bool(reached)

    def _open(self) -> cv2.VideoWriter:
        quiet_library_logs()
        codec = cv2.VideoWriter.fourcc(*_CODECS[self.path.suffix.lower()])
        name = opencv_path(self._draft)
        writer = cv2.VideoWriter(name, cv2.CAP_FFMPEG, codec, self._frame_rate, self._size)
        if not writer.isOpened():
            raise FaceTrackingError(
                f"cannot write the video {self.path}: check its folder, or try the ending .avi"
            )
        return writer


def to_bgr(image: Image) -> Image:
    return image if image.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)


def _fitted(image: Image, width: int, height: int) -> Image:
    rows, columns = image.shape[:2]
    if (columns, rows) == (width, height):
        return image
    needs_only_padding = 0 <= width - columns <= 1 and 0 <= height - rows <= 1
    if not needs_only_padding:
        scale = min(width / columns, height / rows)
        columns, rows = max(1, round(columns * scale)), max(1, round(rows * scale))
        image = cv2.resize(image, (columns, rows), interpolation=cv2.INTER_AREA)
    canvas = np.zeros((height, width, 3), np.uint8)
    left, top = (width - columns) // 2, (height - rows) // 2
    canvas[top : top + rows, left : left + columns] = image
    return canvas
