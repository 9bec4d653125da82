import dataclasses
import multiprocessing
import re
from pathlib import Path

import numpy as np
import pytest

import face_tracking_ros
from face_tracking_ros import Box, Detection, FaceTracker, FaceTrackingError
from face_tracking_ros.evaluation import scenes


def test_the_public_names():
    names = "Box Cue Detection Detector Event FaceTracker FaceTrackingError Frame Head Result Track"
    assert [
        getattr(face_tracking_ros, name).__name__ for name in face_tracking_ros.__all__
    ] == names.split()
    assert (Path(face_tracking_ros.__file__).parent / "py.typed").exists()


def test_the_readme_example(talking_face_clip, capsys):
    readme = (Path(__file__).parents[2] / "README.md").read_text()
    (example,) = re.findall(r"```python\n(.*?)```", readme, re.DOTALL)
    exec(example.replace("video.mp4", str(talking_face_clip)), {})
    ids = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert set(ids) == {"1"} and len(ids) > 100


def test_a_caller_may_reuse_its_buffer(detector):
    fresh, reusing = (FaceTracker(parameters={"detector": detector}) for _ in range(2))
    buffer = np.empty((480, 640, 3), np.uint8)
    for image, _, _ in scenes.crowd(2, duration=0.7):
        buffer[:] = image
        expected, found = fresh.update(image), reusing.update(buffer)
        assert [track.box for track in found.tracks] == [track.box for track in expected.tracks]
    assert len(found.tracks) == 2


@pytest.mark.parametrize("interrupt", [lambda tracker: tracker.reset() or 1.0, lambda _: 100.0])
def test_a_reset_or_a_jump_in_time_starts_new_ids(interrupt, no_models):
    tracker, image = FaceTracker(), next(iter(scenes.still_person()))[0]
    before = [tracker.update(image, number / 30) for number in range(30)][-1]
    start = interrupt(tracker)
    after = [tracker.update(image, start + number / 30) for number in range(30)][-1]
    assert [track.id for track in (*before.tracks, *after.tracks, *after.hidden)] == [1, 2]


@pytest.mark.parametrize(
    ("image", "message"),
    [
        (None, "NumPy array, not NoneType"),
        (np.zeros((9, 9), np.float32), "uint8"),
        (np.zeros((9, 9, 4), np.uint8), r"\(9, 9, 4\)"),
        (np.zeros((0, 9), np.uint8), "empty"),
        (np.zeros((1, 9000), np.uint8), "above the limit"),
    ],
)
def test_a_bad_frame_is_refused_and_the_next_one_works(image, message, no_models):
    tracker = FaceTracker()
    with pytest.raises(FaceTrackingError, match=message):
        tracker.update(image)
    assert tracker.update(np.zeros((48, 64), np.uint8)).tracks == ()


@pytest.mark.parametrize("box", [Box(5, 5, 0, 9), Box(np.nan, 5, 9, 9), (5, 5, 9, 9)])
def test_a_users_detection_without_a_real_box_is_refused(box):
    with pytest.raises(FaceTrackingError, match="finite Box with an area"):
        Detection(box, 0.9)


def test_a_head_with_unknown_values_does_not_make_two_tracks_differ():
    track = face_tracking_ros.Track(1, face_tracking_ros.Box(5, 5, 9, 9), 1.0, yaw=0.0)
    heads = (face_tracking_ros.Head(0.0, speaking=float("nan")) for _ in range(2))
    first, second = (dataclasses.replace(track, head=head) for head in heads)
    assert first == second


@pytest.mark.parametrize("time", [1e308, -1e308, 10**400, "now"])
def test_a_time_that_is_none_is_refused(time):
    with pytest.raises(FaceTrackingError, match="number of seconds"):
        FaceTracker().update(np.zeros((48, 64), np.uint8), time)


@pytest.mark.parametrize("step", [4, 33, 33_333_333])
def test_times_in_another_unit_give_one_warning(step):
    tracker = FaceTracker()
    with pytest.warns(UserWarning, match="not milliseconds") as warnings:
        results = [tracker.update(np.zeros((48, 64), np.uint8), n * step) for n in range(10)]
    assert len(warnings) == 1 and len(results) == 10


def test_an_endless_list_is_refused():
    with pytest.raises(FaceTrackingError, match="at most 32 entries"):
        FaceTracker(parameters={"filter.cues": ["colour"] * 100_000})


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_tracker_goes_on():
    tracker, image = FaceTracker(parameters={"workers": 2}), scenes.crowd(2).render(0).image

    def track():
        assert len([tracker.update(image) for _ in range(15)][-1].tracks) == 2

    track()
    child = multiprocessing.get_context("fork").Process(target=track, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
