"""Our own engine. It is trusted with a file only once it has given cv2.dnn's result."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.inference.network import Interface, Network, UnsupportedModelError
from face_tracking_ros.inference.onnx_compiler import compile_graph
from face_tracking_ros.inference.onnx_file import read_graph
from face_tracking_ros.inference.runtimes import load_opencv
from face_tracking_ros.native import _kernels

INSTRUCTION_SET = _kernels.instruction_sets()[0]
# Of an output's largest value. Rounding gives a hundredth of this.
_TOLERANCE = 1e-3
_PATTERN_BLOCK = 8  # Pixels. Networks answer plain noise with next to nothing.


def load_native(model: Path, interface: Interface) -> Network:
    try:
        network = compile_graph(read_graph(model), interface.outputs, INSTRUCTION_SET)
        _kernels.trim_heap()
        pattern = _test_pattern(interface.input_shape)
        if not _agree(network(pattern), load_opencv(model, interface)(pattern)):
            raise UnsupportedModelError("its result differs from cv2.dnn's")
        return network
    finally:
        _kernels.trim_heap()  # Or the process would keep several copies of the weights for good.


def _test_pattern(shape: tuple[int, int, int, int]) -> Array:
    rng, (height, width) = np.random.default_rng(0), shape[2:]
    rows, columns = (np.arange(side) // _PATTERN_BLOCK for side in (height, width))
    blocks = rng.uniform(0, 200, shape)[:, :, rows][..., columns]
    return np.ascontiguousarray(blocks + rng.uniform(0, 55, shape), np.float32)


def _agree(outputs: Sequence[Array], references: Sequence[Array]) -> bool:
    return len(outputs) == len(references) and all(
        ours.size == theirs.size
        and np.abs(ours.ravel() - theirs.ravel()).max() <= _TOLERANCE * np.abs(theirs).max() + 1e-6
        for ours, theirs in zip(outputs, references, strict=True)
    )
