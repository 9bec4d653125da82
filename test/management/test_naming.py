"""Names on made-up tracklets and faces."""

import numpy as np
import pytest

from face_tracking_ros.recognition.roster import Enrolled, Roster
from support.faces import NumberReader, direction_of, seen
from support.tracklets import Run, face

ANA, BEN, STRANGER = 7, 8, 9


def blend(first, second, share):
    mixed = share * direction_of(first) + (1 - share**2) ** 0.5 * direction_of(second)
    return mixed.astype(np.float32)


def run_with(synchronized=True, embedder=None, **photos):
    run = Run(embedder or NumberReader(), synchronized)
    photos = photos or {"Ana": direction_of(ANA), "Ben": direction_of(BEN)}
    run.manager.naming.use(Roster({name: Enrolled(each, 1.0) for name, each in photos.items()}))
    return run


def names(run, *tracklets, frames=1):
    run.show(*tracklets, frames=frames)
    return [track.name for track in sorted(run.result.tracks, key=lambda track: track.box.x)]


def test_a_known_face_is_named_at_once_and_a_stranger_never():
    run, faces = run_with(), (seen(1, 100, BEN), seen(2, 300, STRANGER), seen(3, 500, ANA))
    assert names(run, *faces) == names(run, *faces, frames=100) == ["Ben", None, "Ana"]
    assert [round(track.name_score, 2) for track in run.result.tracks] == [1, 0, 1]
    assert run.manager.recognition.embeddings == 1 + 3 + 1


def test_a_first_view_that_is_unlike_the_photo_is_not_the_last_word():
    run = run_with()
    run.show(seen(1, 100, STRANGER, quality=0.5, looks_like=ANA))
    assert names(run, seen(1, 100, ANA, quality=0.5), frames=5) == ["Ana"]


def test_a_name_outlasts_frames_without_a_view_and_an_absence():
    run = run_with()
    run.show(seen(1, 300, ANA))
    assert names(run, face(1, 300, ANA), frames=50) == ["Ana"]
    run.show()
    assert [track.name for track in run.result.hidden] == ["Ana"]
    run.wait(60)
    assert names(run, seen(2, 100, ANA)) == ["Ana"]


def test_two_faces_in_view_never_share_a_name_and_it_does_not_hop():
    run = run_with()
    assert names(run, seen(1, 100, ANA), frames=5) == ["Ana"]
    assert names(run, seen(1, 100, ANA), seen(2, 500, ANA), frames=20) == ["Ana", None]
    assert names(run, seen(2, 500, ANA), frames=20) == [None]


def test_a_clearly_better_match_takes_the_name_from_a_relative():
    run = run_with(Ana=blend(STRANGER, ANA, 0.55))
    assert names(run, seen(1, 100, STRANGER), frames=5) == ["Ana"]
    assert names(run, seen(1, 100, STRANGER), seen(2, 500, ANA), frames=20) == [None, "Ana"]


@pytest.mark.parametrize("margin", [0.0, -2.0])
def test_a_face_that_fits_two_names_gets_neither(margin):
    run = run_with(Ana=blend(ANA, 20, 0.7), Anna=blend(ANA, 21, 0.66))
    run.settings.tracks.restore_margin = margin
    assert names(run, seen(1, 100, ANA), frames=20) == [None]


@pytest.mark.parametrize(("others", "expected"), [(0, "Ana"), (500, None)])
def test_more_names_need_a_closer_match(others, expected):
    crowd = {f"n{each}": direction_of(100 + each) for each in range(others)}
    assert names(run_with(Ana=blend(ANA, 20, 0.52), **crowd), seen(1, 100, ANA)) == [expected]


def test_a_new_roster_renames_without_a_gap():
    run = run_with()
    run.show(seen(1, 100, ANA), seen(2, 500, BEN))
    run.manager.naming.use(Roster({"Anna": Enrolled(direction_of(ANA), 1.0)}))
    assert names(run, face(1, 100, ANA), face(2, 500, BEN)) == ["Anna", None]


def test_no_frame_waits_for_a_name_when_unsynchronized():
    embedder = NumberReader()
    embedder.may_answer.clear()
    run = run_with(synchronized=False, embedder=embedder)
    assert names(run, seen(1, 100, ANA), frames=10) == [None]
    embedder.may_answer.set()
    assert any(names(run, face(1, 100, ANA)) == ["Ana"] for _ in range(100_000))
    run.manager.close()
