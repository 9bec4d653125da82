"""Draw the pictures of docs/methods: ./dev exec python -m dev_support.method_pictures"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from face_tracking_ros import FaceTracker
from face_tracking_ros.core.arrays import Image
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.rendering import Scene
from face_tracking_ros.io.images.drawing import TrackPainter

_FOLDER = Path(__file__).resolve().parents[1] / "docs/methods"
_SIZE = {"width": 400, "height": 300}
_ROWS = slice(30, 230)  # Of each frame, where the heads are.
_APPROACH = scenes.actor(1, (0, 180, 190, 60), (3, 400, 210, 130))
# The scene, and the seconds of it that are shown.
_PICTURES: dict[str, tuple[Scene, Sequence[float]]] = {
    "cascade": (scenes.occlusion(**_SIZE), (0.4, 1.0, 1.8)),
    "colour": (scenes.camera_pan(**_SIZE), (0.37, 0.97, 1.57)),
    "classifier": (scenes.staged(3, _APPROACH, **_SIZE), (0.3, 1.45, 2.8)),
    "reasoning": (scenes.crossing(**_SIZE), (1.0, 1.77, 2.0)),
    "haklt": (scenes.staged(3, _APPROACH, **_SIZE), (0.3, 1.5, 2.8)),
}


def _strip(preset: str, scene: Scene, times: Sequence[float]) -> Image:
    tracker, painter = FaceTracker(preset, parameters={"show_particles": True}), TrackPainter()
    frames = [painter.paint(image, tracker.update(image, time)) for image, time, _ in scene]
    return np.hstack([frames[round(time * scene.frame_rate)][_ROWS] for time in times])


def main() -> None:
    for preset, (scene, times) in _PICTURES.items():
        picture = _strip(preset, scene, times)
        cv2.imwrite(str(_FOLDER / f"{preset}.jpg"), picture, [cv2.IMWRITE_JPEG_QUALITY, 90])


if __name__ == "__main__":
    main()
