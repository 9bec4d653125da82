"""Keep the credentials in a stream's address out of every message."""

from __future__ import annotations

import os
import re
import warnings

FFMPEG_LEVEL, SILENT_FFMPEG = "OPENCV_FFMPEG_LOGLEVEL", "-8"

_URL = re.compile(r"(?P<scheme>[a-z][a-z0-9+.-]*:/{1,2})(?P<rest>\S+)", re.IGNORECASE)
_USER_AND_PASSWORD = re.compile(
    r"""
    (?<=://)
    (?![^\s/:@]*(?::\d+)?[/?][^\s@]*=)  # An '@' in a query's value ends no password.
    (?:[^\s/:@]*:(?:(?!://).)*|\S*)@    # Passwords come unescaped: take all up to the last '@'.
    | (?<![^\s/'"=])[^\s/:@'"=]+:[^\s/=]+@  # An address whose scheme is mistyped or missing.
    """,
    re.VERBOSE,
)
_NAMED_VALUE = re.compile(r"=[^&;\s]*[^&;\s'\",:)]")


def redact(text: str) -> str:
    """Hide the user, the password and every `name=value` value in the URLs within `text`."""
    text = _USER_AND_PASSWORD.sub("***@", text)
    return _URL.sub(lambda url: url["scheme"] + _NAMED_VALUE.sub("=***", url["rest"]), text)


def quiet_library_logs(*, insist: bool = False) -> None:
    """Silence OpenCV and FFmpeg, which print addresses whole. Best called before OpenCV loads.

    The user's own log levels stand, unless `insist` is set, as for an address with a password.
    """
    if insist or "OPENCV_LOG_LEVEL" not in os.environ:
        os.environ["OPENCV_LOG_LEVEL"] = "SILENT"
        if insist or FFMPEG_LEVEL not in os.environ:
            os.environ[FFMPEG_LEVEL] = SILENT_FFMPEG
    if not wants_library_logs():
        warnings.filterwarnings("ignore", module=r"PIL\.")


def wants_library_logs() -> bool:
    return os.environ.get("OPENCV_LOG_LEVEL", "SILENT") != "SILENT"
