"""That each section runs and reports what it should. No test judges a timing."""

import math

import pytest

from face_tracking_ros.cli.main import main
from face_tracking_ros.core.boxes import Box, iou
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.benchmarks.peer_detectors import WholeFrameYuNet
from face_tracking_ros.evaluation.tables import at_least, at_most, fraction
from face_tracking_ros.parameters.loading import load_settings, preset_names


@pytest.fixture
def quick(generated, yunet_models, capsys):
    """Runs a section and returns its table rows by their first cell."""
    pytest.importorskip("trackers")

    def run(section):
        status = main(["benchmark", section, "--quick", "--data", str(generated)])
        output = capsys.readouterr()
        assert status == 0, output.err
        assert output.out.startswith("Measured on ")
        lines = (line for line in output.out.splitlines() if line.startswith("|"))
        rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
        return {title: cells for title, *cells in rows}

    return run


def test_peers(quick):
    rows = quick("peers")
    assert rows[""] == ["Ours with no model", "Target", "Haar + ByteTrack", "Haar + OC-SORT"]
    assert rows["ids"] == ["1.00", "≤ 1.7: met", "1.00", "1.00"]
    assert rows["CPU / YuNet + OC-SORT's"][1].startswith("≤ 1/3: ")


def test_scaling(quick):
    rows = quick("scaling")
    assert all(float(cell.split()[0]) > 20 for cell in rows["Peak memory of `track`, MB"])
    assert all(
        0 <= float(cell.split()[0]) < 1 for cell in rows["Longest wait for a new 24 px face, s"]
    )


def test_presets(quick):
    assert set(preset_names()) - {"default"} < set(quick("presets"))


def test_cues(quick):
    left_out = {f"without {cue}" for cue in ("flow", *load_settings().filter.cues)}
    assert left_out < set(quick("cues"))


def test_kernels(quick):
    costs = [float(cells[0]) for cells in quick("kernels").values() if "1/200" in cells[-1]]
    assert len(costs) == 4 and all(map(math.isfinite, costs))


def test_the_peers_yunet_finds_each_face_once(yunet_models):
    pytest.importorskip("onnxruntime")
    image, _, faces = scenes.crowd(3, width=500, height=350).render(0)
    found = [Box.from_corner(*row[:4]) for row in WholeFrameYuNet()(image)]
    assert len(found) == 3
    assert all(any(iou(face.box, box) > 0.75 for box in found) for face in faces.values())


def test_verdicts():
    assert at_least(0.68).verdict(0.68) == "≥ 0.68: met"
    assert at_least(0.68).verdict(0.6799) == "≥ 0.68: **missed**"
    assert at_most(1 / 3, "1/3").verdict(0.34) == "≤ 1/3: **missed**"
    assert at_most(3).verdict(math.nan) == "≤ 3: **missed**"
    assert [fraction(share) for share in (0.004, 0.4, 1.5)] == ["1/250", "1/2.5", "1.50"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["peer"], "did you mean 'peers'?"),
        (["cues"], "--data FOLDER"),
        (["peers", "--data", "{data}"], "face-tracking models download"),
    ],
)
def test_bad_input_gives_one_line(generated, no_models, capsys, words, cause):
    assert main(["benchmark", *(word.format(data=generated) for word in words)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
