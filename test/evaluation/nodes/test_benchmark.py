"""The benchmark of the nodes runs; its figures are not judged here."""

import sys

import pytest

pytestmark = pytest.mark.slow


def test_the_quick_benchmark_reports_every_part(robot):
    module = "face_tracking_ros.evaluation.benchmarks.nodes"
    script = f"from {module} import run_benchmark; print(run_benchmark(quick=True))"
    benchmark = robot.start(sys.executable, "-c", script)

    assert benchmark.wait() == 0

    rows = [line.strip("| ").split(" | ") for line in benchmark.log.splitlines() if "|" in line]
    faces = {row[1]: float(row[3]) for row in rows if row[0] == "640x480"}
    assert faces["echo"] == 0 and faces["composed"] > 2 and faces["split"] > 2
    values = {row[0]: row[1] for row in rows}
    assert int(values["Drops counted on /diagnostics"]) > 0
    assert values["Frames answered"] == "1000" and int(values["Ids given"]) > 4
    assert "Not measured" in benchmark.log or float(values["Three people who stay"]) > 0
