"""What can go wrong in a node, and how it says so in its log and on /diagnostics. No ROS."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from enum import Enum

from face_tracking_ros.io.sources.privacy import redact

_LOG_INTERVAL = 10.0  # Seconds between two lines on one trouble, which may come with every frame.
_DIAGNOSTICS_DURATION = 3.0  # Seconds that a trouble shows on /diagnostics: three reports.


class Trouble(Enum):
    """The first words of each warning. docs/troubleshooting.md gives the remedies."""

    NO_PUBLISHER = "No images, no publisher"
    OTHER_TRANSPORT = "No images, other transport"
    WRONG_TYPE = "No images, wrong type"
    INCOMPATIBLE_QOS = "No images, incompatible QoS"
    SILENT_PUBLISHER = "No images, silent publisher"
    BAD_FRAME = "Bad frame dropped"
    LOST_FRAMES = "Frames lost on the way"
    OVERLOAD = "Frames dropped"
    TIME_JUMP = "Time jumped"
    TOO_MANY_FACES = "Too many faces"
    SOURCE_LOST = "Source lost"
    SOURCE_FLAW = "Flaw in the source"
    PEER_MISSING = "Going on without a node"
    PEER_STUCK = "No answer in time"
    DEAF = "Nothing heard since a stall"
    BAD_MESSAGE = "Unreadable internal message"
    BAD_CALIBRATION = "Unusable calibration"
    NO_DEPTH = "No depth"
    UNALIGNED_DEPTH = "Depth not aligned"
    NO_TRANSFORM = "No transform"
    TURNED_CAMERA = "Camera not upright"
    BLANK_IMAGE = "Blank image"
    FROZEN_IMAGE = "Frozen image"
    NO_RESULTS = "Nobody is seen"
    WEAK_DETECTOR = "Fallback to the Haar cascades"
    BAD_PHOTOS = "Photos not used"
    IDS_NOT_NOTED = "Ids may repeat after a restart"


class Warnings:
    """Logs each trouble at once, then at most every ten seconds."""

    def __init__(self, log: Callable[[str], None]) -> None:
        self._log = log
        self._logged: dict[Trouble, float] = {}
        self._latest: dict[Trouble, tuple[str, float]] = {}

    def report(self, trouble: Trouble, detail: str) -> None:
        now, text = time.monotonic(), redact(f"{trouble.value}: {detail}")
        self._latest[trouble] = (text, now)
        if trouble not in self._logged or now - self._logged[trouble] >= _LOG_INTERVAL:
            self._logged[trouble] = now
            self._log(text)

    def hold(self, trouble: Trouble, detail: str) -> None:
        """Show a lasting trouble on /diagnostics until `release`. It is not logged."""
        self._latest[trouble] = (redact(f"{trouble.value}: {detail}"), math.inf)

    def release(self, trouble: Trouble) -> None:
        self._latest.pop(trouble, None)

    def current(self) -> list[str]:
        now = time.monotonic()
        latest = list(self._latest.values())  # A copy: other threads report.
        return [text for text, when in latest if now - when < _DIAGNOSTICS_DURATION]
