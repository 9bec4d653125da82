"""Writing fails part of the way."""

import re
import resource
import signal
import subprocess
from pathlib import Path

import pytest

from face_tracking_ros.evaluation import scenes
from support import command


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return scenes.crowd(2, duration=0.7).save(tmp_path_factory.mktemp("scene") / "clip")


def limit_files():
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2048, 2048))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("option", "name"),
    [("--report", "a.html"), ("--video", "a.mp4"), ("--video", "a.avi")]
    + [("-o", f"a.{ending}") for ending in ("jsonl", "mcap", "db3")],
)
def test_the_old_file_stays_and_what_is_left_is_named(tmp_path, clip, option, name):
    if name.endswith(("mcap", "db3")):
        pytest.importorskip("rosbags")
    (path := tmp_path / name).write_text("yesterday's")

    run = subprocess.run(
        [*command.COMMAND, "track", clip, option, path],
        env=command.environment(PYTHONDONTWRITEBYTECODE="1"),
        preexec_fn=limit_files,
        capture_output=True,
        text=True,
        check=False,
    )

    assert run.returncode == 1 and f"cannot write {path}" in run.stderr
    assert path.read_text() == "yesterday's"
    named = [Path(each).relative_to(tmp_path) for each in re.findall("is in (.*)", run.stderr)]
    assert {each.name for each in tmp_path.iterdir()} == {name, *(each.parts[0] for each in named)}


def test_a_replaced_file_keeps_its_link_and_its_rights(tmp_path, clip):
    links = [tmp_path / f"link.{ending}" for ending in ("html", "mp4", "csv")]
    for link in links:
        link.symlink_to(f"real{link.suffix}")
        link.resolve().touch(0o600)

    run = command.run("track", clip, "--report", links[0], "--video", links[1], "-o", links[2])

    assert run.returncode == 0 and len([*tmp_path.iterdir()]) == 6
    for link in links:
        assert link.is_symlink() and link.stat().st_size and link.stat().st_mode & 0o777 == 0o600
