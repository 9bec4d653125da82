import itertools

import numpy as np
import pytest

from face_tracking_ros.core.boxes import Box, iou
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.portraits import Portrait
from face_tracking_ros.io.sources.sequences import read_sequence
from face_tracking_ros.parameters.loading import load_settings

WHITE_SQUARE = Portrait(np.full((100, 100), 255, np.uint8), Box(50, 50, 100, 100))


def visibility(scene, time):
    return {number: face.visible for number, face in scene.render(time).faces.items()}


@pytest.mark.parametrize(
    ("size", "expected"),
    [((640, 480), Box(320, 200, 64, 64)), ((1920, 1080), Box(960, 450, 144, 144))],
)
def test_the_truth_is_where_the_pixels_are(size, expected):
    scene = scenes.still_person(width=size[0], height=size[1], portraits=[WHITE_SQUARE], grey=True)
    image, _, faces = scene.render(0)
    assert image.shape == size[::-1]
    assert faces == {1: (expected, 1.0)}
    left, top, right, bottom = map(
        int, (expected.left, expected.top, expected.right, expected.bottom)
    )
    assert image[top + 1 : bottom - 1, left + 1 : right - 1].min() > 245
    assert image[top:bottom, [left - 2, right + 1]].mean() < 235


def test_visibility_counts_pillars_the_frame_and_people():
    half_behind = scenes.still_person(pillars=[(320, 500)])
    half_outside = scenes.staged(1, scenes.actor(1, (0, 0, 200, 64)))
    assert visibility(half_behind, 0) == visibility(half_outside, 0) == {1: 0.5}
    assert visibility(scenes.crossing(), 0) == {1: 1, 2: 1}
    assert visibility(scenes.crossing(), 2) == {1: 0, 2: 1}
    assert visibility(scenes.occlusion(), 1.7) == visibility(scenes.occlusion(), 2.3) == {1: 0}


@pytest.mark.parametrize(
    ("scene", "people"),
    [
        (scenes.leaving_and_returning(), [[1], [], [1]]),
        (scenes.stranger(), [[1], [], [2]]),
        (scenes.scene_cut(), [[1], [2]]),
        (scenes.camera_pan(), [[1, 2]]),
        (scenes.empty(), [[]]),
    ],
)
def test_who_is_in_view_in_turn(scene, people):
    in_view = (sorted(scene.render(time).faces) for time in np.arange(0, scene.duration, 0.25))
    assert [each for each, _ in itertools.groupby(in_view)] == people


def test_frames_are_repeatable_and_counted_by_the_rate():
    first, second = (list(scenes.crowd(2, duration=1, frame_rate=5)) for _ in range(2))
    assert [frame.time for frame in first] == [0, 0.2, 0.4, 0.6, 0.8]
    assert all(np.array_equal(a.image, b.image) for a, b in zip(first, second, strict=True))


def test_a_saved_scene_does_not_ask_for_hidden_faces(tmp_path):
    alone = read_sequence(scenes.occlusion(frame_rate=1).save(tmp_path / "alone"))
    assert (alone.labels, alone.truth[:, 0].tolist()) == ("single", [1, 2, 4])
    pair = read_sequence(scenes.crossing(frame_rate=1).save(tmp_path / "pair"))
    assert (pair.labels, pair.truth[pair.truth[:, 6] == 0, :2].tolist()) == ("multi", [[3, 1]])


def test_passers_by_never_run_out_or_share_an_id():
    early, late = (set(scenes.passers_by().render(time).faces) for time in (3, 100_003))
    assert early and late and not early & late


@pytest.mark.parametrize(("detector", "least_score"), [("yunet", 0.8), ("cascade", 0)])
def test_detectors_find_small_drawn_faces(request, detector, least_score):
    if detector == "yunet":
        request.getfixturevalue("yunet_models")
    image, _, faces = scenes.crowd(12, face_width=24).render(0)
    frame = Frame(image, 0)
    backend = create_detector(load_settings(overrides={"detector": detector}))
    found = [
        each for each in backend.detect(frame, frame.bounds, 20, 60) if each.score > least_score
    ]
    assert all(any(iou(face.box, each.box) > 0.5 for each in found) for face in faces.values())
