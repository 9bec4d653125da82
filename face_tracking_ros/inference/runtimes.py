"""The general runtimes, which run any ONNX file: onnxruntime and OpenCV's cv2.dnn."""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

import cv2

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.errors import import_optional
from face_tracking_ros.inference.network import Interface, Network

_TELEMETRY_SWITCH = "ORT_DISABLE_TELEMETRY"
_KEPT_SHAPES = 12  # Input shapes for which cv2.dnn keeps a network ready.


def import_onnxruntime() -> ModuleType:
    """It reports its use unless told otherwise before its first import."""
    os.environ.setdefault(_TELEMETRY_SWITCH, "1")
    return import_optional("onnxruntime", needed_for="yunet.runtime", install="onnxruntime")


def load_onnxruntime(model: Path, interface: Interface) -> Network:
    onnxruntime = import_onnxruntime()
    if os.environ.get(_TELEMETRY_SWITCH) == "1":  # Someone else may have imported it earlier.
        onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4  # Failures arrive as exceptions.
    session = onnxruntime.InferenceSession(str(model), options, ["CPUExecutionProvider"])
    input_name = session.get_inputs()[0].name
    return lambda blob: session.run(interface.outputs, {input_name: blob})


def load_opencv(model: Path, interface: Interface) -> Network:
    # A net is not thread-safe, and rebuilds itself when the input's shape changes.
    @functools.lru_cache(maxsize=_KEPT_SHAPES)
    def net_for(_shape: tuple[int, ...]) -> tuple[cv2.dnn.Net, threading.Lock]:
        return cv2.dnn.readNetFromONNX(str(model)), threading.Lock()

    def run(blob: Array) -> Sequence[Array]:
        net, lock = net_for(blob.shape)
        with lock:
            net.setInput(blob)
            names = interface.outputs or net.getUnconnectedOutLayersNames()
            return [output.copy() for output in net.forward(names)]

    return run
