"""The benchmark gets rid of its yardstick, whatever state that is in."""

import signal
import subprocess

import pytest

pytest.importorskip("rclpy")

from face_tracking_ros.evaluation.benchmarks.nodes.rig import other_node
from face_tracking_ros.ros.common.headers import make_header
from face_tracking_ros.ros.publishers.images import image_message
from face_tracking_ros.ros.startup import supervisor


@pytest.fixture
def started(robot, monkeypatch):
    """The processes that the test starts, in the robot's private domain."""
    processes = []

    class Noted(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            processes.append(self)

    monkeypatch.setattr(subprocess, "Popen", Noted)
    return processes


def test_the_echo_node_ends_in_good_order(started, room):
    with other_node("echo", [image_message(make_header(0, ""), room)]):
        echo = started[0]
        assert echo.poll() is None
    assert echo.returncode == 0


def test_an_echo_node_that_does_not_end_is_killed(started, room, monkeypatch):
    monkeypatch.setattr(supervisor, "_MAX_STOP_TIME", 0.5)
    with other_node("echo", [image_message(make_header(0, ""), room)]):
        echo = started[0]
        echo.send_signal(signal.SIGSTOP)
    assert echo.returncode == -signal.SIGKILL
