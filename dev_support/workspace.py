"""Where ./dev keeps things, the variables that select them, and how a set-up step runs."""

from __future__ import annotations

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SUPPORT = ROOT / "dev_support"

# By a workspace's name: the distribution that it gets from PyPI, and its pinned packages.
_FROM_PYPI = {"pypi": ("jazzy", "requirements.txt"), "pypi-kilted": ("kilted", "kilted.txt")}
_DEFAULT = "pypi"
# Lets a ./dev inside ./dev tell our ROS from a sourced one.
_WORKSPACE_VARIABLE = "FACE_TRACKING_DEV"
_DATA_VARIABLE = "FACE_TRACKING_DATA"
_HEARTBEAT = 15  # Seconds between signs of life from a long step.


class DevError(Exception):
    """A missing prerequisite or a failed step."""


def say(message: str) -> None:
    print(f"dev: {message}", file=sys.stderr, flush=True)


class Workspace:
    """A virtual environment and a colcon workspace, for one source of ROS 2."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.ros_is_sourced = name not in _FROM_PYPI
        self.distribution, pinned = _FROM_PYPI.get(name, (name, "requirements.txt"))
        self.pinned = SUPPORT / pinned
        self.folder = ROOT / ".dev" / name
        self.venv = self.folder / "venv"
        self.python = self.venv / "bin" / "python"
        self.build = self.folder / "build"
        self.install = self.folder / "install"

    @classmethod
    def for_this_shell(cls) -> Workspace:
        sourced = os.environ.get("AMENT_PREFIX_PATH") and os.environ.get("ROS_DISTRO")
        current = cls(os.environ.get(_WORKSPACE_VARIABLE) or sourced or _DEFAULT)
        wanted = os.environ.get("DEV_ROS", "").lower() or current.distribution
        if wanted == current.distribution:
            return current
        if sourced:
            raise DevError(f"DEV_ROS is {wanted}, but {sourced} is sourced: use a new shell")
        names = {distribution: name for name, (distribution, _) in _FROM_PYPI.items()}
        if wanted not in names:
            raise DevError(f"DEV_ROS must be {' or '.join(names)}, not '{wanted}'")
        return cls(names[wanted])

    @property
    def site_packages(self) -> Path:
        return next(self.venv.glob("lib/python*/site-packages"))

    def build_environment(self) -> dict[str, str]:
        variables = {**os.environ, _WORKSPACE_VARIABLE: self.name, "VIRTUAL_ENV": str(self.venv)}
        variables["ORT_DISABLE_TELEMETRY"] = "1"  # Keeps onnxruntime from reporting its use.
        _prepend(variables, "PATH", [self.venv / "bin"])
        # Packages are installed uncompiled; without a cache, every start would compile SciPy.
        variables.pop("PYTHONDONTWRITEBYTECODE", None)
        variables.setdefault("PYTHONPYCACHEPREFIX", str(self.folder / "bytecode"))
        if not self.ros_is_sourced:
            variables.update(ROS_VERSION="2", ROS_PYTHON_VERSION="3", ROS_DISTRO=self.distribution)
            _add_prefix(variables, self.venv)
        return variables

    def run_environment(self) -> dict[str, str]:
        """What sourcing the workspace would give, without the time that takes."""
        variables = self.build_environment()
        _add_prefix(variables, self.install)
        for pattern in ("lib/python*/*-packages", "local/lib/python*/*-packages"):
            _prepend(variables, "PYTHONPATH", self.install.glob(pattern))
        _add_data_folder(variables)
        return variables

    def keep_current(self, step: str, inputs: Iterable[object], update: Callable[[], None]) -> None:
        """Call `update`, in one process at a time, unless it has succeeded on these inputs."""
        stamp = self.folder / f"{step}.stamp"
        digest = hashlib.sha256(repr(list(inputs)).encode()).hexdigest()
        if _read_stamp(stamp) == digest:
            return
        self.folder.mkdir(parents=True, exist_ok=True)
        with self.folder.with_suffix(".lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                say("waiting for another ./dev to finish setting up")
                fcntl.flock(lock, fcntl.LOCK_EX)
            if _read_stamp(stamp) != digest:
                stamp.unlink(missing_ok=True)
                update()
                stamp.write_text(digest)

    def run_step(self, title: str, *command: str | Path) -> None:
        """Run a command with its output in a log, which is shown only when it fails."""
        say(title)
        log, started = self.folder / "last_step.log", time.monotonic()
        with log.open("w") as output:
            process = subprocess.Popen(
                command,
                cwd=self.folder,
                env=self.build_environment(),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        while True:
            try:
                process.wait(_HEARTBEAT)
                break
            except subprocess.TimeoutExpired:
                say(f"  {time.monotonic() - started:3.0f} s  {_tail(log, 1)[:80]}")
        if process.returncode:
            print(_tail(log, 40), file=sys.stderr)
            raise DevError(f"failed while {title}; the whole output is in {log}")


def python_output(python: str | Path, code: str) -> str:
    """What `code` prints; nothing when it fails or there is no such interpreter."""
    if not shutil.which(python):
        return ""
    answer = subprocess.run([python, "-c", code], capture_output=True, text=True, check=False)
    return "" if answer.returncode else answer.stdout.strip()


def _read_stamp(path: Path) -> str:
    return path.read_text() if path.is_file() else ""


def _tail(log: Path, count: int) -> str:
    return "\n".join(log.read_text(errors="replace").strip().splitlines()[-count:])


def _add_data_folder(variables: dict[str, str]) -> None:
    """Name the folder with data/ and models/, absolutely: commands may run from anywhere."""
    named = variables.get(_DATA_VARIABLE)
    folder = Path(named).expanduser().absolute() if named else ROOT.parent / "shared"
    if named or folder.is_dir():
        variables[_DATA_VARIABLE] = str(folder)
    if (folder / "models").is_dir():
        variables.setdefault("FACE_TRACKING_MODELS", str(folder / "models"))


def _add_prefix(variables: dict[str, str], prefix: Path) -> None:
    _prepend(variables, "AMENT_PREFIX_PATH", [prefix])
    _prepend(variables, "CMAKE_PREFIX_PATH", [prefix])
    _prepend(variables, "LD_LIBRARY_PATH", [prefix / "lib"])
    _prepend(variables, "PATH", [prefix / "bin"])


def _prepend(variables: dict[str, str], name: str, folders: Iterable[Path]) -> None:
    entries = [*map(str, folders), *variables.get(name, "").split(os.pathsep)]
    variables[name] = os.pathsep.join(dict.fromkeys(filter(None, entries)))
