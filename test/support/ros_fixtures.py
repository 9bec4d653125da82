"""Fixtures for the tests that run nodes."""

import os
from pathlib import Path

import pytest

from face_tracking_ros.evaluation import scenes
from face_tracking_ros.ros.startup.middleware import private_environment

# A process that misses another's first announcements would wait 3 s for the next.
QUICK_DISCOVERY = """<builtin><discovery_config>
  <leaseAnnouncement><sec>0</sec><nanosec>250000000</nanosec></leaseAnnouncement>
</discovery_config></builtin>"""


def with_quick_discovery(shipped_profile, folder):
    copy = folder / Path(shipped_profile).name
    copy.write_text(Path(shipped_profile).read_text().replace("<rtps>", f"<rtps>{QUICK_DISCOVERY}"))
    return str(copy)


@pytest.fixture
def robot(tmp_path, monkeypatch):
    """Real rclpy over real DDS, on loopback and in a domain that is reserved for this test."""
    pytest.importorskip("rclpy")
    from support.robot import Robot, remove_ports_of

    with private_environment() as private:
        for name in os.environ.keys() - private.keys():
            monkeypatch.delenv(name)
        for name, value in private.items():
            is_profile = name.endswith("_DEFAULT_PROFILES_FILE")
            monkeypatch.setenv(name, with_quick_discovery(value, tmp_path) if is_profile else value)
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
