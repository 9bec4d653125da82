"""The engine on CPUs that this machine may not have, emulated by qemu-user."""

import shutil
import subprocess
from pathlib import Path

import pytest

NATIVE = Path(__file__).resolve().parents[2] / "face_tracking_ros/native"
SOURCES = [Path(__file__).with_name("compare_with_scalar.cpp"), *NATIVE.glob("engine/*.cpp")]

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("architecture", "cpu", "instruction_set"),
    [("aarch64", "cortex-a53", "NEON"), ("x86_64", "Nehalem", "SSE2")],
)
def test_the_vector_kernels_give_what_their_scalar_twins_do(
    tmp_path, architecture, cpu, instruction_set
):
    compiler, emulator = f"{architecture}-linux-gnu-g++", f"qemu-{architecture}"
    if not (shutil.which(compiler) and shutil.which(emulator)):
        pytest.skip(f"needs {compiler}, and {emulator} from the package qemu-user")
    program = tmp_path / "compare"
    flags = ["-std=c++17", "-O3", "-static", f"-I{NATIVE}", "-o", program]
    subprocess.run([compiler, *flags, *SOURCES], check=True)
    printed = subprocess.check_output([emulator, "-cpu", cpu, program], text=True)
    assert printed == f"{instruction_set}: 630 networks, 0 wrong values\n"
