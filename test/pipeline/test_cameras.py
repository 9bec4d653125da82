"""Cameras and photos as people have them: turned, very close, or no film at all."""

import csv
import itertools
import warnings
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest

from face_tracking_ros import FaceTracker
from face_tracking_ros.cli.main import main
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.runs import frames_of
from face_tracking_ros.io.sources.opening import open_source
from face_tracking_ros.io.sources.sequences import read_sequence


@pytest.fixture(scope="module")
def film():
    return [frame.image for frame in scenes.crowd(2, duration=1.2)]


def last_tracks(images, **parameters):
    tracker = FaceTracker(parameters=parameters)
    return [tracker.update(image) for image in images][-1].tracks


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_a_turned_camera_gives_the_same_faces_in_its_own_pixels(film, yunet_models, quarters):
    upright = last_tracks(film[:10])
    turned = last_tracks([np.rot90(each, quarters) for each in film[:10]], rotation=90 * quarters)
    assert len(upright) == 2
    for expected, track in zip(upright, turned, strict=True):
        (x, y, width, height), (right, down) = expected.box, expected.velocity
        (nose_x, nose_y), columns, rows = expected.landmarks[2], 640, 480
        for _ in range(quarters):
            x, y, width, height, right, down = y, columns - x, height, width, down, -right
            nose_x, nose_y, columns, rows = nose_y, columns - nose_x, rows, columns
        assert track.box == pytest.approx((x, y, width, height))
        assert (*track.velocity, *track.landmarks[2]) == pytest.approx(
            (right, down, nose_x, nose_y)
        )


@pytest.mark.parametrize("quarters", [0, 1, 2, 3])
@pytest.mark.slow
def test_a_turned_camera_is_named_once(shared_data, detector, quarters):
    frames = frames_of(read_sequence(shared_data / "faces/interview"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        last_tracks((np.rot90(image, quarters) for _, image, _ in frames), detector=detector)
    advice = [str(each.message).split()[-1] for each in caught if "rotation" in str(each.message)]
    assert advice == ([str(90 * quarters)] if quarters else [])


def close_ups(folder, share, final_x):
    """60 frames in which the face is `share` of the frame's height, and moves to `final_x`."""
    sequence = read_sequence(folder)
    rows = sequence.truth[sequence.truth[:, 1] == sequence.truth[0, 1]][:60]
    scale = share * 480 / rows[0, 5]
    for (number, image, _), row in zip(frames_of(sequence), rows, strict=False):
        place = np.array([np.interp(number, (1, 20), (320, final_x)), 240])
        shift = place - scale * (row[2:4] + row[4:6] / 2)
        yield cv2.warpAffine(image, np.column_stack([scale * np.eye(2), shift]), (640, 480))


@pytest.mark.parametrize(("share", "final_x"), [(1.0, 320), (0.9, 10), (0.4, 4)])
@pytest.mark.parametrize(("name", "delay"), [("interview", 1), ("david", 1), ("faceocc2", 4)])
@pytest.mark.slow
def test_a_close_face_keeps_one_id_up_to_half_out_of_the_frame(
    shared_data, yunet_models, name, delay, share, final_x
):
    tracker, images = FaceTracker(), close_ups(shared_data / "faces" / name, share, final_x)
    ids = [[track.id for track in tracker.update(image).tracks] for image in images]
    assert ids[delay:] == [[1]] * (60 - delay)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_blurred_head_in_a_corner_gets_no_id(shared_data, yunet_models, seed):
    sequence = read_sequence(shared_data / "conversations/talk-023")
    tracker = FaceTracker(parameters={"seed": seed})
    for _, image, stamp in itertools.islice(frames_of(sequence), 200):
        assert all(max(track.box[:2]) > 60 for track in tracker.update(image, stamp).tracks)


def printed_rows(capsys, *words):
    assert main(["track", *map(str, words)]) == 0
    return list(csv.DictReader(capsys.readouterr().out.splitlines()))


def test_each_photo_is_scanned_whole_alone_or_in_a_folder(shared_data, yunet_models, capsys):
    folder = shared_data / "stills/dlib"
    alone = [len(printed_rows(capsys, photo)) for photo in sorted(folder.glob("*.jpg"))]
    together = printed_rows(capsys, folder)
    assert 42 <= sum(alone) == len(together) == len({row["id"] for row in together}) <= 45


def test_the_frames_of_a_film_are_no_stills(film, tmp_path):
    for number, image in enumerate(film[::6]):
        cv2.imwrite(str(tmp_path / f"{number}.png"), image)
    assert not open_source(tmp_path).holds_stills()
    assert open_source(tmp_path / "0.png").holds_stills()


def test_threads_take_turns_on_one_tracker(film, detector):
    tracker = FaceTracker(parameters={"detector": detector})
    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(tracker.update, [film[0]] * 40))
    in_turn = last_tracks([film[0]] * 40, detector=detector)
    assert len(in_turn) == 2 and in_turn in [result.tracks for result in results]
