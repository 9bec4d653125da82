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
_ARRAY_TYPES = ("uint8", "float32", "float64")  # InternalArray has a list for each.
_MAX_DIMENSIONS = 3


def require(condition: object, flaw: str) -> None:
    if not condition:
        raise FaceTrackingError(flaw)


def require_bounded(what: str, *numbers: float) -> None:
    if not all(abs(number) <= MAX_MAGNITUDE for number in numbers):  # NaN fails too.
        raise FaceTrackingError(f"{what} is out of range: {', '.join(map(str, numbers))}")


def number_types(*numbers: float) -> str:
    """A letter for each number's type, or nothing when none is NumPy's.

    A user's detector may give float32. The receiver must round as the sender would have, or a
    split graph would track differently from a composed one.
    """
    letters = "".join(map(_type_letter, numbers))
    return letters if letters.strip("-") else ""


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
    require_bounded("a box", *numbers)
    require(min(message.width, message.height) >= _MIN_BOX_SIDE, "a box has no area")
    return Box(*with_types(message.number_types, *numbers))


def pack_array(values: Array | None) -> list[InternalArray]:
    """For a field of the type InternalArray[<=1]. Types that it has no list for go as float64."""
    if values is None:
        return []
    values = np.asarray(values)
    dtype = next((each for each in _ARRAY_TYPES if values.dtype == each), "float64")
    message = InternalArray(shape=values.shape)
    flat = np.ascontiguousarray(values, dtype).reshape(-1)
    # Assigning would check and copy the values one by one.
    getattr(message, f"{dtype}_values").frombytes(flat.view(np.uint8).data)
    return [message]


def unpack_array(
    field: Sequence[InternalArray], what: str, shape: tuple[int | None, ...] | None = None
) -> Array | None:
    """`shape` is what it must have, if that is known, with None for any length."""
    if not field:
        return None
    message = field[0]
    lengths = tuple(message.shape)
    require(1 <= len(lengths) <= _MAX_DIMENSIONS, f"{what}: {len(lengths)} dimensions")
    require(shape is None or _fits(lengths, shape), f"{what}: the shape {lengths} is wrong")
    dtype = next((each for each in _ARRAY_TYPES if getattr(message, f"{each}_values")), "float64")
    values = np.frombuffer(getattr(message, f"{dtype}_values"), dtype)
    try:
        return values.reshape(lengths)
    except ValueError:
        raise FaceTrackingError(f"{what}: {values.size} values for the shape {lengths}") from None


def require_angle(what: str, angle: float) -> None:
    """NaN stands for an unknown angle."""
    if not math.isnan(angle):
        require_bounded(what, angle)


def _type_letter(number: float) -> str:
    if not isinstance(number, np.generic):
        return "-"
    return "f" if isinstance(number, np.float32) else "d"


def _fits(lengths: tuple[int, ...], shape: tuple[int | None, ...]) -> bool:
    return len(lengths) == len(shape) and all(
        wanted in (None, length) for length, wanted in zip(lengths, shape, strict=True)
    )
