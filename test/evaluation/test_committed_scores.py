"""Accuracy on the reference sequences must not fall below committed_scores.json.

After a deliberate change: ./dev test test/evaluation/test_committed_scores.py --rewrite-scores
"""

import fcntl
import json
from pathlib import Path

import pytest

from face_tracking_ros.evaluation.benchmarks.bench import Bench
from face_tracking_ros.io.sequences import find_sequences
from face_tracking_ros.parameters.loading import preset_names

SCORES = Path(__file__).with_name("committed_scores.json")
VARIANTS = {
    "default-yunet": {"detector": "yunet"},
    "default-no-model": {"detector": "cascade"},
    **{name: {"preset": name} for name in preset_names() if name != "default"},
}
# Another processor rounds differently, which a particle filter turns into another random run.
MAY_FALL_BY = {"auc": 0.02, "p20": 0.03, "hota": 0.02, "idf1": 0.03}
MAY_RISE_BY = {"ids": 0.2, "false_boxes": 0}
MAY_RISE_BY_SHARE = 0.1


def setbacks(committed, measured):
    fallen = [name for name, by in MAY_FALL_BY.items() if measured[name] < committed[name] - by]
    risen = [
        name
        for name, by in MAY_RISE_BY.items()
        if measured[name] > committed[name] + max(by, MAY_RISE_BY_SHARE * committed[name])
    ]
    return {name: (committed[name], measured[name]) for name in fallen + risen}


def store(variant, measured, path):
    """Change one variant's scores, and return all. Other workers change theirs meanwhile."""
    with path.open("r+") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        committed = json.load(file)
        committed[variant] = {name: round(measured[name], 3) for name in MAY_FALL_BY | MAY_RISE_BY}
        file.seek(0)
        file.write(json.dumps(committed, indent=2) + "\n")
        file.truncate()
    return committed


@pytest.mark.parametrize("variant", VARIANTS)
def test_accuracy_holds(variant, shared_data, yunet_models, pytestconfig):
    pytest.importorskip("trackeval")
    pytest.importorskip("onnxruntime")
    bench = Bench(find_sequences(shared_data / "faces"), seeds=1, quick=False)
    measured = bench.measure(VARIANTS[variant])
    if pytestconfig.getoption("--rewrite-scores"):
        committed = store(variant, measured, SCORES)
    else:
        committed = json.loads(SCORES.read_text())
    assert variant in committed, "no committed scores; run with --rewrite-scores"
    assert not setbacks(committed[variant], measured)


def test_only_a_change_for_the_worse_is_a_setback():
    before = {"auc": 0.7, "p20": 0.9, "hota": 0.7, "idf1": 0.9, "ids": 1.5, "false_boxes": 0}
    after = before | {"auc": 0.8, "p20": 0.85, "ids": 1, "false_boxes": 1}
    assert setbacks(before, after) == {"p20": (0.9, 0.85), "false_boxes": (0, 1)}
