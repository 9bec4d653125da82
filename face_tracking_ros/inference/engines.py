"""The engines that can run an ONNX file, behind one interface."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.errors import FaceTrackingError, import_optional

# From one float32 input to the outputs. Several threads may call it at once.
Network = Callable[[Array], Sequence[Array]]

_KEPT_SHAPES = 12  # Input shapes for which cv2.dnn keeps a network ready.
_MAX_REASON_LENGTH = 120  # Characters. The engines' errors say what is wrong at their end.


@dataclass(frozen=True)
class Engine:
    name: str
    setting: str  # The value of `yunet.runtime` that chooses it.
    # Takes the file, and the names of the outputs that are wanted, or None for all.
    load: Callable[[Path, Sequence[str] | None], Network]
    needs_dynamic_shapes: bool = False  # It takes only inputs of the shape that the file declares.
    package: str = ""  # Optional, and needed by this engine.


def usable_engines(wanted: str) -> list[Engine]:
    """The allowed engines that are installed, the fastest first."""
    usable = []
    for engine in (each for each in _ENGINES if wanted in ("auto", each.setting)):
        try:
            if engine.package:
                import_optional(engine.package, needed_for="yunet.runtime", install=engine.package)
            usable.append(engine)
        except FaceTrackingError:
            if wanted != "auto":
                raise
    return usable


def reason_of(error: Exception) -> str:
    """An engine's error in a few words."""
    return " ".join(str(error).split())[-_MAX_REASON_LENGTH:]


def _load_onnxruntime(model: Path, outputs: Sequence[str] | None) -> Network:
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4  # Failures arrive as exceptions.
    session = onnxruntime.InferenceSession(str(model), options, ["CPUExecutionProvider"])
    input_name = session.get_inputs()[0].name
    return lambda blob: session.run(outputs, {input_name: blob})


def _load_opencv(model: Path, outputs: Sequence[str] | None) -> Network:
    # A net is not thread-safe, and rebuilds itself when the input's shape changes.
    @functools.lru_cache(maxsize=_KEPT_SHAPES)
    def net_for(_shape: tuple[int, ...]) -> tuple[cv2.dnn.Net, threading.Lock]:
        return cv2.dnn.readNetFromONNX(str(model)), threading.Lock()

    def run(blob: Array) -> Sequence[Array]:
        net, lock = net_for(blob.shape)
        with lock:
            net.setInput(blob)
            names = outputs or net.getUnconnectedOutLayersNames()
            return [output.copy() for output in net.forward(names)]

    return run


_ENGINES = (
    Engine("onnxruntime", "onnxruntime", _load_onnxruntime, True, "onnxruntime"),
    Engine("cv2.dnn", "opencv", _load_opencv),
)
