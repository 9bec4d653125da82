"""Stamps as cameras and bags really send them."""

import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.ros.common.headers import make_header, stamp_ns_of
from support.robot import MODES, PERIOD_NS, Driver, ids_of, wait_until

SECOND = 10**9


@pytest.mark.parametrize("composed", [True, False])
@pytest.mark.parametrize("mode", MODES)
def test_odd_stamps_keep_the_track_and_jumps_end_it(robot, person, mode, composed):
    driver = Driver(robot)
    graph = robot.run(mode=mode, composed=composed)
    given = ids_of(driver.find_faces(person.image))
    now = driver.stamp_ns

    for stamp_ns in (now, now, now - 2 * PERIOD_NS, 0, 0, now + 6 * PERIOD_NS):
        assert ids_of(driver.track(person.image, stamp_ns)) == given
    assert "Time jumped" not in graph.log
    for jump in (-60 * SECOND, 3600 * SECOND):
        after = driver.track(person.image, driver.stamp_ns + jump)
        assert not set(ids_of(after)) & set(given)
        given += ids_of(driver.find_faces(person.image))

    assert len(set(given)) == 3
    assert "Time jumped" in graph.log


@pytest.mark.parametrize("mode", MODES)
def test_a_driver_that_never_stamps(robot, person, room, mode):
    driver = Driver(robot)
    driver.period_ns = driver.stamp_ns = 0
    robot.run(mode=mode, composed=False)
    driver.connect(room, readers=2)

    assert stamp_ns_of(driver.find_faces(person.image).header) == 0


def test_simulated_time_and_a_pause(robot, person):
    clock = robot.node.create_publisher(Clock, "/clock", 10)
    diagnostics = robot.record(DiagnosticArray, "/diagnostics")
    driver = Driver(robot)
    driver.stamp_ns = 50 * SECOND
    graph = robot.run(use_sim_time=True)
    before = ids_of(driver.find_faces(person.image))

    def hold_the_clock():
        clock.publish(Clock(clock=make_header(77 * SECOND, "").stamp))
        time.sleep(0.05)

    graph.wait_for_log("silent publisher", meanwhile=hold_the_clock)

    assert diagnostics[-1].header.stamp.sec == 77
    assert ids_of(driver.track(person.image)) == before


def test_a_looping_file_counts_on(robot, clip):
    tracks = robot.record(Detection2DArray, "faces/tracks")
    camera = {"camera.loop": True, "camera.speed": 0, "camera.rate": 20, "camera.frame_id": "eye"}
    graph = robot.run(source=clip, mode="synchronized", **camera)

    wait_until(lambda: len(tracks) > 100)

    stamps = [stamp_ns_of(each.header) for each in tracks[:100]]
    assert [each - stamps[0] for each in stamps] == [n * SECOND // 20 for n in range(100)]
    assert tracks[0].header.frame_id == "eye"
    assert graph.stop() == 0


def test_a_looping_bag_keeps_its_stamps_and_reuses_no_id(robot, person):
    pytest.importorskip("rosbags")
    from support.bag_files import FIRST_STAMP, PERIOD, write_bag

    write_bag(robot.folder / "bag", [person.image] * 30)
    tracks = robot.record(Detection2DArray, "faces/tracks")
    robot.run(source=robot.folder / "bag", mode="synchronized", camera__loop=True, camera__speed=4)

    wait_until(lambda: len(tracks) >= 90)

    stamps = [FIRST_STAMP + index * PERIOD for index in range(30)]
    assert [stamp_ns_of(each.header) for each in tracks[:90]] == stamps * 3
    assert [ids_of(tracks[last]) for last in (29, 59, 89)] == [["1"], ["2"], ["3"]]
