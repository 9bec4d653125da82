"""Files far beyond real use are refused at once, under a cap on memory and CPU time."""

import subprocess
import sys

import pytest

from support.command import environment

READ = """
import importlib, pathlib, resource, sys
from face_tracking_ros import FaceTrackingError
reader = getattr(importlib.import_module("face_tracking_ros." + sys.argv[1]), sys.argv[2])
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (400 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
try:
    reader(pathlib.Path(sys.argv[3]))
except FaceTrackingError as error:
    print(error)
"""
PARAMETERS = "parameters.loading", "load_settings"
CALIBRATION = "space.calibration", "read_calibration"
CASCADE = "detection.cascade_file", "read_cascade"
CLASSIFIER = "methods.classifier.model_file", "read_model"
LABELS = "io.sources.sequences", "read_mot_rows"
ALIASES = "a0: &a0 {x: 1}\n" + "".join(
    f"a{n}: &a{n} {{p: *a{n - 1}, q: *a{n - 1}}}\n" for n in range(1, 40)
)
ENTITIES = '<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><a>&c;</a>'


def refusal(reader, path):
    command = [sys.executable, "-c", READ, *reader, str(path)]
    return subprocess.check_output(command, text=True, env=environment())


@pytest.mark.parametrize("reader", [PARAMETERS, CALIBRATION, CASCADE, CLASSIFIER, LABELS])
def test_a_huge_or_endless_file(tmp_path, reader):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(120 << 20)
    for path in (tmp_path / "huge", "/dev/zero"):
        assert "too large: the limit is" in refusal(reader, path)


@pytest.mark.parametrize(
    ("reader", "content", "cause"),
    [
        (PARAMETERS, ALIASES, "aliases included"),
        (PARAMETERS, "a: &a {b: *a}", "nested too deeply"),
        (PARAMETERS, "a: " + "[" * 100_000, "nested too deeply"),
        (CALIBRATION, ALIASES, "aliases included"),
        (CALIBRATION, "{a: " * 100_000, "nested too deeply"),
        (CASCADE, "<a>" * 100_000, "nested too deeply"),
        (CASCADE, ENTITIES, "entities"),
        (CLASSIFIER, "[" * 1_000_000, "nested too deeply"),
        (LABELS, "1," * 100_000, "4096 characters"),
    ],
    ids=range(9),
)
def test_a_small_file_that_unfolds(tmp_path, reader, content, cause):
    (tmp_path / "file").write_text(content)
    assert cause in refusal(reader, tmp_path / "file")


def test_a_bags_metadata(tmp_path):
    pytest.importorskip("rosbags")
    (tmp_path / "a.mcap").touch()
    (tmp_path / "metadata.yaml").write_text(ALIASES)
    assert "aliases included" in refusal(("io.sources.opening", "open_source"), tmp_path)
