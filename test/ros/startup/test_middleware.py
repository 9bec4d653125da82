"""The Fast DDS profile, and private domains."""

import contextlib
import os
from pathlib import Path
from xml.etree import ElementTree

import pytest

from face_tracking_ros.ros.middleware import profile_environment
from face_tracking_ros.ros.startup.middleware import (
    isolated_from_robots,
    lease_duration,
    private_environment,
)


@pytest.mark.parametrize(
    ("environment", "ending"),
    [
        ({"ROS_DISTRO": "jazzy"}, "fastdds_large_images.xml"),
        ({"ROS_DISTRO": "kilted"}, "fastdds3_large_images.xml"),
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DISTRO": "jazzy"}, "localhost.xml"),
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DISTRO": "humble"}, "images.xml"),
        ({"ROS_LOCALHOST_ONLY": "1", "ROS_DISTRO": "lyrical"}, "images.xml"),
        ({"ROS_LOCALHOST_ONLY": "1", "ROS_DISTRO": "humble"}, "localhost.xml"),
    ],
)
def test_the_profile_is_ours_unless_the_user_has_one(environment, ending, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (profile,) = profile_environment(environment).values()

    assert profile.endswith(ending) and Path(profile).is_file()
    assert ElementTree.parse(profile).find(".//{*}leaseDuration") is None
    assert lease_duration(environment) == 20
    assert profile_environment({**environment, "FASTRTPS_DEFAULT_PROFILES_FILE": "mine.xml"}) == {}
    Path("DEFAULT_FASTRTPS_PROFILES.xml").touch()
    assert profile_environment(environment) == {}


@pytest.mark.parametrize(
    ("environment", "ending"),
    [({}, "images.xml"), ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}, "images_localhost.xml")],
)
def test_an_unknown_distribution_gets_each_versions_profile(environment, ending):
    names = {key: Path(path).name for key, path in profile_environment(environment).items()}
    assert names == {
        "FASTRTPS_DEFAULT_PROFILES_FILE": f"fastdds_large_{ending}",
        "FASTDDS_DEFAULT_PROFILES_FILE": f"fastdds3_large_{ending}",
    }


@pytest.mark.parametrize("middleware", ["rmw_cyclonedds_cpp", "rmw_zenoh_cpp"])
def test_other_middlewares_get_no_profile(middleware):
    assert profile_environment({"RMW_IMPLEMENTATION": middleware}) == {}
    assert lease_duration({"RMW_IMPLEMENTATION": middleware}) == 0


def test_this_distribution_accepts_the_shipped_profile(robot, monkeypatch):
    for name in ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"):
        monkeypatch.delenv(name, raising=False)
    node = robot.start_node("detector_node")
    node.wait_for_log("detector: ")

    lines = Path(f"/proc/{node.process.pid}/maps").read_text().splitlines()
    segments = [Path(line.split()[-1]) for line in lines if "/dev/shm/fast" in line]
    assert max(each.stat().st_size for each in segments if each.exists()) >= 32 << 20
    assert "XMLPARSER" not in node.log


def test_a_private_domain_is_given_to_one_caller_at_a_time():
    # Of 30 domains drawn at random from 101, two would be the same 99 times in 100.
    with contextlib.ExitStack() as held:
        domains = [held.enter_context(private_environment())["ROS_DOMAIN_ID"] for _ in range(30)]

    assert len(set(domains)) == 30 and "0" not in domains


def test_isolation_drops_the_robots_addresses_until_it_ends(monkeypatch):
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.1")
    before = dict(os.environ)

    with isolated_from_robots():
        assert "ROS_STATIC_PEERS" not in os.environ
        assert os.environ["ROS_DOMAIN_ID"] != "0"

    assert dict(os.environ) == before
