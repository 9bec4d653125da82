"""The manager on made-up tracklets."""

import gc
import weakref

import numpy as np
import pytest

from face_tracking_ros.core import signature
from face_tracking_ros.management.memories.signature import SignatureMemory
from face_tracking_ros.management.restoration import assign
from support.tracklets import Run, descriptor_of, face


def test_a_tracklet_gets_an_id_once_it_is_confirmed():
    run = Run()
    assert run.show(face(1, 100), face(2, 300, confirmed=False), frames=30) == {1: 100}
    assert run.show(face(1, 100), face(2, 300)) == {1: 100, 2: 300}


def test_people_who_changed_places_unseen_get_their_own_ids_back():
    run = Run()
    run.show(face(1, 250), face(2, 350), frames=10)
    run.show(frames=30)
    assert run.show(face(3, 250, person=2), face(4, 350, person=1)) == {1: 350, 2: 250}


def test_a_glimpse_does_not_use_up_the_wait_for_a_clear_view():
    run = Run()
    run.show(face(1, 300), frames=10)
    run.show(frames=20)
    described = descriptor_of(1)
    described[signature.TEXTURE] = described[signature.CLOTHES_COLOUR] = 0
    half_covered = face(2, 300, descriptor=described)
    assert run.show(half_covered, frames=4) == {}
    run.show(face(2, 300, visible=False, detected=False, descriptor=None), frames=5)
    assert run.show(half_covered, frames=4) == {}
    assert run.show(face(2, 300, person=1)) == {1: 300}


def test_a_stranger_in_the_same_place_gets_a_new_id():
    run = Run()
    run.show(face(1, 300), frames=10)
    assert run.show(face(2, 300), frames=10) == {2: 300}


def test_assignment_is_global_and_needs_odds_above_even():
    assert assign(np.array([[5.0, 4.0], [4.0, -np.inf]])) == {0: 1, 1: 0}
    assert assign(np.array([[-0.1]])) == {}


def test_a_lost_track_expires_and_its_appearance_is_forgotten():
    run = Run(**{"tracks.keep_lost": 1})
    others = [weakref.ref(each) for each in gc.get_objects() if type(each) is SignatureMemory]
    run.show(face(1, 300), frames=5)
    known = [each() for each in others]
    (memory,) = [
        weakref.ref(each)
        for each in gc.get_objects()
        if type(each) is SignatureMemory and each not in known
    ]
    run.show(frames=29)
    assert [track.id for track in run.result.hidden] == [1]
    run.show()
    assert run.events == [("entered", 1), ("lost", 1), ("left", 1)]
    assert memory() is None
    assert run.show(face(2, 300, person=1)) == {2: 300}


def test_reset_ends_all_tracks_and_reuses_no_id():
    run = Run()
    run.show(face(1, 300))
    run.manager.reset()
    assert run.show(face(1, 300)) == {2: 300}
    assert run.events == [("entered", 1), ("left", 1), ("entered", 2)]


def test_after_a_tracker_restart_numbers_mean_nothing():
    run = Run()
    run.show(face(1, 100), face(2, 500), frames=5)
    run.manager.release_tracklets()
    assert run.show(face(1, 500, person=2), face(2, 100, person=1)) == {1: 100, 2: 500}


def test_jitter_at_the_edge_of_a_group_raises_no_events():
    run = Run()
    for x in (400, 344, 346, 344, 346, 400):
        run.show(face(1, 300), face(2, x))
    assert run.events[2:] == [
        ("grouped", 1, 2),
        ("grouped", 2, 1),
        ("separated", 1, 2),
        ("separated", 2, 1),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_ids_stay_unique_and_events_consistent(seed):
    rng, run, alive = np.random.default_rng(seed), Run(**{"tracks.keep_lost": 0.5}), {}
    for number in range(1, 400):
        alive = {key: value for key, value in alive.items() if rng.random() > 0.1}
        if rng.random() < 0.3:
            alive[number] = (rng.uniform(30, 600), int(rng.integers(1, 6)))
        seen = {key: rng.random() > 0.2 for key in alive}
        run.show(*(face(key, *alive[key], visible=seen[key], detected=seen[key]) for key in alive))
        ids = [track.id for track in (*run.result.tracks, *run.result.hidden)]
        entered, left = (
            [each[1] for each in run.events if each[0] == kind] for kind in ("entered", "left")
        )
        assert len(set(entered)) == len(entered)
        assert sorted(ids) == sorted(set(entered) - set(left))
