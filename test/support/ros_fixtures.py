"""Fixtures for the tests that run nodes."""

import os

import pytest

from face_tracking_ros.evaluation import scenes
from face_tracking_ros.ros.startup.middleware import private_environment


@pytest.fixture
def robot(tmp_path, monkeypatch):
    """Real rclpy over real DDS, on loopback and in a domain that is reserved for this test."""
    pytest.importorskip("rclpy")
    from support.robot import Robot, remove_ports_of

    with private_environment() as private:
        for name in os.environ.keys() - private.keys():
            monkeypatch.delenv(name)
        for name, value in private.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setenv("ROS_HOME", str(tmp_path / "ros_home"))
        made = Robot(tmp_path)
        yield made
        made.close()
        remove_ports_of(int(private["ROS_DOMAIN_ID"]))  # While the domain is still this test's.


@pytest.fixture(scope="session")
def person():
    """One frame with one face."""
    return scenes.still_person(face_width=80).render(0)


@pytest.fixture(scope="session")
def room():
    """The same view with nobody in it."""
    return scenes.empty().render(0).image


@pytest.fixture(scope="session")
def clip(tmp_path_factory):
    """A folder of 45 frames in which two people sway."""
    return scenes.crowd(2, duration=1.5).save(tmp_path_factory.mktemp("scene") / "clip")
