"""Load one of YuNet's two files with an engine that can run it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.inference.engines import (
    Engine,
    LoadedNetwork,
    NoEngineError,
    load_network,
    usable_engines,
)
from face_tracking_ros.inference.model_files import YUNET_DYNAMIC, YUNET_FIXED, find_model
from face_tracking_ros.inference.network import Interface, Network
from face_tracking_ros.native import _kernels

STRIDES = (8, 16, 32)
_TRIAL_HEIGHT, _TRIAL_WIDTH = 64, 96
_INTERFACE = Interface(
    (1, 3, _TRIAL_HEIGHT, _TRIAL_WIDTH),
    [f"{kind}_{stride}" for kind in ("cls", "obj", "bbox", "kps") for stride in STRIDES],
)


def load_yunet(wanted_engine: str) -> LoadedNetwork[None] | None:
    """With the fastest allowed engine that works. None where none of them has its file."""
    if not (find_model(YUNET_DYNAMIC) or find_model(YUNET_FIXED)):
        return None  # Before an engine is imported, which takes time and memory.
    choices = _choices(wanted_engine)
    if (first := next(choices, None)) is None:
        return None
    try:
        return load_network(itertools.chain([first], choices), _INTERFACE, _try_on_blank_image)
    except NoEngineError as error:
        raise FaceTrackingError(
            f"{first[1]} is damaged or not the YuNet model of that name; "
            f"'face-tracking models download' replaces it ({error})"
        ) from error


def _choices(wanted_engine: str) -> Iterator[tuple[Engine, Path]]:
    for engine in usable_engines(wanted_engine):
        if path := find_model(YUNET_DYNAMIC if engine.needs_dynamic_shapes else YUNET_FIXED):
            yield engine, path


def _try_on_blank_image(network: Network) -> None:
    outputs = network(np.full(_INTERFACE.input_shape, 128, np.float32))
    if not all(np.isfinite(output).all() for output in outputs):
        raise ValueError("its outputs are not finite")
    if _kernels.decode_yunet(outputs, _TRIAL_WIDTH, _TRIAL_HEIGHT, 0.5, 0, 1, 0):
        raise ValueError("it sees a face in a blank image")
