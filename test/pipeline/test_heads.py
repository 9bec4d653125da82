"""`Track.head`, from pixels."""

import itertools
import math
import threading

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from face_tracking_ros import Box, FaceTracker, Frame
from face_tracking_ros.core.records import Tracklet
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.head_scores import labelled_tracks
from face_tracking_ros.evaluation.runs import frames_of
from face_tracking_ros.head.angles import rotation_of
from face_tracking_ros.head.mesh import FaceMesh
from face_tracking_ros.io.sources.sequences import read_sequence
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.pipeline import Pipeline
from face_tracking_ros.space.camera_model import CameraModel
from face_tracking_ros.space.fixed_frame import PositionFilter, Transform
from face_tracking_ros.space.pose import locate
from face_tracking_ros.tracking.heads import HeadTracker
from support.heads import MATRIX, head_rotation, panned, render_head

NO_RECOGNITION = {"recognition.model": "none"}
CAMERA = CameraModel(640, 480, MATRIX)


def tracks_in(images, **parameters):
    tracker = FaceTracker(parameters=NO_RECOGNITION | parameters)
    return [tracker.update(image).tracks for image in images]


def noisy(images):
    rng = np.random.default_rng(0)
    noises = itertools.cycle([rng.normal(0, 3, (480, 640, 1)).astype("f4") for _ in range(7)])
    return ((image + next(noises)).clip(0, 255).astype(np.uint8) for image in images)


@pytest.fixture
def portrait(shared_data, mesh_file):
    """A real face that looks at the camera, 110 pixels wide in the middle of 640x480."""
    sequence = read_sequence(shared_data / "faces/interview")
    _, image, _ = next(iter(frames_of(sequence)))
    x, y, width, _ = Box.from_corner(*sequence.truth[0, 2:6])
    return Frame(image, 0.0).patch(Box(x, y, width * 640 / 110, width * 480 / 110), 640, 480)


def test_without_the_mesh_there_are_angles_and_nothing_that_needs_it(portrait):
    (track,) = tracks_in([portrait] * 35, **{"head.model": "none", "tracks.picture_time": 0})[-1]
    assert track.head.facing and track.head.engaged and track.head.spread > 0.1
    assert track.head.landmarks is None and math.isnan(track.head.speaking)


def test_a_still_face_is_steady_and_silent(portrait):
    heads = [track.head for (track,) in tracks_in(noisy([portrait] * 75))[15:]]
    assert np.degrees([(each.yaw, each.pitch, each.roll) for each in heads]).std(axis=0).max() < 0.3
    assert max(each.speaking for each in heads) < 0.2


@pytest.mark.parametrize("rotation", [90, 180])
def test_a_turned_camera_gives_the_same_angles_and_its_own_landmarks(portrait, rotation):
    (upright,) = tracks_in([portrait] * 6)[-1]
    (turned,) = tracks_in([np.rot90(portrait, rotation // 90)] * 6, rotation=rotation)[-1]
    x, y = upright.head.landmarks.T
    expected = (y, 640 - x) if rotation == 90 else (640 - x, 480 - y)
    np.testing.assert_allclose(turned.head.landmarks.T, expected, atol=0.01)
    assert (turned.head.yaw, turned.head.roll) == (upright.head.yaw, upright.head.roll)


def test_a_nod_is_followed_without_lag(mesh_file):
    degrees = [0] * 30 + [round(20 * math.sin(math.tau * n / 24)) for n in range(48)]
    turns = {each: head_rotation(0, each, 0) for each in degrees}
    neck, eyes = np.array((0, 0.1, 0.9)), (0.1, 0, 0.1)
    images = {each: render_head(turn, neck + turn.apply(eyes)) for each, turn in turns.items()}
    pitches = [-track.head.pitch for (track,) in tracks_in(images[each] for each in degrees)[24:]]
    fits = [np.corrcoef(degrees[24 - lag :][:54], pitches)[0, 1] for lag in range(6)]
    assert np.argmax(fits) <= 1 and max(fits) > 0.9


def test_under_a_panning_camera_a_still_person_stays_in_place_and_silent(portrait):
    pans = [0.0] * 30 + [0.3 * math.sin(math.tau * n / 90) for n in range(90)]
    images = noisy(panned(portrait, pan) for pan in pans)
    positions, places, speaking = PositionFilter(), [], []
    for number, tracks in enumerate(tracks_in(images, **{"pose.frame": "odom"})):
        to_fixed = Transform(Rotation.from_euler("y", pans[number]).as_matrix(), np.zeros(3))
        poses = {each.id: to_fixed.apply(locate(each, CAMERA, None, 0.15)) for each in tracks}
        places += [each.position for each in positions.update(poses, number / 30).values()]
        speaking += [each.head.speaking for each in tracks]
    assert np.linalg.norm(np.subtract(places[-90:], places[-91]), axis=1).max() < 0.02
    assert np.nanmax(speaking) < 0.5


def runs_of_the_mesh(scene, wanted=True):
    pipeline = Pipeline(load_settings(overrides=NO_RECOGNITION))
    pipeline.tracker.heads.wants_mesh = wanted
    results = [pipeline.update(image, time) for image, time, _ in scene]
    pipeline.close()
    return pipeline.tracker.heads.runs, [track.head for track in results[-1].tracks]


def test_a_crowd_shares_the_budget_and_every_face_gets_its_turn(mesh_file):
    runs, heads = runs_of_the_mesh(scenes.crowd(8, duration=2))
    assert 8 <= runs <= 2 * load_settings().head.rate + 2
    assert len(heads) == 8 and all(head.landmarks.shape == (70, 2) for head in heads)


def test_the_mesh_runs_only_when_it_is_wanted(mesh_file):
    runs, (head,) = runs_of_the_mesh(scenes.still_person(0.3), wanted=False)
    assert runs == 0 and head.landmarks is None and head.facing


def test_a_run_repeats_exactly(mesh_file):
    first, second = (runs_of_the_mesh(scenes.crowd(3, duration=0.7))[1] for _ in range(2))
    assert repr(first) == repr(second) and len(first) == 3
    np.testing.assert_array_equal(first[0].landmarks, second[0].landmarks)


def test_unsynchronized_no_frame_waits_for_the_mesh(mesh_file):
    may_run = threading.Event()

    class HeldMesh(FaceMesh):
        def run(self, frame, crop):
            assert may_run.wait(60)
            return super().run(frame, crop)

    shown = scenes.still_person(face_width=100).render(0)
    tracklet = Tracklet(1, shown.faces[1].box, 1.0, detected=True, yaw=0.0)
    heads = HeadTracker(load_settings(), HeldMesh(mesh_file), synchronized=False)
    heads.wants_mesh = True
    updates = (heads.update(Frame(shown.image, n / 1000), [tracklet]) for n in range(1000))

    assert all(each.landmarks is None for (each,) in itertools.islice(updates, 20))
    assert heads.runs == 1
    may_run.set()
    heads.close()
    assert heads.update(Frame(shown.image, 0.02), [tracklet])[0].landmarks is not None


@pytest.mark.parametrize("missed", [[25], range(20, 26), range(20, 90)], ids=len)
def test_landmarks_do_not_flicker_when_a_detection_is_late_or_missing(mesh_file, missed):
    shown = scenes.still_person(face_width=100).render(0)
    heads = HeadTracker(load_settings(), FaceMesh(mesh_file), synchronized=True)
    heads.wants_mesh = True
    for number in range(90):
        tracklet = Tracklet(1, shown.faces[1].box, 1.0, detected=number not in missed, yaw=0.0)
        (head,) = heads.update(Frame(shown.image, number / 30), [tracklet])
        assert head and head.landmarks is not None, number


@pytest.mark.slow
@pytest.mark.parametrize("model", ["auto", "none"])
def test_nobody_faces_the_camera_while_her_back_is_turned(shared_data, mesh_file, model):
    images = (image for _, image, _ in frames_of(read_sequence(shared_data / "faces/girl")))
    found = tracks_in(itertools.islice(images, 300), **{"head.model": model})
    heads = [[track.head for track in tracks if track.head] for tracks in found]
    facing = {n for n, each in enumerate(heads, start=1) if any(head.facing for head in each)}
    assert facing.isdisjoint([*range(85, 121), *range(172, 252)]) and facing >= {20, 140, 280}
    assert not any(heads[190:235])


@pytest.mark.slow
def test_nobody_who_walks_down_the_corridor_is_engaged(shared_data, mesh_file):
    images = (image for _, image, _ in frames_of(read_sequence(shared_data / "faces/corridor")))
    heads = [track.head for tracks in tracks_in(images) for track in tracks if track.head]
    assert sum(each.facing for each in heads) > 300 and not any(each.engaged for each in heads)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["auto", "none"])
def test_the_stated_spread_is_the_measured_error(shared_data, mesh_file, model):
    errors = []
    parameters = NO_RECOGNITION | {"head.model": model}
    for degrees, track in labelled_tracks(shared_data / "heads/photos", parameters, 200):
        found = rotation_of(track.head.yaw, track.head.pitch, track.head.roll)
        miss = cv2.Rodrigues(found @ rotation_of(*np.radians(degrees)).T)[0]
        errors += list(miss.ravel() / track.head.spread)
    assert 0.7 < np.sqrt(np.mean(np.square(errors))) < 1.3


@pytest.mark.slow
def test_distance_stays_while_a_head_turns(shared_data, mesh_file):
    found = labelled_tracks(shared_data / "heads/turning", NO_RECOGNITION, None)
    level = [track for (_, pitch, _), track in found if abs(pitch) < 25]  # A deep nod moves it.
    distances = [locate(track, CAMERA, None, 0.15).position[2] for track in level]
    assert len(level) > 200 and np.ptp(distances) < 0.12 * np.median(distances)
