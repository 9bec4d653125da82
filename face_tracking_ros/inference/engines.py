"""The engines that can run an ONNX file, and the choice among them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.inference.native_engine import INSTRUCTION_SET, load_native
from face_tracking_ros.inference.network import Interface, Network
from face_tracking_ros.inference.runtimes import import_onnxruntime, load_onnxruntime, load_opencv

_MAX_REASON_LENGTH = 120  # Characters. The engines' errors say what is wrong at their end.

_Finding = TypeVar("_Finding")


@dataclass(frozen=True)
class Engine:
    name: str
    setting: str  # The value of `yunet.runtime` that chooses it.
    load: Callable[[Path, Interface], Network]
    needs_dynamic_shapes: bool = False  # It takes only inputs of the shape that the file declares.
    import_package: Callable[[], object] = lambda: None  # An optional one that it needs.
    is_slow: bool = False  # On this CPU, so that `auto` leaves it out.


@dataclass(frozen=True)
class LoadedNetwork(Generic[_Finding]):
    run: Network
    finding: _Finding  # What the caller's trial returned.
    engine_name: str
    refusals: str  # Why the faster engines were passed over, if any was.

    @property
    def description(self) -> str:
        fallback = f", as a fallback ({self.refusals})" if self.refusals else ""
        return f"{self.engine_name}{fallback}"


class NoEngineError(Exception):
    """Its text is each engine's reason."""


_ENGINES = (
    Engine(f"native {INSTRUCTION_SET}", "native", load_native, is_slow=INSTRUCTION_SET == "scalar"),
    Engine("onnxruntime", "onnxruntime", load_onnxruntime, True, import_onnxruntime),
    Engine("cv2.dnn", "opencv", load_opencv),
)


def usable_engines(wanted: str) -> Iterator[Engine]:
    """The allowed engines that are installed, the fastest first. Each is imported in its turn."""
    for engine in _ENGINES:
        if wanted != engine.setting and (wanted != "auto" or engine.is_slow):
            continue
        try:
            engine.import_package()
        except FaceTrackingError:
            if wanted != "auto":
                raise
        else:
            yield engine


def load_network(
    choices: Iterable[tuple[Engine, Path]],
    interface: Interface,
    trial: Callable[[Network], _Finding],
) -> LoadedNetwork[_Finding]:
    """With the first engine that loads its file, and on which `trial` raises no error."""
    reasons: list[str] = []
    for engine, path in choices:
        try:
            network = engine.load(path, interface)
            return LoadedNetwork(network, trial(network), engine.name, "; ".join(reasons))
        except Exception as error:  # noqa: BLE001  Each engine has error types of its own.
            reasons.append(f"{engine.name}: {' '.join(str(error).split())[-_MAX_REASON_LENGTH:]}")
    raise NoEngineError("; ".join(reasons))
