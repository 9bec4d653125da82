"""face_camera: turns a device, file, folder, stream or bag into stamped frames."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable

from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.sources import SourceFrame
from face_tracking_ros.ros import exchange, messages
from face_tracking_ros.ros.exchange import DETECTOR, MANAGER, TRACKER, Status
from face_tracking_ros.ros.frames import Arrival
from face_tracking_ros.ros.health import Trouble
from face_tracking_ros.ros.playback import Playback, calibration_of
from face_tracking_ros.ros.process import Process, run_process
from face_tracking_ros.ros.stage_node import StageNode
from face_tracking_ros.ros.worker import JOIN_LIMIT, start_thread

# All in seconds.
_STARTING_TIME = 30.0  # How long a file in synchronized mode waits for the graph to start,
_RESTARTING_TIME = 10.0  # for a node to come back, and in unsynchronized mode for the start.
_SETTLING_TIME = 3.0  # For subscribers to discover the new publishers, which often takes 2 s.
_DELIVERY_TIME = 2.0  # A tracker that is still idle by then never got the frame.
_FRAME_LIMIT = 30.0  # A graph that lives and takes longer over a frame is stuck.


class CameraNode(StageNode):
    role = exchange.CAMERA

    def __init__(self, process: Process) -> None:
        if not process.settings.source:
            raise FaceTrackingError("the camera needs a source: --ros-args -p source:=0")
        super().__init__(process)
        self._images = {
            "raw": self.output(Image, self.image_topics["raw"], depth=5),
            "compressed": self.output(CompressedImage, self.image_topics["compressed"], depth=5),
        }
        self._camera_info = self.output(CameraInfo, self.camera_info_topic)
        self._to_tracker = self.links.sender(self, exchange.FRAMES) if self.composed else None

    def build(self) -> None:
        self._calibration = calibration_of(self.settings)

    def start(self) -> None:
        self._playback = Playback(
            self.settings, self.warnings, lambda: int(self.get_clock().now().nanoseconds)
        )
        self._given_up, self._playing = False, False
        self._thread = start_thread("camera", self._play)
        self.on_stop(self._stop_playing)

    def status(self) -> Status:
        return Status(self.role, busy=not self._playing)

    def readings(self) -> dict[str, object]:
        return {"source": self._playback.source.name, "reopened": self._playback.reopened}

    def _stop_playing(self) -> None:
        self._playback.stop()
        self._thread.join(JOIN_LIMIT)

    def _play(self) -> None:
        recorded = not self._playback.source.live
        if recorded:
            self._wait_for_graph(_STARTING_TIME if self.settings.synchronized else _RESTARTING_TIME)
            self.peers.wait_for(lambda: False, _SETTLING_TIME)
        self._playing, last_stamp_ns = True, None
        with contextlib.closing(self._playback.frames()) as frames:
            for frame in frames:
                if recorded and self.settings.synchronized:
                    self._send_in_step(frame)
                else:
                    self._send(frame)
                last_stamp_ns = frame.stamp_ns
        self._wait_for_manager(lambda finished: finished[1] == last_stamp_ns)
        if not self.peers.interrupted:
            self.process.finish()

    def _send(self, frame: SourceFrame) -> None:
        began = time.monotonic()
        if self._to_tracker:
            self._to_tracker.send(Arrival(frame.stamp_ns, frame.frame_id, lambda: frame.image))
        header = messages.make_header(frame.stamp_ns, frame.frame_id)
        if self._images["raw"].get_subscription_count():
            self._images["raw"].publish(messages.image_message(header, frame.image))
        if self._images["compressed"].get_subscription_count():
            self._images["compressed"].publish(messages.compressed_message(header, frame.image))
        if self._camera_info.get_subscription_count():
            info = messages.camera_info_message(header, frame.image, self._calibration)
            self._camera_info.publish(info)
        self.meter.add(began)

    def _send_in_step(self, frame: SourceFrame) -> None:
        self._wait_for_graph(_RESTARTING_TIME)
        before = self.peers.status(MANAGER).finished
        self._send(frame)
        self._wait_for_manager(lambda finished: finished != before)

    def _missing(self) -> list[str]:
        missing = self.peers.missing(DETECTOR, TRACKER, MANAGER)
        readers = self._images[self.settings.transport].get_subscription_count()
        return missing or ([] if self.composed or readers >= 2 else ["a reader of the images"])

    def _wait_for_graph(self, limit: float) -> None:
        """Having waited in vain, do not wait again until the graph has been whole."""
        whole = self.peers.wait_for(lambda: not self._missing(), 0 if self._given_up else limit)
        self._given_up = not whole
        if not whole and not self.peers.interrupted:
            self.warnings.report(Trouble.PEER_MISSING, ", ".join(self._missing()))

    def _wait_for_manager(self, is_done: Callable[[tuple[int, int]], bool]) -> None:
        last_busy = time.monotonic()

        def settled() -> bool:
            nonlocal last_busy
            tracker, manager = self.peers.status(TRACKER), self.peers.status(MANAGER)
            last_busy = time.monotonic() if tracker.busy else last_busy
            lost = time.monotonic() - last_busy > _DELIVERY_TIME
            return is_done(manager.finished) or lost or not (tracker.active and manager.active)

        if not self.peers.wait_for(settled, _FRAME_LIMIT) and not self.peers.interrupted:
            self.warnings.report(Trouble.PEER_STUCK, f"{TRACKER}, {_FRAME_LIMIT:.0f} s")


def main() -> int:
    return run_process([CameraNode])
