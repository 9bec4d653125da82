"""Synchronized mode gives the tracks of the offline command, in either layout."""

import numpy as np
import pytest
from vision_msgs.msg import Detection2DArray

from face_tracking_ros import FaceTracker
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.io.sources.opening import open_source
from face_tracking_ros.msg import FaceHeadArray
from face_tracking_ros.ros.common.headers import stamp_ns_of
from support.robot import Driver, box_of, wait_until

pytestmark = pytest.mark.slow


def offline_rows(robot, source, *options):
    output = robot.folder / "offline.txt"
    assert robot.command("track", source, "-o", output, *options).wait() == 0
    return np.loadtxt(output, delimiter=",", ndmin=2)[:, :7]


def rows_of(messages):
    return [
        (number, int(face.id), box.left, box.top, *box[2:], face.results[0].hypothesis.score)
        for number, message in enumerate(messages, start=1)
        for face in message.detections
        for box in [box_of(face)]
    ]


def play(robot, tracks, source, length, **arguments):
    tracks.clear()
    graph = robot.run(source=source, mode="synchronized", camera__speed=0, **arguments)
    assert graph.wait() == 0
    wait_until(lambda: len(tracks) >= length, "the last frame")
    assert len(tracks) == length
    assert not graph.family()
    return rows_of(tracks)


def check_layouts(robot, source, length, **arguments):
    options = [f"--set={name}={value}" for name, value in arguments.items()]
    offline = offline_rows(robot, source, *options)
    tracks = robot.record(Detection2DArray, "faces/tracks")
    runs = [
        play(robot, tracks, source, length, composed=composed, workers=workers, **arguments)
        for composed in (True, False)
        for workers in (1, 3)
    ]
    assert len(offline) > length / 2
    assert runs[0] == runs[1] == runs[2] == runs[3]
    np.testing.assert_allclose(runs[0], offline, atol=0.006)  # The file has two decimals.
    return tracks


def test_a_scene_with_a_crossing(robot, tmp_path):
    tracks = check_layouts(
        robot, scenes.crossing().save(tmp_path / "crossing"), 120, preset="cascade"
    )

    stamps = np.array([stamp_ns_of(each.header) for each in tracks])
    np.testing.assert_allclose(stamps - stamps[0], np.arange(120) * 1e9 / 30, atol=1)
    assert {each.header.frame_id for each in tracks} == {"camera"}


def test_a_rate_whose_stamps_fall_between_the_clocks_ticks(robot, tmp_path):
    source = scenes.crowd(2, duration=1, frame_rate=32).save(tmp_path / "odd")
    tracks = robot.record(Detection2DArray, "faces/tracks")

    rows = play(robot, tracks, source, 32)

    np.testing.assert_allclose(rows, offline_rows(robot, source), atol=0.006)


@pytest.mark.parametrize("composed", [True, False])
def test_heads_repeat_too(robot, mesh_file, clip, composed):
    def values(head):
        return head.yaw, head.pitch, head.roll, head.speaking, head.facing, head.engaged

    tracker = FaceTracker()
    with open_source(clip) as source:
        results = [tracker.update(frame.image, frame.stamp_ns / 1e9) for frame in source]
    heads = robot.record(FaceHeadArray, "faces/heads")

    play(robot, robot.record(Detection2DArray, "faces/tracks"), clip, 45, composed=composed)

    wait_until(lambda: len(heads) == 45, "every frame's heads")
    np.testing.assert_array_equal(
        [values(head) for message in heads for head in message.heads],
        [values(track.head) for result in results for track in result.tracks],
    )
    assert all(head.landmarks and head.engaged for head in heads[-1].heads)


def test_corridor(robot, shared_data):
    check_layouts(robot, shared_data / "faces/corridor", 354)


@pytest.mark.parametrize("composed", [True, False])
def test_a_burst_from_an_outside_publisher(robot, clip, composed):
    offline = offline_rows(robot, clip)
    driver = Driver(robot, qos=50)
    robot.run(mode="synchronized", composed=composed)
    diagnostics = robot.diagnostics()
    wait_until(lambda: len(diagnostics) == 3 and driver.publisher.get_subscription_count())

    with open_source(str(clip)) as source:
        for frame in source:
            driver.send(frame.image, 10**15 + frame.stamp_ns)

    wait_until(lambda: len(driver.tracks) == 45, "every frame")
    np.testing.assert_allclose(rows_of(driver.tracks), offline, atol=0.006)


def test_recognition_repeats_too(robot, recognition_model, tmp_path):
    visits = [
        scenes.actor(1, (time, 320, 200, 80), (time + 0.7, 330, 200, 80)) for time in (0, 1.3)
    ]
    clip = scenes.staged(2, *visits, frame_rate=15).save(tmp_path / "clip")
    arguments = {"recognition.model": recognition_model, "tracks.keep_lost": 0.2}
    tracks = check_layouts(robot, clip, 30, **arguments)
    assert [[face.id for face in tracks[n].detections] for n in (5, 17, 29)] == [["1"], [], ["1"]]
