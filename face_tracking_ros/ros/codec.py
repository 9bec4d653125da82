"""Turn records into JSON and array bytes, and back, without losing a bit.

Only the classes named here can be built from a message; unlike a pickle, it carries no code.
"""

from __future__ import annotations

import dataclasses
import json
from typing import Any

import numpy as np

from face_tracking_ros.core import records
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.ros import exchange

_CLASSES: dict[str, Any] = {
    each.__name__: each
    for each in (Box, Frame, *vars(records).values(), *vars(exchange).values())
    if each is Box or each is Frame or (isinstance(each, type) and dataclasses.is_dataclass(each))
}


def encode(record: object) -> tuple[str, bytearray]:
    arrays = bytearray()
    return json.dumps(_to_plain(record, arrays), separators=(",", ":")), arrays


def decode(structure: str, arrays: Any) -> Any:
    try:
        return _from_plain(json.loads(structure), arrays)
    except (KeyError, TypeError, ValueError) as error:
        raise FaceTrackingError(f"{type(error).__name__}: {error}") from error


def _to_plain(value: Any, arrays: bytearray) -> Any:
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray | np.generic):
        arrays.extend(bytes(-len(arrays) % 8))  # Aligned, for the sake of the native kernels.
        start = len(arrays)
        arrays.extend(value.tobytes())
        return {"array": [value.dtype.str, value.shape, start]}
    if isinstance(value, Box):
        fields = value._asdict()
    elif isinstance(value, tuple | list):
        return [_to_plain(item, arrays) for item in value]
    elif isinstance(value, Frame):
        fields = {"image": value.image, "time": value.time}
    else:
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return {type(value).__name__: {name: _to_plain(item, arrays) for name, item in fields.items()}}


def _from_plain(value: Any, arrays: Any) -> Any:
    if isinstance(value, list):
        return tuple(_from_plain(item, arrays) for item in value)
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    if kind == "array":
        dtype, shape, start = content
        if np.dtype(dtype).kind not in "biuf":
            raise ValueError(f"an array of {dtype}")
        return np.ndarray(shape, dtype, buffer=arrays, offset=start)[()]
    return _CLASSES[kind](
        **{name: _from_plain(item, arrays) for name, item in dict(content).items()}
    )
