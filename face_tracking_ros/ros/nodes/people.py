"""Keeps the manager's roster of names in step with the parameter `recognition.people`."""

from __future__ import annotations

import threading
from collections.abc import Callable

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.worker import Worker
from face_tracking_ros.enrolment import Enrolment, check_people
from face_tracking_ros.recognition.embedder import Embedder
from face_tracking_ros.recognition.roster import Roster
from face_tracking_ros.ros.common.troubles import Trouble
from face_tracking_ros.ros.nodes.base import StageNode

PEOPLE = "recognition.people"


class PeopleLoader:
    """Reads on a thread of its own, but for a synchronized start: that run must repeat exactly."""

    def __init__(
        self, node: StageNode, embedder: Embedder | None, deliver: Callable[[Roster], None]
    ) -> None:
        self._node, self._log = node, node.get_logger()
        self._shared, self._embedder, self._deliver = node.shared, embedder, deliver
        self._lock = threading.Lock()
        self._wanted = folder = node.settings.recognition.people
        self.check(folder)
        self._worker = Worker("people", self._read, capacity=1)
        if folder:
            (self._read if node.settings.synchronized else self._worker.put)(folder)

    def check(self, folder: object) -> None:
        if folder:  # Without names the manager needs no detector.
            check_people(str(folder), self._shared.detector(), self._embedder)

    def load(self, folder: str) -> None:
        """Names that have been published stay until the whole of another folder is read."""
        with self._lock:
            if not folder or (folder != self._wanted and not self._node.meter.total):
                self._use(Roster(), [])
            self._wanted = folder
        if folder:
            self._worker.put(folder)

    def close(self) -> None:
        self._wanted = ""
        self._worker.close()

    def _read(self, folder: str) -> None:
        assert self._embedder is not None  # `check` has seen to it.
        flaws: list[str] = []
        enrolment = Enrolment(self._shared.detector(), self._embedder, flaws.append)
        try:
            roster = enrolment.read(folder, is_cancelled=lambda: folder != self._wanted)
        except FaceTrackingError as error:
            self._log.error(f"{error}; the names stay as they were")
            self._node.warnings.hold(Trouble.BAD_PHOTOS, str(error))
            return
        with self._lock:
            if folder == self._wanted:
                self._use(roster, flaws)

    def _use(self, roster: Roster, flaws: list[str]) -> None:
        self._deliver(roster)
        for flaw in flaws:
            self._log.warning(flaw)
        self._log.info(roster.description)
        self._node.warnings.release(Trouble.BAD_PHOTOS)
        if flaws:
            more = f" (the log has {len(flaws) - 1} more)" if flaws[1:] else ""
            self._node.warnings.hold(Trouble.BAD_PHOTOS, flaws[0] + more)
