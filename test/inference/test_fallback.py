"""A file that the native engine cannot run, or runs wrongly, goes to the next engine."""

import contextlib
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from face_tracking_ros import FaceTrackingError
from face_tracking_ros.inference import native_engine
from face_tracking_ros.inference.native_engine import INSTRUCTION_SET
from face_tracking_ros.inference.network import UnsupportedModelError
from face_tracking_ros.inference.onnx_compiler import compile_graph
from face_tracking_ros.inference.onnx_file import read_graph
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.recognition.embedder import load_embedder
from support.networks import write_detector, write_embedder

VIEW = np.random.default_rng(0).integers(0, 256, (112, 112, 3), np.uint8)


@pytest.fixture(autouse=True)
def _without_onnxruntime(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)


def embedder_of(model, runtime="auto"):
    overrides = {"recognition.model": str(model), "yunet.runtime": runtime}
    return load_embedder(load_settings(None, overrides))


def assert_falls_back(model, reason):
    embedder = embedder_of(model)
    assert embedder.engine_name == "cv2.dnn"
    assert embedder.description.endswith(f"as a fallback (native {INSTRUCTION_SET}: {reason})")
    assert embedder.embed(VIEW) == pytest.approx(embedder_of(model, "opencv").embed(VIEW))
    with pytest.raises(FaceTrackingError, match=reason):
        embedder_of(model, "native")


def test_known_layers_run_natively(tmp_path):
    embedder = embedder_of(write_embedder(tmp_path / "a.onnx"))
    assert embedder.description == f"recognition: a.onnx through native {INSTRUCTION_SET}"


def test_an_unknown_layer(tmp_path):
    model = write_embedder(tmp_path / "a.onnx", activation="Tanh")
    assert_falls_back(model, "it has an unknown layer, Tanh")


def test_a_known_layer_in_an_unknown_form(tmp_path):
    model = write_embedder(tmp_path / "a.onnx", dilations=[2, 2], pads=[2] * 4)
    assert_falls_back(model, "it has an unknown form of the layer Conv")


@pytest.mark.parametrize("error", [0.05, np.nan])
def test_a_result_that_is_not_cv2_dnns(tmp_path, monkeypatch, error):
    def misread(path):
        graph = read_graph(path)
        graph.constants["w3"] = graph.constants["w3"] + error
        return graph

    monkeypatch.setattr(native_engine, "read_graph", misread)
    assert_falls_back(write_embedder(tmp_path / "a.onnx"), "its result differs from cv2.dnn's")


@pytest.mark.parametrize("write", [write_detector, write_embedder])
def test_a_damaged_file_gives_a_network_or_a_reason(tmp_path, write):
    path = write(tmp_path / "a.onnx", 8, 8, 2)
    intact, image = path.read_bytes(), np.ones((1, 3, 8, 8), np.float32)
    places = st.integers(0, len(intact) - 1)

    @settings(max_examples=400, derandomize=True, deadline=None, database=None)
    @given(st.lists(st.tuples(places, st.integers(0, 255)), max_size=3), st.none() | places)
    def check(changes, length):
        damaged = bytearray(intact)
        for place, value in changes:
            damaged[place] = value
        path.write_bytes(damaged[:length])
        try:
            network = compile_graph(read_graph(path), None, INSTRUCTION_SET)
        except UnsupportedModelError as error:
            assert damaged[:length] != intact and str(error)  # noqa: PT017
        else:
            with contextlib.suppress(ValueError):  # The image no longer fits.
                assert all(each.shape[0] == 1 for each in network(image))

    check()
