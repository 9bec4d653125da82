"""What the commands say on standard error: single lines, clear of the progress bar."""

from __future__ import annotations

import sys

from tqdm import tqdm

from face_tracking_ros.io.privacy import redact

PROGRAM = "face-tracking"


def say(text: str) -> None:
    tqdm.write(redact(" ".join(text.splitlines())), file=sys.stderr)


def warn(text: str) -> None:
    say(f"{PROGRAM}: warning: {text}")


def report_error(error: Exception) -> None:
    names_file = isinstance(error, OSError) and error.filename
    cause = (
        f"{error.filename}: {error.strerror}"
        if isinstance(error, OSError) and names_file
        else error
    )
    say(f"{PROGRAM}: error: {cause}")
