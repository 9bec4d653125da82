"""That each section runs and reports what it should. No test judges a timing."""

import math
import os
import re
import sys

import pytest

from face_tracking_ros.cli.main import main
from face_tracking_ros.core.boxes import Box, iou
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.benchmarks.cost import first_report_delays
from face_tracking_ros.evaluation.benchmarks.peer_detectors import WholeFrameYuNet
from face_tracking_ros.evaluation.benchmarks.peer_trackers import OC_SORT, SKIPPING, Peers
from face_tracking_ros.evaluation.benchmarks.turns import take_turns
from face_tracking_ros.evaluation.runs import frames_of_scene
from face_tracking_ros.evaluation.scores import labels_of
from face_tracking_ros.evaluation.tables import fraction
from face_tracking_ros.io.sources.sequences import read_sequence
from face_tracking_ros.parameters.loading import load_settings, preset_names


@pytest.fixture
def quick(generated, yunet_models, capsys):
    """Runs a section and returns its table rows by their first cell."""
    pytest.importorskip("trackers")

    def run(section, *words):
        status = main(["benchmark", section, "--quick", "--data", str(generated), *words])
        output = capsys.readouterr()
        assert status == 0, output.err
        assert output.out.startswith("Measured on ")
        assert not re.search(r"Target|\b(met|missed)\b", output.out)
        lines = (line for line in output.out.splitlines() if line.startswith("|"))
        rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
        return {title: cells for title, *cells in rows}

    return run


@pytest.mark.slow
def test_peers(quick):
    rows = quick("peers")
    ids = rows.pop("").index("ids")
    assert {"Ours with YuNet", "Ours with no model", "ByteTrack, Haar"} < set(rows)
    assert {cells[ids] for title, cells in rows.items() if title.endswith("size")} == {"1.00"}
    assert sum(title.startswith("OC-SORT, half size") for title in rows) == 3


@pytest.mark.slow
def test_cost(quick, recognition_model, tmp_path):
    rows = quick("cost", "--recognition", recognition_model, "--plot", str(tmp_path / "cost.svg"))
    assert rows["two"][-2:] == ["CPU / ours", "With recognition"]
    assert rows["Ours"][-2] == rows["Ours with recognition"][-1] == "1.00"
    for system in (
        "Ours with recognition",
        "OC-SORT, half size",
        "OC-SORT, half size, 1 frame in 3",
    ):
        assert float(rows[system][0]) > 0.4 and float(rows[system][-1]) > 0
    assert sum(title.startswith("OC-SORT") for title in rows) == 9
    assert "OC-SORT, half size" in (tmp_path / "cost.svg").read_text()
    assert sum("against onnxruntime" in title for title in rows) == 4


def test_the_delay_of_a_first_report(generated):
    sequence = read_sequence(generated / "two")
    tracks = {}
    for label in labels_of(sequence):
        if label.frame > 3 * label.id:
            tracks.setdefault(label.frame, {})[label.id] = label.box
    assert first_report_delays(sequence, tracks) == pytest.approx([3 / 30, 6 / 30])


@pytest.mark.slow
def test_conditions(quick, generated, tmp_path):
    (tmp_path / "dim").symlink_to(generated)
    rows = quick("kernels", "--conditions", str(tmp_path))
    assert rows["auc / p20 / HOTA / IDF1"][:3] == [
        "Ours",
        "OC-SORT, half size",
        "ByteTrack, half size",
    ]
    assert all(float(cell.split(" / ")[1]) > 0.7 for cell in rows["dim"])


@pytest.mark.slow
def test_identity(quick, recognition_model):
    rows = quick("identity", "--recognition", recognition_model)
    assert (
        rows[""][0] == "Ours with recognition"
        and rows[""][2] == "OC-SORT with recognition, half size"
    )
    assert rows["two: ids a person"] == rows["one: ids"] == ["1.00"] * 6
    assert rows["two: ids on two people"] == rows["nobody: false boxes"] == ["0.0"] * 6


def test_the_cost_of_recognition(quick, recognition_model):
    rows = quick("recognition", "--recognition", recognition_model)
    assert float(rows["Matching a face against 1000 people, ms of CPU"][0]) > 0
    assert rows["Embeddings in a second of two"] == ["0.0"]


@pytest.mark.slow
def test_scaling(quick):
    rows = quick("scaling")
    assert all(float(cell.split()[0]) > 20 for cell in rows["Peak memory of `track`, MB"])
    assert all(
        0 <= float(cell.split()[0]) < 1 for cell in rows["Longest wait for a new 24 px face, s"]
    )


@pytest.mark.slow
def test_presets(quick):
    systems = set(preset_names()) - {"default"}
    assert {*systems, *(f"{name}, the paper's own" for name in systems)} < set(quick("presets"))


@pytest.mark.slow
def test_papers(quick):
    rows = quick("papers")
    assert sum(title.startswith("The paper: ") for title in rows) == 13
    assert rows["two"][0].endswith(" / 1.000")  # The last table's: haklt with regular update.
    best, three_rounds = rows["One sampling, the best sample"], rows["Three rounds of resampling"]
    assert float(three_rounds[2]) < float(best[2])


@pytest.mark.slow
def test_without_scikit_learn_only_the_paper_that_trains_is_left_out(
    generated, tmp_path, monkeypatch, capsys
):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/faces").symlink_to(generated / "one")
    (tmp_path / "data/pedestrians").symlink_to(generated)
    monkeypatch.setenv("FACE_TRACKING_DATA", str(tmp_path))
    monkeypatch.setitem(sys.modules, "sklearn", None)
    assert main(["benchmark", "papers", "--quick"]) == 0
    parts = dict(each.split("\n\n", 1) for each in capsys.readouterr().out.split("### ")[1:])
    assert "pip install scikit-learn" in parts.pop("classifier")
    assert len(parts) == 4 and all("|" in each for each in parts.values())


@pytest.mark.slow
def test_cues(quick):
    left_out = {f"without {cue}" for cue in ("flow", *load_settings().filter.cues)}
    assert left_out < set(quick("cues"))


def test_kernels(quick):
    presets = ("cascade: ", "classifier: ", "haklt: ")
    rows = quick("kernels")
    costs = [float(cells[0]) for title, cells in rows.items() if title.startswith(presets)]
    assert len(costs) == 4 and all(map(math.isfinite, costs))


def test_a_peer_that_skips_frames_lets_its_boxes_coast(yunet_models):
    pytest.importorskip("trackers")
    scene = scenes.staged(1, scenes.actor(1, (0, 150, 200, 70), (1, 390, 200, 70)))
    (run,) = take_turns(frames_of_scene(scene), {}, [Peers(SKIPPING[1], OC_SORT)]).values()
    for number, (_, _, faces) in list(enumerate(scene, start=1))[15:]:
        (box,) = run.tracks[number].values()
        assert box.x == pytest.approx(faces[1].box.x, abs=6)  # Held, it would lag by 16.


@pytest.mark.parametrize("scale", [0.5, 1])
def test_the_peers_yunet_finds_each_face_once(yunet_models, scale):
    pytest.importorskip("onnxruntime")
    image, _, faces = scenes.crowd(3, width=500, height=350).render(0)
    found = [Box.from_corner(*row[:4]) for row in WholeFrameYuNet(scale)(image)]
    assert len(found) == 3
    assert all(any(iou(face.box, box) > 0.75 for box in found) for face in faces.values())


def test_the_data_folder_gives_the_sequences_and_the_models(
    generated, yunet_models, tmp_path, monkeypatch, capsys
):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/faces").symlink_to(generated / "one")
    (tmp_path / "models").symlink_to(yunet_models)
    monkeypatch.setenv("FACE_TRACKING_DATA", str(tmp_path))
    monkeypatch.delenv("FACE_TRACKING_MODELS")
    assert main(["benchmark", "kernels", "--quick"]) == 0
    assert "mean on one " in capsys.readouterr().out
    assert os.environ["FACE_TRACKING_MODELS"] == str(tmp_path / "models")

    monkeypatch.setenv("FACE_TRACKING_DATA", str(tmp_path / "absent"))
    assert main(["benchmark", "kernels", "--quick"]) == 1
    assert "FACE_TRACKING_DATA names no folder" in capsys.readouterr().err


def test_fractions():
    assert [fraction(share) for share in (0.004, 0.4, 1.5)] == ["1/250", "1/2.5", "1.50"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["peer"], "did you mean 'peers'?"),
        (["recognition"], "face-tracking models download recognition"),
        (["cues"], "--data FOLDER"),
        (["papers", "--data", "{data}/nobody"], "needs a face that is labelled"),
        (["peers", "--data", "{data}"], "face-tracking models download"),
    ],
)
def test_bad_input_gives_one_line(generated, no_models, capsys, monkeypatch, words, cause):
    monkeypatch.delenv("FACE_TRACKING_DATA", raising=False)
    assert main(["benchmark", *(word.format(data=generated) for word in words)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
