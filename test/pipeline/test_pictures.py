"""Posters, portraits and rectangles to ignore."""

import cv2
import numpy as np
import pytest

from face_tracking_ros import FaceTracker, FaceTrackingError
from face_tracking_ros.core.records import Result
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.posters import CAMERAS, film_poster
from face_tracking_ros.evaluation.runs import frames_of
from face_tracking_ros.io.images.drawing import TrackPainter
from face_tracking_ros.io.sources.sequences import find_sequences

PLAIN = {"head.model": "none", "recognition.model": "none"}


@pytest.fixture(scope="module")
def interview(shared_data):
    paths = sorted((shared_data / "faces/interview/img1").iterdir())[:90]
    return [cv2.resize(cv2.imread(str(each)), None, fx=1.5, fy=1.5) for each in paths]


def kinds(results):
    return [event.kind.value for each in results for event in each.events]


@pytest.mark.parametrize("camera", CAMERAS)
def test_a_poster_is_marked_and_never_engaged(yunet_models, interview, camera):
    tracker = FaceTracker(parameters={**PLAIN, "head.facing_angle": 90})
    film = film_poster(interview[70][:180, 70:290], 200, CAMERAS[camera], 6.0)

    results = [tracker.update(*each) for each in film]

    assert [each.is_picture for each in results[60].tracks] == [False]
    assert [each.is_picture for each in results[-1].tracks] == [True]
    assert kinds(results) == ["entered"]


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["conversations", "returns", "faces/corridor"])
def test_no_real_face_is_marked(yunet_models, shared_data, folder):
    for sequence in find_sequences(shared_data / folder):
        tracker = FaceTracker(parameters=PLAIN)
        results = (tracker.update(image, stamp) for _, image, stamp in frames_of(sequence))
        marks = [track.is_picture for each in results for track in each.tracks]
        assert marks and not any(marks), sequence.name


def test_someone_who_kept_still_is_a_person_again_once_they_move(yunet_models, interview):
    tracker = FaceTracker(
        parameters={**PLAIN, "tracks.picture_time": 1, "tracks.hide_pictures": True}
    )

    frozen = [tracker.update(interview[0]) for _ in range(45)]
    moving = [tracker.update(each) for each in interview[:60]]

    assert frozen[10].tracks and not frozen[-1].tracks
    assert [(each.id, each.is_picture) for each in moving[-1].tracks] == [(1, False)]


def test_a_simulation_can_turn_it_off(yunet_models, interview):
    tracker = FaceTracker(parameters={**PLAIN, "tracks.picture_time": 0, "head.facing_angle": 90})

    results = [tracker.update(interview[0], n / 10) for n in range(70)]

    assert kinds(results) == ["entered", "engaged"] and not results[-1].tracks[0].is_picture


def test_a_portrait_gives_its_name_to_the_person_for_good(recognition_model, interview, tmp_path):
    cv2.imwrite(str(tmp_path / "Ana.jpg"), interview[70])
    parameters = {"recognition.model": recognition_model, "recognition.people": tmp_path}
    tracker, names = FaceTracker(parameters=parameters), []
    for number in range(150):
        room = np.full((360, 720, 3), 120, np.uint8)
        room[20:200, 10:230] = interview[70][:180, 70:290]
        if 30 <= number < 120:
            room[:, 240:] = interview[number - 30]
        names.append(
            [each.name for each in sorted(tracker.update(room).tracks, key=lambda t: t.box.x)]
        )

    assert (names[29], names[119], names[-1]) == (["Ana"], [None, "Ana"], [None])


@pytest.mark.parametrize("rotation", [0, 90])
@pytest.mark.parametrize(
    "value", [[0, 0, 0.5, 1], [[0, 0, 0.5, 0.5], [0, 0.5, 0.5, 0.5]], "0 0 .5 1"]
)
def test_no_track_starts_in_an_ignored_rectangle(value, rotation):
    upright = scenes.crowd(2).render(0).image
    if rotation:  # The camera's left is the upright image's top.
        upright = np.vstack([upright, upright])
    image = np.rot90(upright, rotation // 90)
    tracker = FaceTracker(parameters={"scan.ignore": value, "rotation": rotation})

    tracks = [tracker.update(image) for _ in range(30)][-1].tracks

    assert tracks and all(each.box.x > image.shape[1] / 2 for each in tracks)


@pytest.mark.parametrize(
    "value", [[0, 0, 1], [0, 0, 320, 240], [0.5, 0, 0, 1], "left", [0, 0, 1, "nan"]]
)
def test_a_bad_rectangle_is_refused(value):
    with pytest.raises(FaceTrackingError, match="left, top, width and height"):
        FaceTracker(parameters={"scan.ignore": value})


def test_the_picture_shows_an_ignored_rectangle():
    image = np.full((100, 200, 3), 100, np.uint8)

    picture = TrackPainter().paint(image, Result(), (0.5, 0, 0.5, 1))

    assert (picture[:, :98] == 100).all() and np.median(picture[:, 100:]) == 50
