import csv
import itertools
import json
import os
import re
import resource
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

from face_tracking_ros.cli.main import main
from face_tracking_ros.core.boxes import Box, iou
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.io.sources.opening import open_source
from support import command
from support.servers import send_mjpeg, serving

pytestmark = pytest.mark.usefixtures("no_models")
FRAMES = 24


@pytest.fixture(scope="module")
def scene():
    return list(itertools.islice(scenes.still_person(width=320, height=240), FRAMES))


@pytest.fixture
def images(scene):
    return [image for image, _, _ in scene]


@pytest.fixture
def folder(images, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("frames").mkdir()
    for number, image in enumerate(images, start=1):
        cv2.imwrite(f"frames/{number}.jpg", image)
    return Path("frames")


def read_lines(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def count_frames(path):
    with open_source(path, warn=pytest.fail) as video:
        return sum(1 for _ in video)


def test_every_output_tells_the_same(folder, scene):
    named = folder.rename("<img src=x onerror=alert(1)>")
    outputs = ["-o", "a.txt", "-o", "a.CSV", "-o", "a.jsonl", "--video", "a.mp4", "--particles"]
    result = command.run("track", named, *outputs, "--report", "a.html")
    assert (result.returncode, result.stdout) == (0, ""), result.stderr
    assert "models download" in result.stderr and f"1 track in {FRAMES} frames" in result.stderr

    rows = np.loadtxt("a.txt", delimiter=",")
    assert len(rows) > FRAMES / 2 and set(rows[:, 1]) == {1} and (rows[:, 7:] == -1).all()
    boxes = [Box.from_corner(*row[2:6]) for row in rows]
    truth = scene[-1].faces[1].box
    assert rows[-1, 0] == FRAMES and iou(boxes[-1], truth) > 0.5

    lines = read_lines("a.jsonl")
    assert [line["frame"] for line in lines] == list(range(1, FRAMES + 1))
    assert [event["kind"] for line in lines for event in line["events"]] == ["entered"]
    table = list(csv.DictReader(Path("a.CSV").read_text().splitlines()))
    assert table[-1]["stamp"] == "0.766666667"
    for tracks in (table, [track for line in lines for track in line["tracks"]]):
        names = ("center_x", "center_y", "width", "height")
        found = [[float(track[name]) for name in names] for track in tracks]
        np.testing.assert_allclose(found, boxes, atol=0.02)

    assert count_frames("a.mp4") == FRAMES
    page = Path("a.html").read_text()
    assert page.count("<img") == page.count('src="data:') == 2 and "&lt;img src=x" in page


def test_without_outputs_it_prints_and_writes_nothing(folder, tmp_path):
    before = set(tmp_path.rglob("*"))
    result = command.run("track", folder)
    assert result.stdout.startswith("frame,stamp,id,") and f"\n{FRAMES},0.7666" in result.stdout
    assert set(tmp_path.rglob("*")) == before


def test_a_damaged_frame_gives_one_warning_of_ours(folder):
    (folder / "20.jpg").write_bytes((folder / "20.jpg").read_bytes()[:900])
    data = (folder / "21.jpg").read_bytes()
    (folder / "21.jpg").write_bytes(data[:-2] + bytes(40) + data[-2:])  # libjpeg grumbles.
    result = command.run("track", folder, "-o", "a.jsonl")
    assert [line["frame"] for line in read_lines("a.jsonl")][-6:] == [18, 19, 21, 22, 23, 24]
    _, warning, summary, _ = result.stderr.splitlines()
    assert "frame 20: 20.jpg" in warning and "1 unreadable frame skipped" in summary


def test_refused_faces_are_reported(tmp_path, capsys):
    for index, (image, _, _) in enumerate(itertools.islice(scenes.crowd(3), 20)):
        cv2.imwrite(str(tmp_path / f"{index}.jpg"), image)
    assert (
        main(["track", str(tmp_path), "--set", "max_faces=1", "-o", str(tmp_path / "a.jsonl")]) == 0
    )
    assert capsys.readouterr().err.count("more faces than max_faces (1)") == 1
    assert max(len(line["tracks"]) for line in read_lines(tmp_path / "a.jsonl")) == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stream_is_reopened_until_a_signal_completes_the_files(folder, images, number):
    with serving(lambda request: send_mjpeg(request, images)) as host:
        outputs = ["-o", "a.jsonl", "--video", "a.mp4", "--report", "a.html"]
        url = f"http://bob:secret@{host}/video?token=secret"
        loud = {
            "OPENCV_FFMPEG_DEBUG": "1",
            "OPENCV_FFMPEG_LOGLEVEL": "56",
            "OPENCV_LOG_LEVEL": "DEBUG",
        }
        process = command.start("track", url, *outputs, **loud)
        lines = Path("a.jsonl")
        command.wait_for(lambda: lines.exists() and lines.read_text().count("\n") > FRAMES, process)
        process.send_signal(number)
        process.send_signal(number)
        result = command.finish(process)
    assert result.returncode == 0 and "Traceback" not in result.stderr
    assert "reopening" in result.stderr and "Stopped early" in result.stderr
    assert count_frames("a.mp4") == len(read_lines("a.jsonl"))
    page = Path("a.html").read_text()
    assert page.endswith("</html>\n")
    assert not re.search("secret|Ym9iOnNlY3JldA", result.stdout + result.stderr + page)


def test_a_stream_that_refuses_gives_one_line_without_credentials():
    with serving(lambda request: request.send_error(401)) as host:
        result = command.run("track", f"http://bob:secret@{host}/video")
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1 and f"cannot open the stream http://***@{host}/video" in line


def test_a_closed_pipe_is_no_error(folder):
    process = command.start("track", folder)
    process.stdout.close()
    with process:
        errors = process.stderr.read()
    assert process.returncode == 0 and "pipe" not in errors.lower()


@pytest.mark.parametrize(
    "output",
    [["-o", "a.jsonl"], ["--video", "a.avi"], ["--video", "a.mp4"], ["--report", "a.html"]],
)
def test_running_out_of_space_is_an_error_that_leaves_whole_lines(folder, output):
    result = subprocess.run(
        [*command.COMMAND, "track", folder, *output],
        env=command.environment(PYTHONDONTWRITEBYTECODE="1"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 1 and output[1] in result.stderr.splitlines()[-1]
    if output[0] == "-o":
        assert 1 < len(read_lines("a.jsonl")) < FRAMES


def test_a_run_without_a_frame_leaves_earlier_outputs(folder, capsys):
    Path("broken.jpg").write_bytes(b"\xff\xd8")
    earlier = [Path(name) for name in ("a.txt", "a.mp4", "a.html")]
    for path in earlier:
        path.write_text("earlier")
    outputs = ["-o", "a.txt", "--video", "a.mp4", "--report", "a.html"]
    for words in (["broken.jpg"], ["gone.mp4"], [str(folder), "-o", "a.xyz"]):
        assert main(["track", *words, *outputs]) == 1
        assert len(capsys.readouterr().err.splitlines()) == 1
    assert [path.read_text() for path in earlier] == ["earlier"] * 3


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("seq/video.avi --video seq/gt/../video.avi", "overwrite the input"),
        ("seq/video.avi --video symbolic.avi", "overwrite the input"),
        ("seq/video.avi -o hard.txt", "overwrite the input"),
        ("seq --video seq/video.avi", "overwrite the input"),
        ("seq --video seq/video.mp4", "taken for the input's video"),
        ("seq -o seq/gt/gt.txt", "overwrite the input"),
        ("frames -o frames", "overwrite the input"),
        ("frames --report frames/3.jpg", "overwrite the input"),
        ("frames --params tuning.txt -o tuning.txt", "overwrite the input"),
        ("frames -o a.txt -o seq/../a.txt", "same file"),
        ("frames -o gone/a.txt", "no folder"),
        ("frames -o a.bag", "no format"),
        ("frames -o seq", "not a bag of tracks"),
        ("frames --video a.txt", "must end in"),
        ("frames --report a.pdf", "must end in"),
    ],
)
def test_refused_outputs_change_nothing(folder, images, capsys, words, cause):
    Path("seq/gt").mkdir(parents=True)
    Path("seq/gt/gt.txt").write_text("1,1,1,1,1,1,1\n")
    Path("tuning.txt").write_text("seed: 1\n")
    video = cv2.VideoWriter("seq/video.avi", cv2.VideoWriter.fourcc(*"MJPG"), 30, (320, 240))
    video.write(images[0])
    video.release()
    Path("symbolic.avi").symlink_to("seq/video.avi")
    os.link("seq/video.avi", "hard.txt")
    before = snapshot()
    assert main(["track", *words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and snapshot() == before


@pytest.fixture
def bag(images, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pytest.importorskip("support.bag_files").write_bag(Path("hallway"), images)
    return "hallway"


def test_bag_in_and_bag_out(bag, capsys):
    from support.bag_files import FIRST_STAMP, PERIOD, read_bag

    for inside in ("hallway/hallway.mcap", "hallway/more.mcap", "hallway"):
        assert main(["track", bag, "-o", inside]) == 1
        assert "input" in capsys.readouterr().err
    assert main(["track", bag, "-o", "tracks"]) == 0
    messages = read_bag(Path("tracks"))
    assert [time for _, time, *_ in messages] == [FIRST_STAMP + PERIOD * n for n in range(FRAMES)]
    assert [face.id for face in messages[-1][-1].detections] == ["1"]


def test_the_manuals_replay_test(bag, tmp_path):
    manual = (Path(__file__).parents[2] / "docs/bags.md").read_text()
    record, test = re.findall(r"```\w+\n(.*?)```", manual.split("## A replay")[1], re.DOTALL)
    Path("test_replay.py").write_text(test)
    variables = command.environment(PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
    if not shutil.which("face-tracking"):  # colcon installs it off the path.
        Path("face-tracking").write_text(f'#!/bin/sh\nexec {shlex.join(command.COMMAND)} "$@"\n')
        Path("face-tracking").chmod(0o755)
        variables["PATH"] += f"{os.pathsep}{tmp_path}"
    subprocess.run(["sh", "-ec", record], env=variables, check=True)
    replay = [sys.executable, "-m", "pytest", "-q", "test_replay.py"]
    assert subprocess.run(replay, env=variables, check=False).returncode == 0

    expected = Path("hallway_expected.csv")
    expected.write_text(expected.read_text().replace(",1,face,", ",2,face,", 1))
    assert subprocess.run(replay, env=variables, check=False).returncode == 1
