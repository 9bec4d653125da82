"""Turn a TensorFlow Lite graph of residual blocks, like the mesh's, into the engine's layers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.inference.native_layers import Channels, LayerStack
from face_tracking_ros.inference.network import UnsupportedModelError
from face_tracking_ros.inference.tflite_file import LiteGraph, Operator
from face_tracking_ros.native import _kernels
from face_tracking_ros.native._kernels import LayerKind


def compile_lite_graph(
    graph: LiteGraph, outputs: Sequence[int], instruction_set: str
) -> _kernels.Network:
    """The graph takes RGB from 0 to 1, and the result takes planes of BGR from 0 to 255."""
    compiler = _Compiler(graph)
    for operator in _needed_for(outputs, graph.operators):
        compiler.add(operator)
    wanted = [(*compiler.maps[each], False) for each in outputs]
    return _kernels.Network((3, 1 / 255, 0.0), compiler.stack.layers, wanted, instruction_set)


def _needed_for(outputs: Sequence[int], operators: Sequence[Operator]) -> list[Operator]:
    needed, kept = set(outputs), []
    for operator in reversed(operators):
        if operator.output in needed:
            needed.update(operator.inputs)
            kept.append(operator)
    return kept[::-1]


class _Compiler:
    """Strides and paddings are told from the tensors' shapes."""

    def __init__(self, graph: LiteGraph) -> None:
        self.stack = LayerStack()
        self.maps: dict[int, Channels] = {}
        self._graph = graph
        self._constants = {
            n: each.values for n, each in enumerate(graph.tensors) if each.values is not None
        }
        self._readers = Counter(each for operator in graph.operators for each in operator.inputs)

    def add(self, operator: Operator) -> None:
        if operator.name == "DEQUANTIZE":
            self._constants[operator.output] = self._constants[operator.inputs[0]].astype("f4")
        elif compile_it := getattr(self, f"_{operator.name.lower()}", None):
            self.maps[operator.output] = compile_it(operator, *operator.inputs)
        else:
            raise UnsupportedModelError(f"its network has the operator {operator.name}")

    def _conv_2d(self, operator: Operator, source: int, weights: int, biases: int) -> Channels:
        kernel = self._constants[weights].transpose(0, 3, 1, 2)
        side, (before, after) = kernel.shape[2], self._sides(operator)
        if source in self._graph.inputs and (side, before) == (3, 2 * after):
            result = self.stack.stem(kernel[:, ::-1], 2, LayerKind.CORNER_STEM)
        elif (side, after) == (before, 1):
            result = self.stack.dense(self.maps[source], kernel)
        elif (side, before) == (2, 2 * after):
            result = self.stack.dense(self.maps[source], kernel, LayerKind.DOWNSAMPLING)
        else:
            _require((side, before) == (1, after), operator)
            result = self.stack.own_pointwise(self.maps[source], kernel)
        self.stack.scale(result, 1.0, self._constants[biases])
        return result

    def _depthwise_conv_2d(
        self, operator: Operator, source: int, weights: int, biases: int
    ) -> Channels:
        before, after = self._sides(operator)
        _require(before == after, operator)
        kernel: Array = self._constants[weights][0].transpose(2, 0, 1)
        result = self.stack.depthwise(self.maps[source], kernel, 1)
        self.stack.scale(result, 1.0, self._constants[biases])
        return result

    def _max_pool_2d(self, operator: Operator, source: int) -> Channels:
        before, after = self._sides(operator)
        _require(before == 2 * after, operator)
        return self.stack.max_pool(self.maps[source])

    def _pad(self, operator: Operator, source: int, paddings: int) -> Channels:
        """Zeros after the last channel are what a residual add takes for missing ones."""
        _require(not np.ravel(self._constants[paddings])[:-1].any(), operator)
        return self.maps[source]

    def _add(self, operator: Operator, shortcut: int, branch: int) -> Channels:
        self.stack.add_residual(self._unfinished(operator, branch), self.maps[shortcut])
        return self.maps[branch]

    def _prelu(self, operator: Operator, source: int, slopes: int) -> Channels:
        self.stack.activate(self._unfinished(operator, source), self._constants[slopes].ravel())
        return self.maps[source]

    def _unfinished(self, operator: Operator, tensor: int) -> Channels:
        """A convolution's result that may still be changed in place."""
        _require(self._readers[tensor] == 1 and self.stack.is_linear(self.maps[tensor]), operator)
        return self.maps[tensor]

    def _sides(self, operator: Operator) -> tuple[int, int]:
        tensors = self._graph.tensors
        return tensors[operator.inputs[0]].shape[1], tensors[operator.output].shape[1]


def _require(condition: bool, operator: Operator) -> None:
    if not condition:
        raise UnsupportedModelError(f"its network has a kind of {operator.name} that is unknown")
