"""What a slow filter, a slow detector and too much input do to each mode."""

import numpy as np
import pytest
from std_srvs.srv import Trigger
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.core.boxes import iou
from face_tracking_ros.evaluation import scenes
from support.robot import Driver, box_of, ids_of, wait_until

SLOW_FILTER = """filter:
  deadline: 0.5
  look_interval: 0  # The cue must be asked on every frame, to tell each phi.
  cues: [detector, support.own_parts.SlowOnTheLeft]
"""
SLOW_DETECTOR = """# It scans the first frame, and then only on request.
detector: support.own_parts.SlowDetector
scan: {policy: periodic, interval: 100000, idle_interval: 100000, on_failure: false}
filter: {deadline: 1}
"""


def run_with(robot, parameters, **arguments):
    (robot.folder / "own.yaml").write_text(parameters)
    return robot.run(params_file="own.yaml", **arguments)


def follows(answer, truth):
    return any(iou(box_of(face), truth.box) > 0.5 for face in answer.detections)


@pytest.mark.parametrize("composed", [True, False])
def test_a_slow_filter_holds_nobody_up_and_its_phi_follows(robot, composed):
    frames = list(scenes.crowd(2, duration=0.7))
    driver = Driver(robot)
    run_with(robot, SLOW_FILTER, composed=composed)
    before = ids_of(driver.find_faces(frames[0].image, 2))
    for _ in range(3):
        driver.track(frames[0].image)
    for side in ("left", "right"):
        (robot.folder / f"{side}.txt").unlink()

    (robot.folder / "hold").touch()
    answers = [driver.track(frame.image) for frame in frames]
    (robot.folder / "hold").unlink()

    assert all(follows(each, frame.faces[2]) for each, frame in zip(answers, frames, strict=True))
    assert np.loadtxt(robot.folder / "right.txt") == pytest.approx([1] * len(frames), abs=0.01)
    missed = len(frames) - 1
    while len(phis := np.loadtxt(robot.folder / "left.txt", ndmin=1)) < 2:
        last, missed = driver.track(frames[-1].image), missed + 1
    assert phis[1] == pytest.approx(missed, abs=1.1)
    assert ids_of(last) == before


@pytest.mark.parametrize("composed", [True, False])
def test_a_slow_detector_holds_nobody_up_and_its_late_scan_counts(robot, composed):
    staying = scenes.actor(1, (0, 150, 200, 70), (1.5, 190, 200, 70))
    arriving = scenes.actor(2, (0, 760, 200, 70), (1, 520, 200, 70), (1.5, 450, 200, 70))
    scene = list(scenes.staged(1.5, staying, arriving))
    walking_in, frames = scene[:30], scene[30:]
    driver, scans = Driver(robot), robot.record(Detection2DArray, "faces/detections")
    run_with(robot, SLOW_DETECTOR, composed=composed)
    driver.find_faces(scene[0].image)
    for frame in walking_in:
        driver.track(frame.image)

    (robot.folder / "hold").touch()
    robot.call(Trigger, "faces/scan")
    wait_until((robot.folder / "stalled").exists, meanwhile=lambda: driver.track(frames[0].image))
    answers = [driver.track(frame.image) for frame in frames]
    scans.clear()
    (robot.folder / "hold").unlink()
    wait_until(lambda: scans)

    assert all(follows(each, frame.faces[1]) for each, frame in zip(answers, frames, strict=True))
    assert len(answers[-1].detections) == 1
    assert not follows(scans[0], frames[-1].faces[2])  # It saw the face a whole width back.
    assert follows(driver.find_faces(frames[-1].image, 2), frames[-1].faces[2])
    assert len(scans) == 1


@pytest.mark.parametrize(("mode", "kept"), [("synchronized", 4), ("unsynchronized", 1)])
def test_too_much_input_is_dropped_oldest_first_and_counted(robot, mode, kept):
    image = scenes.crowd(2).render(0).image
    driver, diagnostics = Driver(robot), robot.diagnostics()
    graph = run_with(robot, SLOW_FILTER, mode=mode, queue_size=4, filter__deadline=1)
    driver.find_faces(image, 2)

    def drops():
        counts = diagnostics.get("face_tracker", {})
        return int(counts.get("dropped_frames", 0)) + int(counts.get("lost_frames", 0))

    driver.tracks.clear()
    (robot.folder / "hold").touch()
    headers = [driver.send(image)]
    wait_until((robot.folder / "stalled").exists)
    headers += [driver.send(image) for _ in range(30)]
    graph.wait_for_log("Frames dropped")
    (robot.folder / "hold").unlink()

    wait_until(lambda: driver.answer_to(headers[-1]))
    answered = [each.header for each in driver.tracks]
    assert answered[-kept:] == headers[-kept:]
    assert len(answered) < 15
    wait_until(lambda: drops() >= len(headers) - len(answered), "the count")
