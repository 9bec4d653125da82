"""What is said and done where an optional part is missing, or would reach out."""

import shlex
import subprocess
import sys

import numpy as np
import pytest

from face_tracking_ros import FaceTracker, FaceTrackingError
from face_tracking_ros.core.errors import import_optional
from face_tracking_ros.detection import cascade_file, cascade_views
from support.command import environment


@pytest.fixture
def no_cascades(monkeypatch):
    monkeypatch.setattr(cascade_file, "_installed_folders", list)
    # Earlier tests have loaded cascades.
    monkeypatch.setattr(cascade_views, "_load", cascade_views._load.__wrapped__)


def test_without_any_detector_one_command_is_named(no_models, no_cascades):
    with pytest.raises(FaceTrackingError, match=r"installed: run 'face-tracking models download'$"):
        FaceTracker()


def test_the_default_needs_no_cascades_and_a_preset_says_how_to_get_them(yunet_models, no_cascades):
    FaceTracker()
    with pytest.raises(FaceTrackingError, match="sudo apt install opencv-data"):
        FaceTracker("cascade")


@pytest.mark.parametrize(("given", "seen"), [(None, "1"), ("0", "0")])
def test_telemetry_is_off_before_onnxruntime_loads(tmp_path, given, seen):
    stand_in = "import os; print(os.environ.get('ORT_DISABLE_TELEMETRY'))"
    (tmp_path / "onnxruntime.py").write_text(stand_in)
    variables = environment(ORT_DISABLE_TELEMETRY=given)
    code = "from face_tracking_ros.inference.engines import *; list(usable_engines('auto'))"
    printed = subprocess.check_output(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env={name: value for name, value in variables.items() if value is not None},
        text=True,
    )
    assert printed == f"{seen}\n"


@pytest.mark.parametrize("in_venv", [True, False])
def test_the_hint_for_a_missing_package_suits_this_python(monkeypatch, in_venv):
    monkeypatch.setattr(sys, "prefix", "/some/venv" if in_venv else sys.base_prefix)
    with pytest.raises(FaceTrackingError) as error:
        import_optional("absent_module", needed_for="a bag", install="rosbags")
    command = f"{shlex.quote(sys.executable)} -m pip install rosbags"
    for_a_system = f"PIP_BREAK_SYSTEM_PACKAGES=1 {command} numpy=={np.__version__} --user"
    assert f": {command if in_venv else for_a_system} (" in str(error.value)
