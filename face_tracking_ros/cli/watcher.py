"""What the demo does with the nodes' messages: print the tracks, and write a video."""

from __future__ import annotations

from typing import Any

from face_tracking_ros.io.images.encodings import ImageDecoder
from face_tracking_ros.io.images.video_writer import VideoWriter


class Watcher:
    def __init__(self, video: VideoWriter) -> None:
        self.frames = 0
        self.ids: set[str] = set()
        self._video = video
        self._decoder = ImageDecoder()

    def print_tracks(self, message: Any) -> None:
        """Take a vision_msgs/Detection2DArray."""
        self.frames += 1
        self.ids.update(face.id for face in message.detections)
        faces = map(_describe, message.detections)
        print(f"frame {self.frames}: {'; '.join(faces) or 'no face'}", flush=True)

    def write_image(self, message: Any) -> None:
        """Take a sensor_msgs/Image."""
        self._video.write(self._decoder.decode(message))


def _describe(face: Any) -> str:
    box, centre = face.bbox, face.bbox.center.position
    name = "".join(f" ({each.hypothesis.class_id})" for each in face.results[1:])
    return (
        f"id {face.id}{name} at ({centre.x:.0f}, {centre.y:.0f}) "
        f"size {box.size_x:.0f}x{box.size_y:.0f} score {face.results[0].hypothesis.score:.2f}"
    )
