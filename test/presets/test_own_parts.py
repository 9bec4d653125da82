"""Runs the example in docs/methods.md as it is written there."""

import re
import shlex
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest

from support import command

PAGE = Path(__file__).resolve().parents[2] / "docs/methods.md"


def test_the_documented_cue_and_detector_follow_a_ball(tmp_path):
    section = PAGE.read_text(encoding="utf-8").split("## Your own likelihood or detector")[1]
    files = re.findall(r"`([\w.]+)`:\n\n```\w+\n(.*?)```", section, re.DOTALL)
    assert [name for name, _ in files] == ["ball_parts.py", "ball.yaml"]
    for name, text in files:
        (tmp_path / name).write_text(text)
    video = cv2.VideoWriter(
        str(tmp_path / "ball.avi"), cv2.VideoWriter_fourcc(*"MJPG"), 30, (320, 240)
    )
    # The ball turns back between two scans, so only the cue can keep the box on it.
    path = [(200 - 5 * abs(number - 12), 80 + 3 * number) for number in range(25)]
    for centre in path:
        wall = np.full((240, 320, 3), 120, np.uint8)
        video.write(cv2.circle(wall, centre, 20, (30, 220, 30), -1))
    video.release()
    (line,) = re.findall(r"```bash\n(.*?)```", section, re.DOTALL)
    script = line.replace("face-tracking", shlex.join(command.COMMAND))
    subprocess.run(["bash", "-c", script], cwd=tmp_path, env=command.environment(), check=True)
    rows = np.loadtxt(tmp_path / "ball.txt", delimiter=",")
    assert rows[:, :2].tolist() == [[number, 1] for number in range(1, 26)]
    assert rows[:, 2:4] + rows[:, 4:6] / 2 == pytest.approx(np.array(path), abs=3)
