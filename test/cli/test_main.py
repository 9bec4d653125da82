import re
import subprocess
import sys

import pytest

from face_tracking_ros.cli.main import main
from support.command import environment, run


def test_version_and_help():
    assert re.fullmatch(r"face-tracking \d+\.\d+\.\d+\n", run("--version").stdout)
    assert "models" in run("--help").stdout and run().returncode == 2
    assert "--report" in run("track", "--help").stdout


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["trak"], 2, "did you mean 'track'"),
        (["track"], 2, "required: INPUT"),
        (["track", "a", "rtsp://bob:secret@127.0.0.1/b"], 2, "unrecognized arguments: rtsp://***@"),
        (["track", "gone\n.mp4"], 1, "no such file or folder: gone .mp4"),
        (["track", "a", "--preset", "defualt"], 1, "did you mean 'default'"),
        (["track", "a", "--set", "sed=1"], 1, "did you mean 'seed'"),
        (["track", "a", "--set", "seed:=-1"], 1, "'seed' must be between"),
        (["track", "a", "--set", "seed"], 1, "KEY=VALUE"),
        (["track", "a", "--params", "gone.yaml"], 1, "cannot read gone.yaml"),
        (["track", "a", "--particles"], 1, "add --video"),
        (["track", "a", "--frame-rate", "nan"], 1, "positive number"),
    ],
)
def test_one_line_names_the_cause(words, status, cause, capfd):
    assert main(words) == status
    output = capfd.readouterr()
    (line,) = output.err.splitlines()
    assert cause in line and not output.out


@pytest.mark.parametrize(("words", "status"), [(["trak"], 2), (["track", "gone.mp4"], 1)])
def test_the_process_adds_nothing_to_that_line_and_has_that_status(words, status):
    result = run(*words)
    assert (result.returncode, result.stdout, len(result.stderr.splitlines())) == (status, "", 1)


def test_threads_are_capped_before_numpy_loads():
    script = """
import os, sys
os.environ.pop("OPENBLAS_NUM_THREADS", None)
class Watcher:
    def find_spec(name, *_):
        if name == "numpy":
            print(os.environ.get("OPENBLAS_NUM_THREADS"))
sys.meta_path.insert(0, Watcher)
from face_tracking_ros.cli.main import main
main(["track", "gone.mp4"])
print(sorted({"rclpy", "rosbags", "sklearn", "matplotlib", "cv_bridge"} & set(sys.modules)))
"""
    result = subprocess.run(
        [sys.executable, "-c", script],
        env=environment(),
        capture_output=True,
        text=True,
        check=True,
    )
    assert result.stdout.split() == ["1", "[]"]
