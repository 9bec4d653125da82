import hashlib

import pytest

from face_tracking_ros.cli import models
from face_tracking_ros.cli.main import main
from face_tracking_ros.inference.model_files import (
    DETECTION_MODELS,
    MESH_MODELS,
    SFACE,
    YUNET_FIXED,
    ModelFile,
    cache_folder,
    find_model,
)
from face_tracking_ros.inference.native_engine import INSTRUCTION_SET
from support.servers import send_file, serving

CONTENT = bytes(range(256)) * 1000


@pytest.fixture
def host(monkeypatch, tmp_path):
    """Four models on a server of our own. The returned mapping says how it answers."""
    monkeypatch.delenv("FACE_TRACKING_MODELS", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    answers = dict.fromkeys(
        ("a.onnx", "b.onnx", "faces.onnx", "mesh.task"), lambda to: send_file(to, CONTENT)
    )
    with serving(lambda request: answers[request.path[1:]](request)) as address:
        digest = hashlib.sha256(CONTENT).hexdigest()
        ours = [ModelFile(name, f"http://{address}/{name}", digest, "MIT") for name in answers]
        purposes = {"detection": ours[:2], "recognition": ours[2:3], "mesh": ours[3:]}
        monkeypatch.setattr(models, "PURPOSES", purposes)
        monkeypatch.setenv("https_proxy", f"http://{address}")  # A real address stays here too.
        yield answers


def test_download_fetches_only_what_is_missing_or_damaged(host, capsys):
    assert main(["models"]) == 0
    assert capsys.readouterr().out.count("(MIT): missing") == 4 and not cache_folder().exists()
    assert main(["models", "download"]) == 0
    (cache_folder() / "a.onnx").write_bytes(b"half")
    assert main(["models", "list"]) == 0
    assert "a.onnx (MIT): damaged" in capsys.readouterr().out
    host["b.onnx"] = lambda request: request.send_error(500)
    assert main(["models", "download"]) == 0
    assert [path.read_bytes() for path in cache_folder().iterdir()] == [CONTENT, CONTENT]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda request: request.send_error(404), "404"),
        (lambda request: send_file(request, b"<html>Please log in"), "wrong checksum"),
        (
            lambda request: send_file(request, CONTENT[:99], len(CONTENT)),
            "after 99 of 256000 bytes",
        ),
        (lambda _: None, "closed connection"),
    ],
)
def test_a_failed_download_changes_nothing_and_spares_the_other(host, capsys, answer, cause):
    cache_folder().mkdir(parents=True)
    (cache_folder() / "a.onnx").write_bytes(b"earlier")
    host["a.onnx"] = answer
    assert main(["models", "download"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and "a.onnx" in line
    files = {path.name: path.read_bytes() for path in cache_folder().iterdir()}
    assert files == {"a.onnx": b"earlier", "b.onnx": CONTENT}


@pytest.mark.usefixtures("host")
@pytest.mark.parametrize(
    ("purpose", "name"), [("recognition", "faces.onnx"), ("mesh", "mesh.task")]
)
def test_an_optional_model_is_fetched_only_by_name(capsys, purpose, name):
    assert main(["models", "download", purpose]) == 0
    assert [path.name for path in cache_folder().iterdir()] == [name]
    assert "the detector's model" in capsys.readouterr().out


@pytest.mark.usefixtures("host")
def test_the_named_folder_comes_first(tmp_path, monkeypatch, capsys):
    named = tmp_path / "robot/models"
    monkeypatch.setenv("FACE_TRACKING_MODELS", str(named))
    assert main(["models", "download"]) == 0
    assert find_model("a.onnx") == named / "a.onnx"
    monkeypatch.setenv("FACE_TRACKING_MODELS", str(named / "a.onnx"))
    assert main(["models", "download"]) == 1
    assert "cannot write" in capsys.readouterr().err


def test_the_list_names_the_engines(yunet_models, recognition_model, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("FACE_TRACKING_MODELS", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert main(["models"]) == 0
    assert "Engine" not in capsys.readouterr().out
    (tmp_path / YUNET_FIXED).symlink_to(yunet_models / YUNET_FIXED)
    (tmp_path / SFACE).symlink_to(recognition_model)
    assert main(["models"]) == 0
    assert capsys.readouterr().out.count(f": native {INSTRUCTION_SET}\n") == 2
    (tmp_path / SFACE).unlink()
    (tmp_path / SFACE).write_bytes(b"half")
    assert main(["models"]) == 0
    assert "Engine for recognition: none can run the file" in capsys.readouterr().out


def test_checksums_are_those_of_the_real_files(yunet_models):
    for model in (*DETECTION_MODELS, *MESH_MODELS):
        assert (
            hashlib.sha256((yunet_models / model.file_name).read_bytes()).hexdigest()
            == model.sha256
        )
