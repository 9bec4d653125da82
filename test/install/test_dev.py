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


def test_the_pinned_environment_has_every_dependency_and_extra():
    pinned = (ROOT / "dev_support/requirements.txt").read_text()
    wanted = set(re.findall(r'"([\w-]+)>=', (ROOT / "pyproject.toml").read_text().lower()))
    assert {"numpy", "trackers"} < wanted <= set(re.findall(r"^([\w-]+)==", pinned, re.MULTILINE))
