import json
import shutil
import sys

import cv2
import pytest

from face_tracking_ros.cli.main import main
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.paper_scores import DetectorTruth
from face_tracking_ros.io.sources.sequences import read_sequence
from face_tracking_ros.parameters.loading import load_settings

pytestmark = pytest.mark.usefixtures("no_models")


def evaluate(capsys, *words):
    assert main(["evaluate", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_tracking_scores_as_the_file_that_track_writes(generated, tmp_path, capsys):
    pytest.importorskip("trackeval")
    for folder in generated.iterdir():
        assert main(["track", str(folder), "-o", str(tmp_path / f"{folder.name}.txt")]) == 0
    capsys.readouterr()
    tracked = evaluate(capsys, generated)
    from_files = evaluate(capsys, generated, "--results", tmp_path)
    assert list(tracked) == ["nobody", "one", "two", "mean of singles"]
    assert tracked["one"]["ids"] == 1 and tracked["two"]["idf1"] > 0.7
    for name, figures in tracked.items():
        assert from_files[name] == pytest.approx(figures, abs=0.005)


def test_seeds_are_averaged(generated, capsys):
    first, second = (
        evaluate(capsys, generated / "one", "--set", f"seed={seed}")["one"]["auc"]
        for seed in (4, 5)
    )
    both = evaluate(capsys, generated / "one", "--set", "seed=4", "--seeds", 2)["one"]["auc"]
    assert first != second
    assert both == pytest.approx((first + second) / 2)


def test_table_and_plot(generated, tmp_path, capsys):
    pytest.importorskip("matplotlib")
    shutil.copy(generated / "one/gt/gt.txt", tmp_path / "one.txt")
    plot = tmp_path / "plot.png"
    words = ["evaluate", generated / "one", "--results", tmp_path, "--plot", plot]
    assert main(list(map(str, words))) == 0
    assert "| one | 1 | 1 | 1 |" in " ".join(capsys.readouterr().out.split())
    assert cv2.imread(str(plot)).std() > 10


def test_reasoning_protocol(generated, tmp_path, capsys):
    for name in ("one", "two"):
        shutil.copy(generated / name / "gt/gt.txt", tmp_path / f"{name}.txt")
    flawless = {"success": 1, "failure": 0, "reinitialisation": 0}
    rates = evaluate(capsys, generated, "--protocol", "reasoning", "--results", tmp_path)
    assert rates == {"one": flawless, "two": flawless}


def test_haklt_protocol_enlarges_and_counts_only_frames_with_a_detection(tmp_path, capsys):
    half_the_time = scenes.actor(1, (0, 320, 220, 200), (0.49, 320, 220, 200))
    folder = scenes.staged(1, half_the_time, width=128, height=96).save(tmp_path / "small")
    truth = DetectorTruth(read_sequence(folder), load_settings())
    assert truth.scale == 2.5
    assert 12 <= len(truth.matches({})) <= 15  # The face is in 15 frames of the 30.
    shutil.copy(folder / "gt/gt.txt", tmp_path / "small.txt")
    from_labels = evaluate(capsys, folder, "--protocol", "haklt", "--results", tmp_path)["small"]
    assert from_labels["p20"] == 1 and 0.6 < from_labels["auc"] < 1
    assert evaluate(capsys, folder, "--protocol", "haklt")["small"]["p20"] > 0.6


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["{tmp}/missing"], "no such folder"),
        (["{tmp}"], "no sequence in"),
        (["{data}/one", "{data}/one"], "two sequences are named 'one'"),
        (["{data}/one", "--seeds", "0"], "whole number from 1"),
        (["{data}/one", "--results", "{tmp}/missing"], "one.txt: No such file"),
        (["{data}/one", "--results", "{tmp}"], "id 3 is twice in frame 1"),
        (["{data}/one", "--plot", "{tmp}/plot.txt"], "must end in .png"),
        (["{data}/one", "--plot", "{tmp}/missing/plot.png"], "no such folder"),
        (["{data}/nobody", "--plot", "{tmp}/plot.png"], "labels=single"),
        (["{data}/nobody", "--protocol", "haklt"], "needs a sequence with labelled faces"),
        (["{data}/two"], "pip install trackeval"),
    ],
)
def test_bad_input_gives_one_line(generated, tmp_path, capsys, monkeypatch, words, cause):
    monkeypatch.setitem(sys.modules, "trackeval.metrics", None)
    (tmp_path / "one.txt").write_text("1,3,0,0,9,9\n1,3,5,5,9,9\n")
    assert main(["evaluate", *(word.format(tmp=tmp_path, data=generated) for word in words)]) != 0
    output = capsys.readouterr()
    assert not output.out
    assert len(output.err.splitlines()) == 1 and cause in output.err
