"""The network that turns an aligned view into an embedding: SFace, or any in ArcFace's style."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.records import VIEW_SIDE
from face_tracking_ros.inference.engines import (
    LoadedNetwork,
    NoEngineError,
    load_network,
    usable_engines,
)
from face_tracking_ros.inference.model_files import SFACE, find_model
from face_tracking_ros.inference.network import Interface, Network
from face_tracking_ros.parameters.settings import Settings

_INTERFACE = Interface((1, 3, VIEW_SIDE, VIEW_SIDE))
_LENGTHS = range(64, 4097)  # Of an embedding. SFace has 128 numbers, and most others 512.
# A network that scales its input itself hardly sees a faint pattern around 0; any other does.
_FAINT_RANGE = (-0.05, 0.05)
_MAX_BLIND_SHARE = 0.05  # Of the difference that it sees between patterns from 0 to 255.
_MIN_DIFFERENCE = 1e-5  # Of cosine. Less is rounding.


def embedder_path(settings: Settings) -> Path | None:
    """The file that `recognition.model` names. None if recognition is off."""
    name = settings.recognition.model
    if name == "none":
        return None
    return find_model(SFACE) if name == "auto" else Path(name).expanduser()


def load_embedder(settings: Settings) -> Embedder | None:
    name, path = settings.recognition.model, embedder_path(settings)
    if path is None:
        return None
    if not path.is_file():
        raise FaceTrackingError(
            f"recognition.model must be auto, none or an ONNX file, and there is no file '{name}'"
        )
    choices = ((engine, path) for engine in usable_engines(settings.yunet.runtime))
    try:
        return Embedder(path.name, load_network(choices, _INTERFACE, _input_range))
    except NoEngineError as error:
        remedy = "; 'face-tracking models download recognition' replaces it"
        raise FaceTrackingError(
            f"{path} is damaged, or no face recognition model for {VIEW_SIDE}x{VIEW_SIDE} pixels"
            f"{remedy if name == 'auto' else ''} ({error})"
        ) from error


class Embedder:
    def __init__(self, file_name: str, network: LoadedNetwork[tuple[float, float]]) -> None:
        self.description = f"recognition: {file_name} through {network.description}"
        self.engine_name, self.engine_description = network.engine_name, network.description
        self._network, self._range = network.run, network.finding

    def embed(self, view: Image) -> Array:
        """A float32 vector of unit length, or of zeros if the network fails on this view."""
        return unit_vector(self._network(_planes(view, self._range))[0])


def _input_range(network: Network) -> tuple[float, float]:
    """SFace takes grey levels as they are, and the others of its kind from -1 to 1."""
    faint, bright = (_difference(network, each) for each in (_FAINT_RANGE, (0, 255)))
    if max(faint, bright) < _MIN_DIFFERENCE:
        raise ValueError("it gives all pictures the same embedding")
    return (0, 255) if faint < _MAX_BLIND_SHARE * bright else (-1, 1)


def _planes(view: Image, value_range: tuple[float, float]) -> Array:
    low, high = value_range
    planes = np.ascontiguousarray(view[None, ..., ::-1].transpose(0, 3, 1, 2), np.float32)
    return planes * np.float32((high - low) / 255) + np.float32(low)


def unit_vector(output: Array) -> Array:
    vector = np.ravel(output).astype(np.float32)
    length = float(np.linalg.norm(vector))
    return vector / length if 0 < length < np.inf else np.zeros_like(vector)


def _difference(network: Network, value_range: tuple[float, float]) -> float:
    """The cosine distance between two test patterns. It raises if the outputs make no sense."""
    embeddings = []
    for seed in (0, 1):
        blocks = np.random.default_rng(seed).integers(0, 256, (7, 7, 3), np.uint8)
        pattern = blocks.repeat(VIEW_SIDE // 7, axis=0).repeat(VIEW_SIDE // 7, axis=1)
        outputs = network(_planes(pattern, value_range))
        if len(outputs) != 1:
            raise ValueError(f"it has {len(outputs)} outputs, not one")
        if np.squeeze(outputs[0]).ndim != 1 or outputs[0].size not in _LENGTHS:
            raise ValueError(f"its output has the shape {outputs[0].shape}, and is no embedding")
        if not np.isfinite(outputs[0]).all():
            raise ValueError("its output is not finite")
        embeddings.append(unit_vector(outputs[0]))
    first, second = embeddings
    return float(np.sum((first - second) ** 2) / 2)
