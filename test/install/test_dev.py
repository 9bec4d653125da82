import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

pytestmark = pytest.mark.skipif("FACE_TRACKING_DEV" not in os.environ, reason="not under ./dev")


def dev(*words, **options):
    return subprocess.run(
        [ROOT / "dev", *words], capture_output=True, text=True, check=False, **options
    )


def test_exec_keeps_the_directory_input_output_and_status(tmp_path):
    done = dev("exec", "sh", "-c", 'pwd; cat; echo "$0"; exit 7', "a b", cwd=tmp_path, input="in\n")
    assert (done.stdout, done.returncode) == (f"{tmp_path}\nin\na b\n", 7)


def test_python_in_the_checkout_sees_the_messages_and_the_built_kernels():
    code = "import face_tracking_ros.msg, face_tracking_ros.native._kernels as k; print(k.__file__)"
    done = dev("exec", "python", "-c", code, cwd=ROOT)
    assert "/install/" in done.stdout, done.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [([], "usage:"), (["tset"], "usage:"), (["exec"], "usage:"), (["exec", "absent"], "'absent'")],
)
def test_bad_usage(words, cause):
    done = dev(*words)
    assert done.returncode and not done.stdout and cause in done.stderr


@pytest.mark.parametrize(
    ("options", "worker"),
    [([], "gw0"), (["-n", "0"], "none"), (["-p", "no:xdist"], "none"), (["-s"], "none")],
)
def test_tests_run_in_workers_unless_the_user_says_otherwise(tmp_path, options, worker):
    check = f"assert os.environ.get('PYTEST_XDIST_WORKER', 'none') == {worker!r}"
    (tmp_path / "test_worker.py").write_text(f"import os\ndef test_worker(): {check}\n")
    variables = {name: value for name, value in os.environ.items() if "PYTEST" not in name}
    variables["PYTEST_XDIST_AUTO_NUM_WORKERS"] = "1"
    done = dev("test", *options, "test_worker.py", cwd=tmp_path, env=variables)
    assert "1 passed" in done.stdout, done.stdout + done.stderr


def test_the_data_folder_is_made_absolute_and_gives_the_models(tmp_path):
    (tmp_path / "mine/models").mkdir(parents=True)
    variables = {**os.environ, "FACE_TRACKING_DATA": "mine"}
    for name in ("FACE_TRACKING_MODELS", "ORT_DISABLE_TELEMETRY"):
        variables.pop(name, None)
    names = ("FACE_TRACKING_DATA", "FACE_TRACKING_MODELS", "ORT_DISABLE_TELEMETRY")
    done = dev("exec", "printenv", *names, cwd=tmp_path, env=variables)
    assert done.stdout.splitlines() == [f"{tmp_path}/mine", f"{tmp_path}/mine/models", "1"]


def test_an_unknown_distribution_is_an_error():
    variables = {name: value for name, value in os.environ.items() if "AMENT" not in name}
    done = dev("exec", "true", env=variables | {"DEV_ROS": "foxy"})
    assert done.returncode and "jazzy or kilted, not 'foxy'" in done.stderr


def test_a_mistyped_data_folder_is_an_error(tmp_path):
    variables = {**os.environ, "FACE_TRACKING_DATA": str(tmp_path / "absent")}
    done = dev("test", "--collect-only", "-n", "0", __file__, env=variables)
    assert done.returncode and "FACE_TRACKING_DATA names no folder" in done.stderr


def test_the_pinned_environment_has_every_dependency_and_extra():
    pinned = (ROOT / "dev_support/requirements.txt").read_text()
    wanted = set(re.findall(r'"([\w-]+)>=', (ROOT / "pyproject.toml").read_text().lower()))
    assert {"numpy", "trackers"} < wanted <= set(re.findall(r"^([\w-]+)==", pinned, re.MULTILINE))
