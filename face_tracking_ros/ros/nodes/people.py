"""The manager's names: they follow `recognition.people`, and services change and list them."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.worker import Worker
from face_tracking_ros.enrolment.people import People, check_people
from face_tracking_ros.enrolment.photos import PhotoReader
from face_tracking_ros.enrolment.reading import Reading
from face_tracking_ros.management.keeper import TrackKeeper
from face_tracking_ros.recognition.embedder import Embedder
from face_tracking_ros.ros.common.receiver import SlowServices
from face_tracking_ros.ros.common.troubles import Trouble
from face_tracking_ros.ros.nodes.base import StageNode
from face_tracking_ros.srv import Enrol, ListPeople, Unenrol

PEOPLE = "recognition.people"


class Names:
    """Reads on threads of its own, but for a synchronized start: that run must repeat exactly."""

    def __init__(self, node: StageNode, embedder: Embedder | None, keeper: TrackKeeper) -> None:
        self._node, self._log = node, node.get_logger()
        self._embedder, self._keeper = embedder, keeper
        self._settings = node.settings.recognition
        self.check(self._settings.people)
        self._lock = threading.RLock()
        self._folder, self._lines = "", list[str]()  # Of the names in use, and what was logged.
        self._people = People(
            self._settings, lambda: PhotoReader(node.shared.detector(), embedder), self._use
        )
        self._worker: Worker[None] = Worker("people", self._refresh, capacity=1)
        if self._settings.people and node.settings.synchronized:
            self._read()
        elif self._settings.people:
            self._worker.put(None)
        self._services = SlowServices(
            node,
            (Enrol, "faces/enrol", self._on_enrol),
            (Unenrol, "faces/unenrol", self._on_unenrol),
            (ListPeople, "faces/people", self._on_list),
        )

    def check(self, folder: object) -> None:
        if folder:  # Without names the manager needs no detector.
            check_people(str(folder), self._node.shared.detector(), self._embedder)

    def reload(self) -> None:
        """Names that have been published stay until the whole of another folder is read."""
        with self._lock:
            folder, self._lines = self._settings.people, []
            if not folder or (folder != self._folder and not self._node.meter.total):
                self._use(folder, Reading())
        self._worker.put(None)

    def close(self) -> None:
        self._people.is_closed = True
        self._services.close()
        self._worker.close()

    def _refresh(self, _: None) -> None:
        self._read()

    def _read(self) -> list[str]:
        try:
            return self._people.read().roster.names
        except FaceTrackingError as error:
            self._log.error(f"{error}; the names stay as they were")
            self._node.warnings.hold(Trouble.BAD_PHOTOS, str(error))
            return []

    def _use(self, folder: str, reading: Reading) -> None:
        with self._lock:
            if folder != self._settings.people:
                return
            self._keeper.use_roster(reading.roster)
            flaws, description, logged = reading.flaws, reading.roster.description, self._lines
            self._folder, self._lines = folder, [*flaws, description]
        for flaw in flaws:
            if flaw not in logged:
                self._log.warning(flaw)
        if description not in logged:
            self._log.info(description)
        self._node.warnings.release(Trouble.BAD_PHOTOS)
        if flaws:
            more = f" (the log has {len(flaws) - 1} more)" if flaws[1:] else ""
            self._node.warnings.hold(Trouble.BAD_PHOTOS, flaws[0] + more)

    def _on_enrol(self, request: Enrol.Request, response: Enrol.Response) -> Any:
        views_of = self._keeper.views_of
        return _answer(response, lambda: self._people.enrol(request.id, request.name, views_of))

    def _on_unenrol(self, request: Unenrol.Request, response: Unenrol.Response) -> Any:
        return _answer(
            response, lambda: self._people.unenrol(request.name, self._keeper.erase_named)
        )

    def _on_list(self, request: ListPeople.Request, response: ListPeople.Response) -> Any:
        response.names = self._read()
        return response


def _answer(response: Any, change: Callable[[], str]) -> Any:
    try:
        response.success, message = True, change()
    except (FaceTrackingError, OSError) as error:
        response.success, message = False, str(error)
    response.message = message.encode(errors="replace").decode()  # A path may be in any encoding.
    return response
