"""What every engine is given, and what it gives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from face_tracking_ros.core.arrays import Array

# From one float32 input to the outputs. Several threads may call it at once.
Network = Callable[[Array], Sequence[Array]]


class UnsupportedModelError(ValueError):
    """The file is damaged, or holds something that the native engine cannot run."""


class Interface(NamedTuple):
    """How a network is going to be used."""

    input_shape: tuple[int, int, int, int]  # One that it must take.
    outputs: Sequence[str] | None = None  # The names of those that are wanted, or None for all.
