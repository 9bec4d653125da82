"""Numbers, boxes and arrays in internal messages, to the last bit.

Whatever is unpacked is checked, and raises `FaceTrackingError` if no stage could have made it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.msg import InternalArray, InternalBox

# Far beyond anything in an 8K frame, and far from where the stages' arithmetic would overflow.
MAX_MAGNITUDE = 1e7  # Pixels, pixels a second or radians.
_MIN_BOX_SIDE = 1e-6  # Pixels.

_NUMBER_TYPES: dict[str, Any] = {"-": float, "f": np.float32, "d": np.float64}
_ARRAY_FIELDS: dict[type, str] = {
    np.uint8: "uint8_values",
    np.float32: "float32_values",
    np.float64: "float64_values",
}
_MAX_DIMENSIONS = 3


def require(condition: object, flaw: str) -> None:
    if not condition:
        raise FaceTrackingError(flaw)


def require_bounded(what: str, *numbers: float) -> None:
    for number in numbers:
        if not abs(number) <= MAX_MAGNITUDE:  # NaN fails too.
            raise FaceTrackingError(f"{what} is out of range: {number}")


def require_angle(what: str, angle: float) -> None:
    """NaN stands for an unknown angle."""
    if not math.isnan(angle):
        require_bounded(what, angle)


def require_box(x: float, y: float, width: float, height: float) -> None:
    require_bounded("a box", x, y, width, height)
    require(min(width, height) >= _MIN_BOX_SIDE, "a box has no area")


def number_types(*numbers: float) -> str:
    """A letter for each number's type, or nothing when none is NumPy's.

    A user's detector may give float32. The receiver must round as the sender would have, or a
    split graph would track differently from a composed one.
    """
    if set(map(type, numbers)) <= {float, int}:
        return ""
    return "".join(map(_type_letter, numbers))


def with_types(letters: str, *numbers: float) -> Sequence[float]:
    """Give `numbers` the types that `number_types` noted."""
    if not letters:
        return numbers
    known = len(letters) == len(numbers) and _NUMBER_TYPES.keys() >= set(letters)
    require(known, f"number_types is not {len(numbers)} of the letters f, d and -")
    return [_NUMBER_TYPES[letter](number) for letter, number in zip(letters, numbers, strict=True)]


def pack_box(box: Box) -> InternalBox:
    x, y, width, height = map(float, box)
    return InternalBox(x=x, y=y, width=width, height=height, number_types=number_types(*box))


def unpack_box(message: InternalBox) -> Box:
    numbers = message.x, message.y, message.width, message.height
    require_box(*numbers)
    return Box(*with_types(message.number_types, *numbers))


def pack_array(values: Array | None) -> list[InternalArray]:
    """For a field of the type InternalArray[<=1]. Types that it has no list for go as float64."""
    if values is None:
        return []
    values = np.asarray(values)
    dtype = values.dtype.type if values.dtype.type in _ARRAY_FIELDS else np.float64
    message = InternalArray(shape=values.shape)
    flat = np.ascontiguousarray(values, dtype).reshape(-1)
    # Assigning would check and copy the values one by one.
    getattr(message, _ARRAY_FIELDS[dtype]).frombytes(flat.view(np.uint8).data)
    return [message]


def unpack_array(
    field: Sequence[InternalArray], what: str, shape: tuple[int | None, ...] | None = None
) -> Array | None:
    """`shape` is what it must have, if that is known, with None for any length."""
    if not field:
        return None
    message = field[0]
    lengths = tuple(message.shape)
    if not _fits(lengths, shape):
        raise FaceTrackingError(f"{what}: the shape {lengths} is wrong")
    values = _values_of(message)
    try:
        return values.reshape(lengths)
    except ValueError:
        raise FaceTrackingError(f"{what}: {values.size} values for the shape {lengths}") from None


def _type_letter(number: float) -> str:
    if not isinstance(number, np.generic):
        return "-"
    return "f" if isinstance(number, np.float32) else "d"


def _values_of(message: InternalArray) -> Array:
    for dtype, name in _ARRAY_FIELDS.items():
        if values := getattr(message, name):
            return np.frombuffer(values, dtype)
    return np.empty(0)


def _fits(lengths: tuple[int, ...], shape: tuple[int | None, ...] | None) -> bool:
    if shape is None:
        return 1 <= len(lengths) <= _MAX_DIMENSIONS
    if len(lengths) != len(shape):
        return False
    return all(wanted in (None, length) for length, wanted in zip(lengths, shape, strict=True))
