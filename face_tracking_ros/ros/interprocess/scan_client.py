"""The tracker's side of its conversation with the detector. No ROS."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from face_tracking_ros.core.frame_tags import FrameTag
from face_tracking_ros.core.records import Scan
from face_tracking_ros.ros.common.troubles import Trouble, Warnings
from face_tracking_ros.ros.interprocess.peers import Peers
from face_tracking_ros.ros.interprocess.records import DETECTOR, ScanReply, ScanRequest

_FIRST_RESEND_DELAY = 0.25  # Seconds. Just longer than the detector waits for a missing image.
_RESEND_INTERVAL = 1.0  # Seconds between later resends, each of which carries a whole frame.
_MAX_ANSWER_TIME = 20.0  # Seconds. A detector that lives and takes longer is stuck.
_MAX_WAITING_REPLIES = 64  # Bounds memory while no frame comes to collect them.


class ScanClient:
    """`by_reference` says that sending a frame along costs nothing, as in a composed graph."""

    def __init__(
        self,
        send: Callable[[ScanRequest], None],
        peers: Peers,
        warnings: Warnings,
        by_reference: bool,
    ) -> None:
        self._send = send
        self._peers = peers
        self._warnings = warnings
        self._by_reference = by_reference
        self._replies: deque[ScanReply] = deque(maxlen=_MAX_WAITING_REPLIES)
        self._collected: FrameTag | None = None

    def receive(self, reply: ScanReply) -> None:
        self._replies.append(reply)
        self._peers.wake()

    def ask(self, request: ScanRequest) -> bool:
        """Send the request, if there is a detector to send it to."""
        detector = self._peers.status(DETECTOR)
        if detector.active:
            with_frame = self._by_reference or detector.wants_frames
            self._send(request if with_frame else replace(request, frame=None))
        return detector.active

    def ask_and_wait(self, request: ScanRequest) -> None:
        """Return when the detector has answered, has gone, or is stuck."""

        def settled() -> bool:
            answered = any(reply.tag == request.tag for reply in list(self._replies))
            return answered or not self._peers.status(DETECTOR).active or self._peers.interrupted

        if not self.ask(request):
            return
        deadline, pause = time.monotonic() + _MAX_ANSWER_TIME, _FIRST_RESEND_DELAY
        while not self._peers.wait_for(settled, pause):
            if time.monotonic() > deadline:
                self._warnings.report(Trouble.PEER_STUCK, f"{DETECTOR}, {_MAX_ANSWER_TIME:.0f} s")
                return
            self._send(request)  # With its frame: the detector missed that, or was restarted.
            pause = _RESEND_INTERVAL

    def collect(self, tag: FrameTag) -> list[Scan]:
        """The scans that have come since the last call, each once, and none from before a reset."""
        replies = [self._replies.popleft() for _ in range(len(self._replies))]
        scans = []
        for reply in replies:
            if reply.scan and tag.continues(reply.tag) and reply.tag != self._collected:
                self._collected = reply.tag
                scans.append(reply.scan)
        return scans
