"""The demo's subscriber: prints the tracks, and writes the debug images to a video."""

from __future__ import annotations

from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Image
from vision_msgs.msg import Detection2D, Detection2DArray

from face_tracking_ros.io.encodings import ImageDecoder
from face_tracking_ros.io.video import VideoWriter

_DEPTH = 300  # Messages that may wait while the video is encoded.


class Watcher:
    def __init__(self, video: VideoWriter) -> None:
        self.frames = 0
        self.ids: set[str] = set()
        self._video = video
        self._decoder = ImageDecoder()
        self._heard = 0
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node("face_demo")
        self._node.create_subscription(Detection2DArray, "faces/tracks", self._print, _DEPTH)
        self._node.create_subscription(Image, "faces/debug_image", self._write, _DEPTH)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)

    def watch(self, running: Callable[[], bool]) -> None:
        while running():
            self._executor.spin_once(timeout_sec=0.1)

    def drain(self) -> None:
        """Take what is still waiting once the nodes have gone."""
        heard = -1
        while heard != self._heard:
            heard = self._heard
            for _ in range(3):  # The executor also returns for events of its own.
                self._executor.spin_once(timeout_sec=0.05)

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        rclpy.shutdown()

    def _print(self, message: Detection2DArray) -> None:
        self._heard += 1
        self.frames += 1
        self.ids.update(face.id for face in message.detections)
        faces = map(_describe, message.detections)
        print(f"frame {self.frames}: {'; '.join(faces) or 'no face'}", flush=True)

    def _write(self, message: Image) -> None:
        self._heard += 1
        self._video.write(self._decoder.decode(message))


def _describe(face: Detection2D) -> str:
    box, centre = face.bbox, face.bbox.center.position
    return (
        f"id {face.id} at ({centre.x:.0f}, {centre.y:.0f}) size {box.size_x:.0f}x{box.size_y:.0f} "
        f"score {face.results[0].hypothesis.score:.2f}"
    )
