"""Keeps the manager's roster of names in step with the parameter `recognition.people`."""

from __future__ import annotations

from collections.abc import Callable

from rclpy.node import Node

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.worker import Worker
from face_tracking_ros.enrolment import Enrolment, check_people
from face_tracking_ros.recognition.embedder import Embedder
from face_tracking_ros.recognition.roster import Roster
from face_tracking_ros.ros.nodes.context import NodeContext

PEOPLE = "recognition.people"


class PeopleLoader:
    """Reads on a thread of its own, but for a synchronized start: that run must repeat exactly."""

    def __init__(
        self,
        node: Node,
        shared: NodeContext,
        embedder: Embedder | None,
        deliver: Callable[[Roster], None],
    ) -> None:
        self._log = node.get_logger()
        self._shared, self._embedder, self._deliver = shared, embedder, deliver
        self._is_closed = False
        folder = shared.settings.recognition.people
        self.check(folder)
        self._worker = Worker("people", self._read, capacity=1)
        if folder:
            (self._read if shared.settings.synchronized else self.load)(folder)

    def check(self, folder: object) -> None:
        if folder:  # Without names the manager needs no detector.
            check_people(str(folder), self._shared.detector(), self._embedder)

    def load(self, folder: str) -> None:
        """The names in use stay until the whole folder is read."""
        self._worker.put(folder)

    def close(self) -> None:
        self._is_closed = True
        self._worker.close()

    def _read(self, folder: str) -> None:
        roster = Roster()
        if folder and self._embedder:
            enrolment = Enrolment(self._shared.detector(), self._embedder, self._log.warning)
            try:
                roster = enrolment.read(folder, is_cancelled=lambda: self._is_closed)
            except FaceTrackingError as error:
                self._log.error(f"{error}; the names stay as they were")
                return
        if not self._is_closed:
            self._deliver(roster)
            self._log.info(roster.description)
