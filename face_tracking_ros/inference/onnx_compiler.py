"""Translate an ONNX graph into the native engine's layers.

It knows what YuNet and SFace are made of. A detail that it misreads shows when the result is
compared with cv2.dnn's.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.inference.constant_folding import fold_constants
from face_tracking_ros.inference.native_layers import NO_LAYER, Channels, LayerStack
from face_tracking_ros.inference.network import UnsupportedModelError
from face_tracking_ros.inference.onnx_file import Graph, Node
from face_tracking_ros.native import _kernels

_PLANES = 3
_MAX_NODES = 2000


class _Form(Enum):
    """How ONNX sees a layer's values. Only the first costs a layer."""

    MAP = auto()
    IMAGE = auto()  # The network's input.
    UPSAMPLED = auto()
    CHANNELS_LAST = auto()
    ROWS = auto()  # A row for each pixel.
    SIGMOID_ROWS = auto()
    FLATTENED = auto()
    VECTOR = auto()


class _Tensor(NamedTuple):
    channels: Channels
    form: _Form = _Form.MAP
    is_shared: bool = False  # Something else reads the same values, so they must not be changed.


def compile_graph(
    graph: Graph, outputs: Sequence[str] | None, instruction_set: str
) -> _kernels.Network:
    """Its outputs are (1, pixels, channels), or (1, channels) after a dense layer."""
    if len(graph.nodes) > _MAX_NODES:
        raise UnsupportedModelError(f"it has more than {_MAX_NODES} layers")
    try:
        with np.errstate(all="ignore"):
            return _Compiler(fold_constants(graph), outputs).network(instruction_set)
    except UnsupportedModelError:
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise UnsupportedModelError(f"its layers do not fit together ({error})") from error


class _Compiler:
    def __init__(self, graph: Graph, outputs: Sequence[str] | None) -> None:
        if len(graph.inputs) != 1:
            raise UnsupportedModelError(f"it has {len(graph.inputs)} inputs, not one")
        self._graph, self._outputs = graph, outputs or graph.outputs
        self._stack = LayerStack()
        self._scale, self._shift = 1.0, 0.0
        self._readers = Counter(name for node in graph.nodes for name in node.inputs)
        self._readers.update(self._outputs)
        self._tensors: dict[str, _Tensor] = {}
        self._define(graph.inputs[0], _Tensor(Channels(NO_LAYER, 0, _PLANES), _Form.IMAGE))
        self._translators: dict[str, Callable[[Node], _Tensor]] = {
            "Add": self._add,
            "BatchNormalization": self._normalise,
            "Conv": self._convolve,
            "Dropout": self._input,
            "Flatten": lambda node: self._recast(node, _Form.MAP, _Form.FLATTENED),
            "Gemm": self._multiply,
            "Identity": self._input,
            "MaxPool": self._pool,
            "Mul": self._scale_image,
            "PRelu": self._activate,
            "Relu": self._activate,
            "Reshape": self._reshape,
            "Resize": self._upsample,
            "Sigmoid": lambda node: self._recast(node, _Form.ROWS, _Form.SIGMOID_ROWS),
            "Sub": self._scale_image,
            "Transpose": self._transpose,
        }

    def network(self, instruction_set: str) -> _kernels.Network:
        for node in self._graph.nodes:
            if node.operator not in self._translators:
                raise UnsupportedModelError(f"it has an unknown layer, {node.operator}")
            self._define(node.outputs[0], self._translators[node.operator](node))
        outputs = []
        for name in self._outputs:
            channels, form, _ = self._tensors[name]
            if form not in (_Form.ROWS, _Form.SIGMOID_ROWS, _Form.VECTOR):
                raise UnsupportedModelError(f"its output '{name}' has an unknown layout")
            outputs.append((*channels, form is _Form.SIGMOID_ROWS))
        image = _PLANES, self._scale, self._shift
        return _kernels.Network(image, self._stack.layers, outputs, instruction_set)

    def _define(self, name: str, tensor: _Tensor) -> None:
        self._tensors[name] = tensor._replace(is_shared=tensor.is_shared or self._readers[name] > 1)

    def _input(self, node: Node, *forms: _Form) -> _Tensor:
        tensor = self._tensors.get(node.inputs[0])
        if tensor is None or (forms and tensor.form not in forms):
            raise _unknown_form(node)
        return tensor

    def _constant(self, node: Node, place: int, default: float | None = None) -> Array:
        name = "".join(node.inputs[place : place + 1])
        if name in self._graph.constants:
            return self._graph.constants[name]
        _require(node, not name and default is not None)
        return np.array([default], np.float32)

    def _recast(self, node: Node, given: _Form, result: _Form) -> _Tensor:
        return self._input(node, given)._replace(form=result)

    def _changeable_input(self, node: Node) -> _Tensor:
        tensor = self._input(node, _Form.MAP, _Form.VECTOR)
        if self._stack.is_linear(tensor.channels) and not tensor.is_shared:
            return tensor
        _require(node, tensor.form is _Form.MAP)
        return _Tensor(self._stack.copy(tensor.channels))

    def _scale_image(self, node: Node) -> _Tensor:
        image, number = self._input(node, _Form.IMAGE), self._constant(node, 1)
        _require(node, number.size == 1 and not image.is_shared)
        if node.operator == "Sub":
            self._shift -= number.item()
        else:
            self._scale, self._shift = self._scale * number.item(), self._shift * number.item()
        return image

    def _convolve(self, node: Node) -> _Tensor:
        source, form, _ = self._input(node, _Form.MAP, _Form.IMAGE)
        weights, groups = self._constant(node, 1), node.attributes.get("group", 1)
        stride, side = node.attributes.get("strides", [1])[0], weights.shape[-1]
        _require(node, stride in (1, 2) and weights.shape[1] * groups == source.length)
        _require_attributes(node, {"pads": [side // 2] * 4}, pads=[0] * 4)
        _require_attributes(node, {"strides": [stride] * 2, "dilations": [1, 1]})
        if form is _Form.IMAGE and weights.shape[1:] == (_PLANES, 3, 3):
            result = self._stack.stem(weights, stride)
        elif form is _Form.MAP and weights.shape[1:] == (source.length, 1, 1) and stride == 1:
            result = self._stack.pointwise(source, weights)
        else:
            _require(node, form is _Form.MAP and weights.shape == (source.length, 1, 3, 3))
            result = self._stack.depthwise(source, weights, stride)
        self._stack.scale(result, 1.0, self._constant(node, 2, 0.0))
        return _Tensor(result)

    def _multiply(self, node: Node) -> _Tensor:
        source, weights = self._input(node, _Form.FLATTENED).channels, self._constant(node, 1)
        _require_attributes(node, {"alpha": 1.0, "beta": 1.0, "transA": 0})
        result = self._stack.dense(source, weights if node.attributes.get("transB") else weights.T)
        self._stack.scale(result, 1.0, self._constant(node, 2, 0.0).ravel())
        return _Tensor(result, _Form.VECTOR)

    def _normalise(self, node: Node) -> _Tensor:
        tensor = self._changeable_input(node)
        gain, bias, mean, variance = (self._constant(node, place) for place in range(1, 5))
        factors = gain / np.sqrt(variance + node.attributes.get("epsilon", 1e-5))
        self._stack.scale(tensor.channels, factors, bias - mean * factors)
        return tensor

    def _activate(self, node: Node) -> _Tensor:
        tensor = self._changeable_input(node)
        self._stack.activate(tensor.channels, self._constant(node, 1, 0.0).ravel())
        return tensor

    def _pool(self, node: Node) -> _Tensor:
        _require_attributes(node, {"kernel_shape": [2, 2], "strides": [2, 2]}, strides=[1, 1])
        _require_attributes(node, {"pads": [0] * 4, "ceil_mode": 0, "dilations": [1, 1]})
        return _Tensor(self._stack.max_pool(self._input(node, _Form.MAP).channels))

    def _upsample(self, node: Node) -> _Tensor:
        _require_attributes(node, {"mode": "nearest"})
        _require(node, self._constant(node, len(node.inputs) - 1).tolist() == [1, 1, 2, 2])
        return self._recast(node, _Form.MAP, _Form.UPSAMPLED)

    def _add(self, node: Node) -> _Tensor:
        terms = {each.form: each.channels for each in map(self._tensors.get, node.inputs) if each}
        _require(node, terms.keys() == {_Form.MAP, _Form.UPSAMPLED})
        fine, coarse = terms[_Form.MAP], terms[_Form.UPSAMPLED]
        _require(node, fine.span == coarse.span)
        return _Tensor(self._stack.add_upsampled(fine, coarse))

    def _transpose(self, node: Node) -> _Tensor:
        _require(node, node.attributes.get("perm") == [0, 2, 3, 1])
        return self._recast(node, _Form.MAP, _Form.CHANNELS_LAST)

    def _reshape(self, node: Node) -> _Tensor:
        rows = self._recast(node, _Form.CHANNELS_LAST, _Form.ROWS)
        _require(node, self._constant(node, 1).tolist() == [1, -1, rows.channels.length])
        return rows


def _require_attributes(node: Node, wanted: dict[str, object], **defaults: object) -> None:
    """An attribute that is left out has the wanted value, unless `defaults` gives ONNX's."""
    given = {"auto_pad": "NOTSET", **wanted, **defaults, **node.attributes}
    _require(node, given["auto_pad"] == "NOTSET" and all(given[n] == wanted[n] for n in wanted))


def _require(node: Node, holds: bool) -> None:
    if not holds:
        raise _unknown_form(node)


def _unknown_form(node: Node) -> UnsupportedModelError:
    return UnsupportedModelError(f"it has an unknown form of the layer {node.operator}")
