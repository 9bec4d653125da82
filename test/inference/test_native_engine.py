"""Each instruction set against its scalar twin, and the twin against cv2.dnn."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from face_tracking_ros.inference.model_files import YUNET_FIXED
from face_tracking_ros.inference.native_engine import INSTRUCTION_SET
from face_tracking_ros.inference.network import Interface
from face_tracking_ros.inference.onnx_compiler import compile_graph
from face_tracking_ros.inference.onnx_file import read_graph
from face_tracking_ros.inference.runtimes import load_opencv
from face_tracking_ros.native import _kernels
from support.networks import NetworkWriter, write_detector, write_embedder


def image_of(height, width, seed=0):
    return np.random.default_rng(seed).uniform(0, 255, (1, 3, height, width)).astype(np.float32)


def native(path, instruction_set=INSTRUCTION_SET):
    return compile_graph(read_graph(path), None, instruction_set)


def assert_close(outputs, references):
    for ours, theirs in zip(outputs, references, strict=True):
        assert ours.shape == theirs.shape
        assert np.abs(ours - theirs).max() <= 1e-4 * max(np.abs(theirs).max(), 1)


def assert_all_agree(path, image):
    scalar = native(path, "scalar")(image)
    interface = Interface(image.shape, read_graph(path).outputs)
    assert_close(scalar, load_opencv(path, interface)(image))
    for name in _kernels.instruction_sets():
        assert_close(native(path, name)(image), scalar)


# Maps that are narrower than a tile, that leave each remainder, and that are computed row by row.
@pytest.mark.parametrize("size", [(8, 8), (7, 11), (12, 19), (20, 28), (23, 52), (51, 99)])
@pytest.mark.parametrize("channels", [5, 16, 37])
def test_a_detectors_layers(tmp_path, size, channels):
    assert_all_agree(write_detector(tmp_path / "a.onnx", *size, channels), image_of(*size))


@pytest.mark.parametrize("size", [(9, 9), (17, 13), (10, 26), (33, 101)])
@pytest.mark.parametrize("channels", [5, 16, 37])
def test_an_embedders_layers(tmp_path, size, channels):
    assert_all_agree(write_embedder(tmp_path / "a.onnx", *size, channels), image_of(*size))


@pytest.mark.parametrize("size", [(64, 64), (96, 160), (224, 416)])
def test_yunet(yunet_models, size):
    assert_all_agree(yunet_models / YUNET_FIXED, image_of(*size))


def test_sface(recognition_model):
    assert_all_agree(Path(recognition_model), image_of(112, 112))


def test_the_zoos_quantised_sface_is_read_as_its_stand_in(yunet_models):
    names = "face_recognition_sface_2021dec_int8bq.onnx", "sface_stand_in.onnx"
    if not all((yunet_models / name).is_file() for name in names):
        pytest.skip("needs the quantised SFace, and a copy with float weights")
    assert_close(*(native(yunet_models / name)(image_of(112, 112)) for name in names))


def test_an_activation_leaves_its_input_as_it_is_for_other_readers(tmp_path):
    net = NetworkWriter()
    shared = net.convolve("in", 4, 3, 3)
    maps = net.add("Relu", net.add("Identity", shared)), net.normalise(shared, 4), shared
    last = [net.add("Transpose", each, perm=[0, 2, 3, 1]) for each in maps]
    outputs = {net.add("Reshape", each, np.array([1, -1, 4])): (1, 30, 4) for each in last}
    image = image_of(5, 6)
    rectified, _, plain = native(net.write(tmp_path / "a.onnx", (5, 6), outputs))(image)
    assert plain.min() < 0 and np.array_equal(rectified, np.maximum(plain, 0))


def test_an_image_may_have_any_strides(tmp_path):
    network = native(write_detector(tmp_path / "a.onnx", 12, 20))
    view = image_of(24, 60)[:, ::-1, ::2, ::-3]
    assert_close(network(view), network(view.copy()))


@pytest.mark.parametrize("shape", [(1, 3, 0, 8), (1, 3, 2, 2), (1, 3, 10, 8), (2, 3, 8, 8), (8, 8)])
def test_an_image_that_does_not_fit_is_refused(tmp_path, shape):
    for write in (write_detector, write_embedder):
        with pytest.raises(ValueError, match="image"):
            native(write(tmp_path / "a.onnx", 16, 16))(np.zeros(shape, np.float32))


def test_threads_share_a_network_on_images_of_any_size(tmp_path):
    network = native(write_detector(tmp_path / "a.onnx", 8, 8))
    images = [image_of(8 + 4 * (n % 7), 8 + 12 * (n % 11), n) for n in range(100)]
    with ThreadPoolExecutor(4) as pool:
        for outputs, image in zip(pool.map(network, images), images, strict=True):
            assert all(map(np.array_equal, outputs, network(image)))


def test_it_releases_the_gil_and_starts_no_thread(tmp_path):
    network, image = native(write_detector(tmp_path / "a.onnx", 8, 8)), image_of(800, 800)
    threads = len(list(Path("/proc/self/task").iterdir()))
    network(image)
    assert len(list(Path("/proc/self/task").iterdir())) <= threads

    has_started, calls = threading.Event(), []
    worker = threading.Thread(target=lambda: (has_started.set(), calls.append(network(image))))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(100)  # The worker now keeps the GIL until it gives it up.
    try:
        worker.start()
        has_started.wait()
        ran_meanwhile = not calls
    finally:
        sys.setswitchinterval(interval)
        worker.join()
    assert ran_meanwhile and calls
