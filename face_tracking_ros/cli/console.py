"""What the commands say on standard error: single lines, clear of the progress bar."""

from __future__ import annotations

import contextlib
import os
import re
import sys
from collections.abc import Iterator
from typing import TextIO

from tqdm import tqdm

from face_tracking_ros.core.worker import MAX_JOIN_TIME, start_thread
from face_tracking_ros.io.sources.privacy import (
    FFMPEG_LEVEL,
    SILENT_FFMPEG,
    redact,
    wants_library_logs,
)

PROGRAM = "face-tracking"

_COMPLAINT = re.compile(r"\[\w+ @ 0x\w+\] (.+)|((?:Corrupt|Premature).*JPEG.*)")


class Complaints:
    """Those of FFmpeg's and libjpeg's decoders, which hand on a damaged frame all the same."""

    def __init__(self) -> None:
        self.count, self.first = 0, ""

    def listen(self, descriptor: int) -> None:
        with os.fdopen(descriptor, errors="replace") as lines:
            for found in filter(None, map(_COMPLAINT.match, lines)):
                self.count, self.first = self.count + 1, self.first or found[1] or found[2]


def say(text: str) -> None:
    tqdm.write(redact(" ".join(text.splitlines())), file=sys.stderr)


def warn(text: str) -> None:
    say(f"{PROGRAM}: warning: {text}")


def report_error(error: Exception) -> None:
    cause = str(error)
    if isinstance(error, OSError) and error.strerror:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    say(f"{PROGRAM}: error: {cause}")


@contextlib.contextmanager
def native_noise_hidden() -> Iterator[Complaints]:
    """Take in what C libraries print, as libjpeg and libpng do whatever the log level.

    Setting OPENCV_LOG_LEVEL shows it again. What is yielded is complete once this has ended.
    """
    original: TextIO = sys.stderr
    complaints = Complaints()
    if sys.stderr is not sys.__stderr__ or wants_library_logs():
        yield complaints
        return
    original.flush()
    if os.environ.get(FFMPEG_LEVEL) == SILENT_FFMPEG:
        del os.environ[FFMPEG_LEVEL]  # FFmpeg then prints its errors, and nothing else.
    # C writes to descriptor 2, which now leads to us. Python writes to a copy of the real one.
    kept, (reading, writing) = os.dup(original.fileno()), os.pipe()
    listener = start_thread("complaints", lambda: complaints.listen(reading))
    with os.fdopen(
        kept, "w", buffering=1, encoding=original.encoding, errors="backslashreplace"
    ) as ours:
        os.dup2(writing, original.fileno())
        os.close(writing)
        try:
            with contextlib.redirect_stderr(ours):
                yield complaints
        finally:
            os.dup2(kept, original.fileno())
            listener.join(MAX_JOIN_TIME)
