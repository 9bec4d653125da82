"""The default preset on generated scenes, with YuNet and with no model."""

import cv2
import numpy as np
import pytest

from face_tracking_ros import FaceTracker
from face_tracking_ros.core.boxes import iou
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.scenes import actor, staged
from support.following import follow

CAMERAS = pytest.mark.parametrize("grey", [False, True], ids=["colour", "grey"])


@CAMERAS
def test_crossing(detector, grey):
    outcome = follow(scenes.crossing(grey=grey), detector=detector)
    assert sorted(outcome.ids.values()) == [[1], [2]]
    events = outcome.events(outcome.ids[1][0])
    assert events == ["entered", "grouped", "lost", "restored", "separated"]


@CAMERAS
def test_full_occlusion(detector, grey):
    outcome = follow(scenes.occlusion(grey=grey), detector=detector)
    assert outcome.ids == {1: [1]}
    behind_the_pillar = outcome.results[65]
    assert behind_the_pillar.tracks == ()
    assert [(track.id, track.state) for track in behind_the_pillar.hidden] == [(1, "hidden")]


@CAMERAS
def test_leaving_and_returning(detector, grey):
    outcome = follow(scenes.leaving_and_returning(grey=grey), detector=detector)
    assert outcome.ids == {1: [1]}
    assert outcome.events(1) == ["entered", "lost", "restored"]


@CAMERAS
@pytest.mark.parametrize("seed", range(4))
def test_a_stranger_enters_where_someone_left(detector, seed, grey):
    outcome = follow(scenes.stranger(seed=seed, grey=grey), detector=detector)
    assert outcome.ids == {1: [1], 2: [2]}


@CAMERAS
def test_camera_pan(detector, grey):
    outcome = follow(scenes.camera_pan(grey=grey), detector=detector)
    assert sorted(outcome.ids.values()) == [[1], [2]]
    assert outcome.false_boxes == 0


@CAMERAS
@pytest.mark.parametrize("seed", [*range(5), 13, 14])  # From 3 on, the two are much alike in grey.
def test_scene_cut(detector, seed, grey, request):
    outcome = follow(scenes.scene_cut(seed=seed, grey=grey), detector=detector)
    assert not set(outcome.ids[1]) & set(outcome.ids[2])
    if (detector, seed, grey) == ("cascade", 13, True):
        limit = "with no model, a false track can use up an id: see docs/methods/default.md"
        request.applymarker(pytest.mark.xfail(reason=limit, strict=True))
    assert outcome.ids == {1: [1], 2: [2]}


@CAMERAS
def test_a_jump_of_two_face_widths(detector, grey):
    jumper = actor(1, (0, 200, 200, 60), (1, 200, 200, 60), (1.02, 320, 220, 60), (2, 320, 220, 60))
    outcome = follow(staged(2, jumper, grey=grey), detector=detector)
    assert outcome.ids == {1: [1]}
    assert outcome.missed <= outcome.first_seen[1] * 30 + 2


@pytest.mark.parametrize("place", [(40, 40), (320, 240), (590, 420), (215, 300)])
def test_a_new_face_of_24_pixels_is_reported_within_0_3_seconds(detector, place):
    newcomer = actor(1, (0.5, *place, 24), (1.2, *place, 24))
    assert follow(staged(1.2, newcomer), detector=detector).first_seen[1] <= 0.5 + 0.3


def test_a_crowd_keeps_one_id_each(detector):
    outcome = follow(scenes.crowd(20, duration=2), detector=detector)
    assert sorted(outcome.ids.values()) == [[number] for number in range(1, 21)]


def test_an_empty_room_has_no_tracks(detector):
    assert follow(scenes.empty(), detector=detector).false_boxes == 0


def test_faces_above_the_maximum_are_left_alone(detector):
    outcome = follow(scenes.crowd(8, duration=1), detector=detector, max_faces=3)
    assert max(len(result.tracks) for result in outcome.results) == 3


def test_the_id_survives_a_change_of_resolution(detector):
    tracker = FaceTracker(parameters={"detector": detector})
    for image, time, _ in scenes.still_person(2, face_width=90):
        result = tracker.update(cv2.resize(image, (320, 240)) if time > 1 else image, time)
    assert [(track.id, round(track.box.x / 10)) for track in result.tracks] == [(1, 16)]


@pytest.mark.parametrize("preset", ["default", "cascade"])
def test_results_depend_on_the_seed_and_not_on_threads(preset, detector):
    def boxes(**parameters):
        outcome = follow(scenes.crowd(5, duration=0.7), preset, detector=detector, **parameters)
        return [[(track.id, track.box) for track in each.tracks] for each in outcome.results]

    assert boxes(workers=1) == boxes(workers=4) != boxes(seed=1)


def test_two_filters_never_share_a_face(detector):
    for result in follow(scenes.crossing(seed=1), detector=detector).results:
        assert len(result.tracks) < 2 or iou(*(track.box for track in result.tracks)) <= 0.5


def test_the_spread_covers_the_jitter_and_grows_while_hidden(detector):
    results = follow(scenes.still_person(2), detector=detector).results[15:]
    jitter = np.std([result.tracks[0].box.x for result in results])
    spread = np.mean([result.tracks[0].spread[0] for result in results])
    assert jitter < spread < 6
    hidden = [
        each.hidden[0]
        for each in follow(scenes.occlusion(), detector=detector).results
        if each.hidden
    ]
    assert hidden[-1].spread[0] > 3 * spread


@pytest.mark.parametrize("shape", [(1, 1), (2, 700), (700, 3), (17, 19, 3), (31, 33, 1)])
@pytest.mark.parametrize("preset", ["default", "cascade"])
def test_frames_of_odd_shapes_do_no_harm(shape, preset, detector):
    tracker, rng = FaceTracker(preset, parameters={"detector": detector}), np.random.default_rng(0)
    for _ in range(10):
        assert tracker.update(rng.integers(0, 256, shape, np.uint8)).tracks == ()
