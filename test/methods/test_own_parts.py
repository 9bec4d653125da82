"""Users' own cues and detectors, and the manual's example as it is written there."""

import re
import shlex
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest

from face_tracking_ros import Box, Cue, Detection, FaceTrackingError
from face_tracking_ros.tracking.localisers.particle_filter import ParticleFilter
from support import command
from support.presets import empty_step, settings_of

PAGE = Path(__file__).resolve().parents[2] / "docs/extending.md"


def test_the_documented_cue_and_detector_follow_a_ball(tmp_path):
    section = PAGE.read_text(encoding="utf-8")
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


class PullsRight(Cue):
    """As a user may write it: with a constructor of its own, and an attribute for a note."""

    def __init__(self, settings, detector):
        super().__init__(settings, detector)
        self.calls = []

    def learn(self, frame, box):
        self.calls.append("learn")

    def log_likelihood(self, frame, boxes):
        self.calls.append("log_likelihood")
        return boxes[:, 0] - boxes[:, 0].max()


class OneValue(Cue):
    def log_likelihood(self, frame, boxes):
        return 0.0


def filter_with(cue, monkeypatch):
    monkeypatch.setattr("support.presets.Own", cue, raising=False)
    noise = {"constant_velocity__position": 0.2, "filter__round_noise": 0.1, "filter__rounds": 1}
    settings = settings_of("colour", filter__cues="support.presets.Own", **noise)
    return ParticleFilter(settings, None, np.random.default_rng(0))


def test_a_users_cue_learns_at_the_start_and_weighs_in_every_round(monkeypatch):
    tracker, step = filter_with(PullsRight, monkeypatch), empty_step(Box(100, 100, 40, 40))
    tracker.start(step.previous, Detection(step.box, 1.0))
    estimate = tracker.update(step)
    assert estimate.box.x > 115 and estimate.confidence == 1
    assert tracker._cues[0].calls == ["learn", "log_likelihood", "log_likelihood"]


def test_a_cue_that_returns_the_wrong_shape_is_named(monkeypatch):
    tracker, step = filter_with(OneValue, monkeypatch), empty_step(Box(100, 100, 40, 40))
    tracker.start(step.previous, Detection(step.box, 1.0))
    with pytest.raises(FaceTrackingError, match=r"OneValue\.log_likelihood must return one value"):
        tracker.update(step)
