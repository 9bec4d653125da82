"""Keeping off the port of a killed process. With real nodes: see test_recovery.py."""

import fcntl
import os
import sys
import threading
import time

import pytest

from face_tracking_ros.ros.startup import quarantine
from face_tracking_ros.ros.startup.middleware import private_environment
from face_tracking_ros.ros.startup.ports import held, is_free, ports_of
from face_tracking_ros.ros.startup.quarantine import (
    claiming_own_ports,
    quarantining_abandoned_ports,
)

VERSIONS = ["fastrtps", "fastdds"]


@pytest.fixture
def domain():
    with private_environment() as private:
        yield int(private["ROS_DOMAIN_ID"])


@pytest.fixture
def data_ports(domain):
    return list(ports_of(domain)[11:41:2])


@pytest.fixture(autouse=True)
def shared_memory(tmp_path, monkeypatch):
    folder = tmp_path / "shm"
    folder.mkdir()
    monkeypatch.setattr(quarantine, "SHARED_MEMORY", folder)
    return folder


def claim_of(port):
    return quarantine.SHARED_MEMORY / f"face_tracking_ros_port{port}"


def backdate(port, seconds):
    os.utime(claim_of(port), (time.time() - seconds,) * 2)


def quarantined(domain, data_ports):
    free = [port for port in data_ports if is_free(port - 1)]
    with quarantining_abandoned_ports(domain):
        found = [port for port in free if not is_free(port - 1)]
    assert all(is_free(port - 1) for port in free)
    return found


@pytest.mark.parametrize("version", VERSIONS)
def test_a_process_claims_the_domains_ports_that_it_reads(domain, data_ports, tmp_path, version):
    read, written = data_ports[:2]
    with (
        (tmp_path / f"{version}_port{read}_el").open("w"),
        (tmp_path / f"{version}_port{written}").open("w"),
        (tmp_path / f"{version}_port7000_el").open("w"),
        claiming_own_ports(domain),
    ):
        assert list(quarantine.SHARED_MEMORY.iterdir()) == [claim_of(read)]
    assert not list(quarantine.SHARED_MEMORY.iterdir())


def test_the_quarantine_lasts_a_minute_from_when_the_port_is_found(domain, data_ports):
    port = data_ports[1]
    claim_of(port).touch()
    backdate(port, 3600)  # The process ran for an hour.
    assert quarantined(domain, data_ports) == [port]

    backdate(port, 50)
    assert quarantined(domain, data_ports) == [port]

    backdate(port, 70)
    assert quarantined(domain, data_ports) == []
    assert not claim_of(port).exists()


def test_a_clock_that_is_set_back_does_not_prolong_it(domain, data_ports):
    claim_of(data_ports[0]).write_text("abandoned\n")
    backdate(data_ports[0], -3600)

    assert quarantined(domain, data_ports) == []


@pytest.mark.parametrize("version", VERSIONS)
def test_only_the_killed_process_loses_its_lock(domain, data_ports, shared_memory, version):
    living, killed = data_ports[:2]
    for port in (living, killed):
        claim_of(port).touch()
        (shared_memory / f"{version}_port{port}_el").touch()

    with held(living - 1):
        assert quarantined(domain, data_ports) == [killed]

    assert [path.name for path in shared_memory.glob("*_el")] == [f"{version}_port{living}_el"]
    assert claim_of(living).read_bytes() == b""


def test_a_process_in_another_network_namespace_is_left_alone(domain, data_ports, shared_memory):
    """Its UDP ports look free from here, but it holds its lock."""
    claim_of(data_ports[0]).touch()
    with (shared_memory / f"fastdds_port{data_ports[0]}_el").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        before = set(shared_memory.iterdir())

        with quarantining_abandoned_ports(domain):
            assert set(shared_memory.iterdir()) == before
    assert claim_of(data_ports[0]).read_bytes() == b""


def test_a_writer_that_tries_the_lock_is_not_taken_for_a_reader(domain, data_ports, shared_memory):
    claim_of(data_ports[0]).touch()
    with (shared_memory / f"fastdds_port{data_ports[0]}_el").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        threading.Timer(0.02, fcntl.flock, (lock, fcntl.LOCK_UN)).start()

        assert quarantined(domain, data_ports) == data_ports[:1]


@pytest.mark.parametrize("version", VERSIONS)
def test_writers_are_barred_until_the_process_ends(domain, data_ports, shared_memory, version):
    claim_of(data_ports[0]).touch()
    mutex = shared_memory / f"sem.{version}_port{data_ports[0]}_mutex"
    mutex.touch()

    with quarantining_abandoned_ports(domain):
        assert mutex.is_dir()

    assert list(shared_memory.iterdir()) == [claim_of(data_ports[0])]


def test_the_bar_of_a_killed_process_ends_with_the_quarantine(domain, data_ports, shared_memory):
    claim_of(data_ports[0]).write_text("abandoned\n")
    backdate(data_ports[0], 70)
    (shared_memory / f"sem.fastdds_port{data_ports[0]}_mutex").mkdir()

    with quarantining_abandoned_ports(domain):
        assert not list(shared_memory.iterdir())


@pytest.mark.parametrize(("found", "left"), [(None, 3), (0, 3), (1, 3), (2, 2)])
def test_only_a_half_made_port_is_marked_corrupted(domain, data_ports, shared_memory, found, left):
    claim_of(data_ports[0]).touch()
    port_file = shared_memory / f"fastdds_port{data_ports[0]}"
    port_file.write_bytes(b"" if found is None else found.to_bytes(4, sys.byteorder) + bytes(4096))

    with port_file.open("rb") as writers_view, quarantining_abandoned_ports(domain):
        assert writers_view.read(4) == left.to_bytes(4, sys.byteorder)
        assert not port_file.exists()


def test_a_node_that_crashes_again_and_again_does_not_use_up_the_domain(domain, data_ports):
    for age, port in enumerate(data_ports):
        claim_of(port).write_text("abandoned\n")
        backdate(port, age)

    assert quarantined(domain, data_ports) == data_ports[:8]


def test_a_link_in_a_claims_place_is_not_followed(domain, data_ports, tmp_path):
    other = tmp_path / "notes.txt"
    other.write_text("mine")
    claim_of(data_ports[0]).symlink_to(other)

    with (tmp_path / f"fastdds_port{data_ports[0]}_el").open("w"), claiming_own_ports(domain):
        assert other.read_text() == "mine"


def test_nodes_start_where_there_is_no_shared_memory(domain, data_ports, shared_memory, tmp_path):
    shared_memory.rmdir()

    with (tmp_path / f"fastdds_port{data_ports[0]}_el").open("w"), claiming_own_ports(domain):
        assert quarantined(domain, data_ports) == []
