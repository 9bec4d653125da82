import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from face_tracking_ros.cli.main import main
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.evaluation.paper_scores import cascade_counts, reasoning_rates
from face_tracking_ros.evaluation.scores import overall_figures, score
from face_tracking_ros.io.sources.sequences import Sequence, find_sequences


def sequence(labels, rows):
    return Sequence("test", Path("test"), labels, 30, np.array(rows, float).reshape(-1, 7))


def still_faces(frames, *lefts):
    """Rows for faces of 40x40 with ids from 1."""
    return [
        (frame, number, left, 0, 40, 40, 1)
        for frame in range(1, frames + 1)
        for number, left in enumerate(lefts, start=1)
    ]


def at(left):
    return Box.from_corner(left, 0, 40, 40)


def test_one_face_is_scored_on_its_best_id_alone():
    # Id 7 is exact thrice, then 20 px off (IoU 1/3), then 24 px off (IoU 1/4).
    tracks = {1: {7: at(0)}, 2: {7: at(0)}, 3: {7: at(0)}, 4: {7: at(20)}, 5: {7: at(24)}}
    tracks |= {6: {8: at(0)}, 7: {8: at(0)}, 8: {8: at(0)}, 9: {9: at(0)}, 10: {9: at(0)}}
    figures = score(sequence("single", still_faces(10, 0)), tracks)
    assert figures == pytest.approx({"auc": (3 + 1 / 3 + 1 / 4) / 10, "p20": 0.4, "ids": 2})


def test_no_tracks_score_zero():
    assert score(sequence("single", still_faces(3, 0)), {}) == {"auc": 0, "p20": 0, "ids": 0}


def test_every_box_is_false_where_no_face_is():
    assert score(sequence("none", []), {1: {1: at(0), 2: at(90)}, 5: {1: at(0)}}) == {
        "false_boxes": 3
    }


def test_several_faces_with_one_switch_and_an_ignored_row():
    pytest.importorskip("trackeval")
    truth = sequence("multi", [*still_faces(4, 0, 100), (1, -1, 300, 0, 40, 40, 0)])
    tracks = {frame: {1: at(0), 2 if frame <= 2 else 3: at(100)} for frame in range(1, 5)}
    tracks[1][4] = at(300)
    # All 8 are found. Half are associated wholly, half by half: HOTA = sqrt(1 x 0.75).
    expected = {"hota": 0.75**0.5, "idf1": 6 / 8, "mota": 7 / 8, "switches": 1}
    # Four frames are too few for an id to cover a person.
    identity = {"person_ids": 0, "mixed_ids": 0, "false_tracks": 0}
    assert score(truth, tracks) == pytest.approx(expected | identity)
    assert score(truth, {}) == {"hota": 0, "idf1": 0, "mota": 0, "switches": 0} | identity


def test_ids_that_are_shared_split_or_on_nobody():
    pytest.importorskip("trackeval")
    # Id 1 passes from the first face to the second, and id 2 takes its place. Id 3 is on nothing.
    tracks = {n: {1: at(0), 3: at(300)} if n <= 10 else {1: at(100), 2: at(0)} for n in range(21)}
    figures = score(sequence("multi", still_faces(20, 0, 100)), tracks)
    assert (figures["person_ids"], figures["mixed_ids"], figures["false_tracks"]) == (1.5, 1, 1)
    twice = overall_figures([figures, figures])
    assert (twice["person_ids"], twice["mixed_ids"], twice["false_tracks"]) == (1.5, 2, 2)


def test_reasoning_rates():
    # Track 1 holds face 1 for 6 frames, is on nothing for one, and ends on face 2. Track 2 barely
    # touches face 2 throughout, track 3 takes up face 1, and track 4 is on no face at all.
    first = [0] * 6 + [300] + [100] * 3
    tracks = {n: {1: at(left), 2: at(139), 4: at(500)} for n, left in enumerate(first, start=1)}
    tracks[10][3] = at(0)
    rates = reasoning_rates(sequence("multi", still_faces(10, 0, 100)), tracks)
    assert rates == pytest.approx({"success": 2.6 / 3, "failure": 1 / 3, "reinitialisation": 1})


def test_cascade_counts():
    # Face 1 has track 1, then none for two frames, then track 3. Track 4 is on no face.
    tracks = {n: {2: at(105), 4: at(500)} for n in range(1, 11)}
    for frame in (*range(1, 5), *range(7, 11)):
        tracks[frame][1 if frame < 5 else 3] = at(0)
    counts = cascade_counts(sequence("multi", still_faces(10, 0, 100)), tracks)
    assert counts == pytest.approx({"track_loss": 0.1, "id_changes": 1, "false_positives": 1})


def spoilt(truth, rng):
    """The labels with jitter, gaps, changes of id and false boxes."""
    rows = truth[rng.random(len(truth)) > 0.1, :6].copy()
    rows[:, 1] = rows[:, 1] * 100 + rows[:, 0] // 90
    rows[:, 2:6] = abs(rows[:, 2:6] + rng.normal(0, 5, (len(rows), 4)))
    false = [(frame, 99999, 5, 5, 30, 30) for frame in range(1, 100, 7)]
    rows = np.vstack([rows, false])
    rows = rows[np.unique(rows[:, :2], axis=0, return_index=True)[1]]
    return np.column_stack([rows, np.ones(len(rows))])


def test_figures_equal_the_reference_scorer(shared_data, tmp_path, capsys):
    pytest.importorskip("trackeval")
    script = shared_data.parent / "tools/score.py"
    if not script.is_file():
        pytest.skip("needs the maintainers' own scorer, which is not published")
    faces, rng = shared_data / "faces", np.random.default_rng(0)
    for each in find_sequences(faces):
        np.savetxt(tmp_path / f"{each.name}.txt", spoilt(each.truth, rng), "%.2f", ",")
    scorer = [sys.executable, script, faces, tmp_path, "--json", "--identity"]
    reference = json.loads(subprocess.check_output(scorer, text=True).splitlines()[-1])
    del reference["all groups"]

    assert main(["evaluate", str(faces), "--results", str(tmp_path), "--json"]) == 0

    ours = json.loads(capsys.readouterr().out)
    assert list(ours) == list(reference)
    assert reference["corridor"]["switches"] > 0
    for name, figures in reference.items():
        assert ours[name] == pytest.approx(figures, abs=1e-9), name
