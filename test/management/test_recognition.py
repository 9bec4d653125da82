"""The manager with recognition, on made-up tracklets and faces."""

import gc
import time
import weakref

import numpy as np
import pytest

from face_tracking_ros.recognition.gallery import MAX_ABSENT
from support.faces import TWIN, NumberReader, seen
from support.tracklets import Run, face


@pytest.fixture
def run():
    return Run(NumberReader())


def visit(run, *tracklets):
    ids = run.show(*tracklets, frames=10)
    run.wait(20)
    return list(ids)


def test_someone_who_comes_back_enters_and_is_recognised(run):
    assert [visit(run, seen(n, 300, person)) for n, person in enumerate([7, 8, 7])] == [
        [1],
        [2],
        [1],
    ]
    own = [kind for kind, number, *_ in run.events if number == 1]
    assert own == ["entered", "lost", "left", "entered", "recognised", "lost", "left"]


def test_people_who_just_stay_in_view_cost_no_embedding(run):
    run.show(seen(1, 100, 7), frames=100)
    run.show(seen(1, 100, 7), seen(2, 400, 8), frames=100)
    assert run.manager.recognition.embeddings == 0


def test_a_late_answer_changes_the_id_from_that_frame_on(run):
    visit(run, seen(1, 300, 7))
    assert run.show(face(2, 300, 7), frames=20) == {2: 300}
    assert run.show(seen(2, 300, 7)) == {1: 300}
    assert run.events[-3:] == [("left", 2), ("entered", 1), ("recognised", 1, 2)]


def test_a_new_id_waits_a_while_for_a_good_view_before_it_asks(run):
    visit(run, seen(1, 300, 7))
    assert run.show(face(2, 300, 7), frames=20) == {2: 300}
    assert run.show(seen(2, 300, 7, quality=0.5), frames=20) == {2: 300}
    assert run.show(seen(2, 300, 7, quality=0.5), frames=40) == {1: 300}


def test_two_who_were_in_view_together_are_never_joined(run):
    run.show(seen(1, 100, 7), face(2, 400, 8), frames=10)
    for _ in range(3):
        run.show(seen(2, 400, 7), frames=10)
        run.wait(4, face(2, 400, 8))
    assert run.show(seen(2, 400, 7)) == {2: 400}


def test_a_face_that_fits_two_people_gets_neither_id(run):
    assert visit(run, seen(1, 100, 7), seen(2, 400, 7)) == [1, 2]
    assert visit(run, seen(3, 250, 7)) == [3]


@pytest.mark.parametrize(("others", "is_recognised"), [(0, True), (30, False)])
def test_the_more_people_are_remembered_the_better_a_match_must_be(others, is_recognised):
    run = Run(NumberReader(), **{"recognition.remember": 1e5})
    for person in range(1, others + 2):
        visit(run, seen(person, 300, person))
    assert (visit(run, seen(999, 300, 1 + TWIN)) == [1]) == is_recognised


def test_a_face_vetoes_what_place_and_clothes_would_restore():
    for embedder, expected in ((None, 1), (NumberReader(), 2)):
        run = Run(embedder)
        run.show(seen(1, 300, 7), frames=10)
        run.wait(2)
        assert run.show(seen(2, 300, 8, looks_like=7), frames=10) == {expected: 300}


def test_a_wrong_restoration_is_undone_and_the_owner_keeps_the_id(run):
    run.show(seen(1, 300, 7), frames=10)
    run.wait(2)
    assert run.show(face(2, 300, 7), frames=10) == {1: 300}
    assert run.show(seen(2, 300, 8, looks_like=7), frames=10) == {2: 300}
    assert run.show(seen(2, 300, 8), seen(3, 100, 7), frames=10) == {2: 300, 1: 100}
    assert run.show(seen(2, 300, 8), face(4, 100, 7)) == {2: 300, 1: 100}  # By place, as ever.


def test_a_restoration_is_undone_when_the_face_proves_to_be_another_missing_one(run):
    visit(run, seen(1, 100, 8))
    run.show(seen(2, 300, 7, quality=0.2), frames=10)
    run.wait(2)
    assert run.show(face(3, 300, 7), frames=10) == {2: 300}
    assert run.show(seen(3, 300, 8, looks_like=7), frames=10) == {1: 300}


def test_people_are_remembered_for_so_long_and_no_longer():
    run = Run(NumberReader(), **{"recognition.remember": 60})
    visit(run, seen(1, 300, 7))
    run.wait(39)
    assert visit(run, seen(2, 300, 7)) == [1]
    run.manager.pause(41)
    run.show()
    assert run.manager.recognition.gallery_size == 0
    assert visit(run, seen(3, 300, 7)) == [2]


def test_a_full_gallery_drops_the_longest_absent():
    run = Run(NumberReader(), **{"recognition.remember": 1e6})
    for person in range(1, MAX_ABSENT + 3):
        run.show(seen(person, 300, person))
        run.wait(20)
    run.show()
    assert run.manager.recognition.gallery_size == MAX_ABSENT
    assert visit(run, seen(5000, 300, 3)) == [3]
    assert visit(run, seen(5001, 300, 2)) == [MAX_ABSENT + 3]


def test_forget_erases_the_absent_and_the_hidden_and_reset_everyone(run):
    visit(run, seen(1, 300, 7))
    run.show(seen(2, 100, 8), seen(3, 500, 9), frames=10)
    run.show(seen(2, 100, 8))
    assert run.manager.forget() == 2
    assert visit(run, seen(2, 100, 8), seen(4, 300, 7), seen(5, 500, 9)) == [2, 4, 5]
    assert visit(run, seen(6, 300, 8)) == [2]
    run.manager.reset()
    assert visit(run, seen(7, 300, 8)) == [6]


@pytest.mark.parametrize("erase", ["forget", "reset"])
def test_no_view_outlives_an_erasure(run, erase):
    tracklet = seen(1, 300, 7)
    pixels = weakref.ref(tracklet.view.pixels)
    visit(run, tracklet)
    del tracklet
    assert pixels() is not None
    getattr(run.manager, erase)()
    gc.collect()
    assert pixels() is None


def test_unsynchronized_frames_go_on_while_an_embedding_is_computed():
    run = Run(embedder := NumberReader(), synchronized=False)
    visit(run, seen(1, 300, 7))
    embedder.may_answer.clear()
    assert run.show(seen(2, 300, 7), frames=30) == {2: 300}
    embedder.may_answer.set()
    deadline = time.monotonic() + 60
    while run.show(face(2, 300, 7)) != {1: 300}:
        assert time.monotonic() < deadline
        time.sleep(0.005)
    assert run.events[-1] == ("recognised", 1, 2)
    run.manager.close()


@pytest.mark.parametrize("seed", range(10))
def test_ids_stay_unique_and_events_consistent(seed):
    rng, run, alive = np.random.default_rng(seed), Run(NumberReader()), {}
    run.settings.tracks.keep_lost, present = 0.5, set()
    for number in range(1, 600):
        alive = {key: value for key, value in alive.items() if rng.random() > 0.08}
        if rng.random() < 0.2:
            alive[number] = (rng.uniform(30, 600), int(rng.integers(1, 6)))
        if rng.random() < 0.02:
            rng.choice([run.manager.forget, run.manager.recognition.erase_faces])()
        run.events.clear()
        run.show(*((seen if rng.random() < 0.3 else face)(key, *alive[key]) for key in alive))
        for kind, track_id, *_ in run.events:
            assert (track_id in present) == (kind != "entered")
            present ^= {track_id} if kind in ("entered", "left") else set()
        assert sorted(each.id for each in run.result.tracks + run.result.hidden) == sorted(present)
