"""Accuracy on the reference sequences must not fall below committed_scores.json.

After a deliberate change: ./dev test test/evaluation/test_committed_scores.py --rewrite-scores
"""

import fcntl
import json
from pathlib import Path

import pytest

from face_tracking_ros.evaluation.benchmarks import heads
from face_tracking_ros.evaluation.benchmarks.bench import Bench
from face_tracking_ros.io.sources.sequences import find_sequences
from face_tracking_ros.parameters.loading import preset_names

SCORES = Path(__file__).with_name("committed_scores.json")
VARIANTS = {
    "default-yunet": {"detector": "yunet"},
    "default-no-model": {"detector": "cascade"},
    **{name: {"preset": name} for name in preset_names() if name != "default"},
}
FURTHER_SETS = ("returns", "conversations", "hard")
# Another processor rounds differently, which a particle filter turns into another random run.
MAY_FALL_BY = {"auc": 0.02, "p20": 0.03, "hota": 0.02, "idf1": 0.03, "mota": 0.05}
MAY_RISE_BY = {"ids": 0.2, "false_boxes": 0, "person_ids": 0.1}
MAY_RISE_BY |= {"mixed_ids": 0, "false_tracks": 1}
MAY_RISE_BY_SHARE = 0.1
MAY_FALL_BY |= {"facing_f1": 0.01, "speaking": 0.02, "speaker": 0.02}
# These vary less, so the share does not apply. Photos have no random part.
ERRORS_MAY_RISE_BY = {"photos_error": 0.1, "photos_error_60": 0.1, "points_error": 0.1}
ERRORS_MAY_RISE_BY |= {"turning_error": 1.0, "turning_error_60": 0.6}
# Whether soccer's face is kept is a matter of luck, so one run says little there.
SEEDS = {"hard": 8}


def setbacks(committed, measured):
    def is_worse(name):
        if name in MAY_FALL_BY:
            return measured[name] < committed[name] - MAY_FALL_BY[name]
        if name in ERRORS_MAY_RISE_BY:
            return measured[name] > committed[name] + ERRORS_MAY_RISE_BY[name]
        allowance = max(MAY_RISE_BY[name], MAY_RISE_BY_SHARE * committed[name])
        return measured[name] > committed[name] + allowance

    return {name: (committed[name], measured[name]) for name in filter(is_worse, committed)}


def store(variant, measured, path):
    """Change one variant's scores, and return all. Other workers change theirs meanwhile."""
    with path.open("r+") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        committed = json.load(file)
        names = [
            name for name in MAY_FALL_BY | MAY_RISE_BY | ERRORS_MAY_RISE_BY if name in measured
        ]
        committed[variant] = {name: round(measured[name], 3) for name in names}
        file.seek(0)
        file.write(json.dumps(committed, indent=2) + "\n")
        file.truncate()
    return committed


@pytest.fixture
def hold(pytestconfig):
    def run(variant, measured):
        if pytestconfig.getoption("--rewrite-scores"):
            committed = store(variant, measured, SCORES)
        else:
            committed = json.loads(SCORES.read_text())
        assert variant in committed, "no committed scores; run with --rewrite-scores"
        assert not setbacks(committed[variant], measured)

    return run


@pytest.fixture
def check(shared_data, yunet_models, hold):
    pytest.importorskip("trackeval")

    def run(variant, folder, overrides):
        bench = Bench(find_sequences(shared_data / folder), SEEDS.get(folder, 1), quick=False)
        hold(variant, bench.measure(overrides))

    return run


@pytest.mark.slow
@pytest.mark.parametrize(("variant", "model"), [("heads-mesh", "auto"), ("heads-no-mesh", "none")])
def test_the_heads_hold(shared_data, mesh_file, hold, variant, model):
    pytest.importorskip("trackeval")
    conversations = find_sequences(shared_data / "conversations")
    bench = Bench([], 1, quick=False, further=conversations, heads=shared_data / "heads")
    hold(variant, heads.measure(bench, model))


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_accuracy_holds(variant, check):
    check(variant, "faces", VARIANTS[variant])


@pytest.mark.slow
@pytest.mark.parametrize("folder", [*FURTHER_SETS, "faces"])
def test_accuracy_holds_with_recognition(folder, check, recognition_model):
    check(f"recognition-{folder}", folder, {"recognition.model": recognition_model})


@pytest.mark.slow
@pytest.mark.parametrize("folder", FURTHER_SETS)
def test_accuracy_holds_without_recognition(folder, check):
    check(f"default-yunet-{folder}", folder, VARIANTS["default-yunet"])


@pytest.mark.parametrize("preset", sorted(set(preset_names()) - {"default"}))
def test_no_rewrite_leaves_a_published_system_unfit_to_use(preset):
    committed = json.loads(SCORES.read_text())[preset]
    assert committed["p20"] >= 0.68 and committed["false_boxes"] <= 5
    assert committed["hota"] >= 0.5 and committed["mota"] >= 0.4


def test_only_a_change_for_the_worse_is_a_setback():
    before = {"auc": 0.7, "p20": 0.9, "hota": 0.7, "idf1": 0.9, "ids": 1.5, "false_boxes": 0}
    after = before | {"auc": 0.8, "p20": 0.85, "ids": 1, "false_boxes": 1}
    assert setbacks(before, after) == {"p20": (0.9, 0.85), "false_boxes": (0, 1)}
