"""People who come back, on real faces."""

from collections import defaultdict

import numpy as np
import pytest

from face_tracking_ros import FaceTracker
from face_tracking_ros.cli.main import main
from face_tracking_ros.evaluation import scenes
from support.following import follow
from support.pictures import before_a_wall

WALL = np.full((240, 320, 3), 60, np.uint8)

pytestmark = pytest.mark.slow


def test_forty_people_visit_four_times_and_nobody_gets_anothers_id(shared_data, recognition_model):
    """All stand in one place before a grey camera, and each time it is another photo."""
    parameters = {"recognition.model": recognition_model, "recognition.remember": 3600}
    tracker, rng, now = FaceTracker(parameters=parameters), np.random.default_rng(0), 0.0
    people_of, ids_of = defaultdict(set), defaultdict(set)
    for photo in (1, 4, 7, 10):
        for person in rng.permutation(40) + 1:
            image = before_a_wall(shared_data, person, photo)
            for _ in range(15):
                for track in tracker.update(image, now := now + 1 / 30).tracks:
                    people_of[track.id].add(person)
                    ids_of[person].add(track.id)
            for _ in range(rng.choice([3, 8, 30])):  # The last track is still hidden, or gone.
                tracker.update(WALL, now := now + 0.4)
    assert {number: people for number, people in people_of.items() if len(people) > 1} == {}
    assert len(ids_of) == 40
    assert len(people_of) <= 44


@pytest.mark.parametrize("runtime", ["auto", "opencv"])
def test_a_pause_in_the_frames_ends_the_track_but_not_the_memory(recognition_model, runtime):
    parameters = {"recognition.model": recognition_model, "yunet.runtime": runtime}
    tracker, frames = FaceTracker(parameters=parameters), list(scenes.still_person(0.6, 80))

    def ids_at(start):
        results = [tracker.update(image, start + time) for image, time, _ in frames]
        return {track.id for result in results for track in result.tracks}

    assert [ids_at(0), ids_at(100), ids_at(800)] == [{1}, {1}, {2}]
    tracker.reset()
    assert ids_at(801) == {3}


def test_recognition_changes_nothing_for_people_who_stay(recognition_model):
    plain, recognising = (
        follow(scenes.crowd(3, duration=1), **{"recognition.model": model}).results
        for model in ("none", recognition_model)
    )
    assert [each.tracks for each in plain] == [each.tracks for each in recognising]


def test_a_detector_without_landmarks_says_that_recognition_is_off(
    recognition_model, tmp_path, capsys
):
    clip = scenes.still_person(0.3).save(tmp_path / "clip")
    words = ["track", str(clip), "--set", f"recognition.model={recognition_model}"]
    assert main([*words, "--detector", "cascade"]) == 0
    assert "recognition: off, as it needs the landmarks of YuNet" in capsys.readouterr().err
