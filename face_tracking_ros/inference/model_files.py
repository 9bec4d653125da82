"""The model files: what they are, where they come from and where they are looked for."""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple

MODELS_VARIABLE = "FACE_TRACKING_MODELS"
YUNET_DYNAMIC = "yunet_s_dynamic.onnx"  # For onnxruntime.
YUNET_FIXED = "face_detection_yunet_2023mar.onnx"  # For the native engine and cv2.dnn.
SFACE = "face_recognition_sface_2021dec.onnx"
FACE_MESH = "face_landmarker.task"


class ModelFile(NamedTuple):
    file_name: str
    url: str
    sha256: str
    licence: str


DETECTION_MODELS = (
    ModelFile(
        YUNET_DYNAMIC,
        "https://raw.githubusercontent.com/ShiqiYu/libfacedetection.train/"
        "0047ac24afb1a50a0c6105001c89d1b5b805dbf1/onnx/yunet_s_dynamic.onnx",
        "daede24002cc8590f457998cc5e6c9e8b82f45f6bd969506a8913cd4ed10a2d3",
        "Apache-2.0",
    ),
    ModelFile(
        YUNET_FIXED,
        "https://huggingface.co/opencv/face_detection_yunet/resolve/"
        "3cc26e7f1014a5ee5d74a42acee58bafc9d0a310/face_detection_yunet_2023mar.onnx",
        "8f2383e4dd3cfbb4553ea8718107fc0423210dc964f9f4280604804ed2552fa4",
        "MIT",
    ),
)
RECOGNITION_MODELS = (
    ModelFile(
        SFACE,
        "https://media.githubusercontent.com/media/opencv/opencv_zoo/"
        f"966be4cb6eefc2a4f586ed0581bf4bbaa2533070/models/face_recognition_sface/{SFACE}",
        "0ba9fbfa01b5270c96627c4ef784da859931e02f04419c829e83484087c34e79",
        "Apache-2.0",
    ),
)
MESH_MODELS = (
    ModelFile(
        FACE_MESH,
        "https://storage.googleapis.com/mediapipe-models/face_landmarker/face_landmarker/float16/1/"
        + FACE_MESH,
        "64184e229b263107bc2b804c6625db1341ff2bb731874b0bcc2fe6544e0bc9ff",
        "Apache-2.0",
    ),
)


def cache_folder() -> Path:
    """The models' folder in the user's cache."""
    cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(cache) / "face_tracking_ros" / "models"


def model_folders() -> list[Path]:
    """Where models are looked for, in order."""
    named = os.environ.get(MODELS_VARIABLE)
    return [Path(named).expanduser(), cache_folder()] if named else [cache_folder()]


def find_model(file_name: str) -> Path | None:
    paths = (folder / file_name for folder in model_folders())
    return next((path for path in paths if path.is_file()), None)
