"""The tracker when a filter or the detector is behind."""

import concurrent.futures
import threading

import pytest

from face_tracking_ros import Detection, Frame
from face_tracking_ros.core.boxes import iou
from face_tracking_ros.core.records import Scan
from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.scenes import actor, staged
from face_tracking_ros.methods.cascade.diffusion import Diffusion
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.tracking.late_scans import FrameHistory
from face_tracking_ros.tracking.stage import TrackerStage


@pytest.fixture
def tracker():
    settings = load_settings(None, {"preset": "cascade", "filter.deadline": 1.0})
    stage = TrackerStage(settings, create_detector(settings), synchronized=False)
    yield stage
    stage.close()


def scan_of(now, faces):
    return Scan(now, tuple(Detection(face.box, 0.9) for face in faces.values()))


def test_a_stuck_filter_holds_nobody_up_and_its_phi_counts_the_frames_missed(tracker, monkeypatch):
    release, steps, predict = threading.Event(), {"left": [], "right": []}, Diffusion.predict

    def watched(self, particles, step, rng):
        side = "left" if step.box.x < 320 else "right"
        steps[side].append(round(step.phi))
        if side == "left":
            release.wait(60)
        return predict(self, particles, step, rng)

    monkeypatch.setattr(Diffusion, "predict", watched)
    scene = staged(0.5, actor(1, (0, 150, 200, 60)), actor(2, (0, 480, 200, 60)))
    for number, (image, now, faces) in enumerate(scene):
        if number == 11:
            assert steps["left"] == [1] and len(steps["right"]) >= 9
            release.set()
            stuck = [job.outcome for job in tracker._runner._busy.values()]
            assert not concurrent.futures.wait(stuck, 60).not_done
        found = tracker.update(Frame(image, now), [] if number else [scan_of(now, faces)])
        assert len(found.tracklets) == 2
    assert steps["left"][:2] == [1, 10]


@pytest.mark.parametrize("already_followed", [False, True])
def test_a_late_detection_is_carried_to_the_present(tracker, already_followed):
    frames = list(staged(1, actor(1, (0, 200, 200, 60), (1, 380, 230, 60))))[:20]
    scans = {19: [scan_of(*frames[2][1:])], 0: [scan_of(*frames[0][1:])] * already_followed}
    for number, (image, now, _) in enumerate(frames):
        found = tracker.update(Frame(image, now), scans.get(number, []))
    then, now = frames[2][2][1].box, frames[-1][2][1].box
    (tracklet,) = found.tracklets
    assert iou(then, now) == 0 and iou(tracklet.box, now) > 0.6


@pytest.mark.parametrize("delay", [1, 3, 6])
def test_a_detection_is_carried_from_its_frame_after_earlier_scans(delay):
    frames = list(staged(1, actor(1, (0, 200, 200, 60), (1, 440, 200, 60))))[:15]
    history, scanned = FrameHistory(), len(frames) - 1 - delay
    for number, (image, now, _) in enumerate(frames):
        history.add(Frame(image, now))
        if 0 <= number - delay < scanned:
            assert history.carry_forward(Scan(frames[number - delay].time, ())) == []
    (carried,) = history.carry_forward(scan_of(*frames[scanned][1:]))
    assert carried.box == pytest.approx(frames[-1].faces[1].box, abs=3)


def test_a_scan_from_before_a_change_of_size_is_dropped(tracker):
    image, _, faces = next(iter(scenes.still_person()))
    tracker.update(Frame(image, 0.0), [])
    assert tracker.update(Frame(image[::2, ::2], 0.1), [scan_of(0.0, faces)]).tracklets == ()
