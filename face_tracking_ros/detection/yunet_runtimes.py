"""Run YuNet's network through onnxruntime or through OpenCV."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.errors import FaceTrackingError, import_optional
from face_tracking_ros.detection.model_files import YUNET_DYNAMIC, YUNET_FIXED, find_model

STRIDES = (8, 16, 32)
_OUTPUTS = [f"{kind}_{stride}" for kind in ("cls", "obj", "bbox", "kps") for stride in STRIDES]

Network = Callable[[Array], Sequence[Array]]


@dataclass(frozen=True)
class Runtime:
    name: str
    model: Path
    load: Callable[[Path], Network]


def find_runtime(wanted: str) -> Runtime | None:
    """The fastest allowed runtime whose model is there, if any."""
    if wanted != "opencv" and (model := find_model(YUNET_DYNAMIC)):
        try:
            import_optional("onnxruntime", needed_for="yunet.runtime", install="onnxruntime")
            return Runtime("onnxruntime", model, _load_onnxruntime)
        except FaceTrackingError:
            if wanted == "onnxruntime":
                raise
    if wanted != "onnxruntime" and (model := find_model(YUNET_FIXED)):
        return Runtime("cv2.dnn", model, _load_opencv)
    return None


def _load_onnxruntime(model: Path) -> Network:
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4  # Failures arrive as exceptions.
    session = onnxruntime.InferenceSession(str(model), options, ["CPUExecutionProvider"])
    input_name = session.get_inputs()[0].name
    return lambda blob: session.run(_OUTPUTS, {input_name: blob})


def _load_opencv(model: Path) -> Network:
    # A net is not thread-safe, and rebuilds itself when the input's shape changes.
    @functools.lru_cache(maxsize=12)
    def net_for(_shape: tuple[int, ...]) -> tuple[cv2.dnn.Net, threading.Lock]:
        return cv2.dnn.readNetFromONNX(str(model)), threading.Lock()

    def run(blob: Array) -> Sequence[Array]:
        net, lock = net_for(blob.shape)
        with lock:
            net.setInput(blob)
            return [output.copy() for output in net.forward(_OUTPUTS)]

    return run
