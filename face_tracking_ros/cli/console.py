"""What the commands say on standard error: single lines, clear of the progress bar."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from tqdm import tqdm

from face_tracking_ros.io.sources.privacy import redact, wants_library_logs

PROGRAM = "face-tracking"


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
def native_noise_hidden() -> Iterator[None]:
    """Drop what C libraries print, as libjpeg and libpng do whatever the log level.

    Setting OPENCV_LOG_LEVEL shows it again.
    """
    original: TextIO = sys.stderr
    if sys.stderr is not sys.__stderr__ or wants_library_logs():
        yield
        return
    original.flush()
    # C writes to descriptor 2, which now leads nowhere. Python writes to a copy of the real one.
    kept = os.dup(original.fileno())
    with os.fdopen(
        kept, "w", buffering=1, encoding=original.encoding, errors="backslashreplace"
    ) as ours:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), original.fileno())
        try:
            with contextlib.redirect_stderr(ours):
                yield
        finally:
            os.dup2(kept, original.fileno())
