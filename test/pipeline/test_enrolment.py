"""Learning a name on the spot, through `FaceTracker`."""

import errno
import functools
import os
import shutil
import warnings

import cv2
import numpy as np
import pytest

from face_tracking_ros import FaceTracker, FaceTrackingError
from support.pictures import before_a_wall


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "people").mkdir()
    return tmp_path / "people"


@pytest.fixture
def orl(shared_data):
    return functools.partial(before_a_wall, shared_data)


@pytest.fixture
def start(recognition_model, folder):
    parameters = {"recognition.model": recognition_model, "recognition.people": folder}
    return lambda **more: FaceTracker(parameters={**parameters, "head.model": "none", **more})


def show(tracker, image, frames=8):
    """The tracks from left to right, and the events."""
    results = [tracker.update(image) for _ in range(frames)]
    events = [(event.kind.value, event.id) for each in results for event in each.events]
    return sorted(results[-1].tracks, key=lambda each: each.box.x), events


def meet(tracker, image):
    tracker.reset()
    return show(tracker, image)[0][0]


def content(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_a_name_is_learnt_outlasts_a_restart_and_is_taken_back(start, folder, orl):
    tracker = start()
    ana = meet(tracker, orl(1))
    assert not content(folder) and tracker.people() == []

    assert "enrolled 'Ana'" in tracker.enrol(ana.id, "Ana")

    (track,), events = show(tracker, orl(1), 1)
    assert (track.id, track.name, events) == (ana.id, "Ana", [("named", ana.id)])
    assert {cv2.imread(str(each)).shape for each in folder.glob("Ana/*")} == {(168, 168, 3)}
    tracker = start()
    assert meet(tracker, orl(2)).name is None and tracker.people() == ["Ana"]
    ana = meet(tracker, orl(1, 7))
    assert ana.name == "Ana"

    assert "removed 'Ana'" in tracker.unenrol("ana")

    (track,), events = show(tracker, orl(1, 7), 1)
    assert (track.id, track.name, events) == (ana.id, None, [("named", ana.id)])
    assert not content(folder) and tracker.people() == []
    tracker.enrol(str(ana.id), "Anna")
    assert show(tracker, orl(1, 7), 1)[0][0].name == "Anna"


def test_someone_who_is_unenrolled_while_away_is_not_recognised(start, orl):
    tracker = start(**{"tracks.keep_lost": 0.1})
    ana = meet(tracker, orl(1))
    tracker.enrol(ana.id, "Ana")
    show(tracker, orl(1))
    show(tracker, orl(1) * 0 + 60, 30)

    tracker.unenrol("Ana")

    assert show(tracker, orl(1))[0][0].id != ana.id


def test_each_refusal_says_why_and_writes_nothing(start, folder, orl):
    tracker = start()
    (ana, ben), _ = show(tracker, np.hstack([orl(1), orl(2)]), 15)
    tracker.enrol(ana.id, "Ana")
    before = content(folder)
    for track_id, name, cause in [
        (99, "Cy", "no such track"),
        ("../1", "Cy", "no such track"),
        (ana.id, "Anna", "already has another name: 'Ana'"),
        (ben.id, "ANA", "'Ana' belongs to another face"),
        (ben.id, " \n", "not empty"),
        (ben.id, "語" * 100, "too long"),
    ]:
        with pytest.raises(FaceTrackingError, match=cause):
            tracker.enrol(track_id, name)
    with pytest.raises(FaceTrackingError, match="nobody is enrolled as 'Anna'; did you mean 'Ana'"):
        tracker.unenrol("Anna")
    with pytest.raises(FaceTrackingError, match="no good view"):
        tracker.enrol(meet(tracker, cv2.resize(orl(3), None, fx=0.3, fy=0.3)).id, "Cy")
    for parameter, value, cause in [("people", "", "no folder"), ("writable", False, "turned off")]:
        other = start(**{f"recognition.{parameter}": value})
        with pytest.raises(FaceTrackingError, match=cause):
            other.enrol(meet(other, orl(2)).id, "Ben")
        with pytest.raises(FaceTrackingError, match=cause):
            other.unenrol("Ana")
    assert content(folder) == before


@pytest.mark.slow
def test_enrolling_again_adds_views_up_to_a_bound(start, folder, orl):
    tracker, counts = start(), []
    for number in range(14):
        answer = tracker.enrol(meet(tracker, orl(1, 1 + number % 2 * 6) + number).id, "Ana")
        counts.append(len([*folder.rglob("*.png")]))

    assert counts == sorted(counts) and counts[0] < counts[1] and counts[-1] == 12
    assert "the limit is 12" in answer


def test_a_name_is_text_and_never_a_path(start, tmp_path, folder, orl):
    tracker = start()
    ana = meet(tracker, orl(1))
    for name in ("../Ana", "/", "..", ".Ana", "a%2Fb", "100%", "@eaDir", "李 小龙", "سلمى", "~"):
        tracker.enrol(ana.id, name)

        assert tracker.people() == [name] == [show(tracker, orl(1), 1)[0][0].name]
        assert {each.parent.parent for each in tmp_path.rglob("*.png")} == {folder}
        tracker.unenrol(name)
        assert [*tmp_path.rglob("*")] == [folder]


def test_nothing_is_written_or_removed_through_a_link(start, tmp_path, folder, orl):
    (outside := tmp_path / "outside").mkdir()
    cv2.imwrite(str(outside / "1.png"), orl(1))
    (folder / "Ana").symlink_to(outside)
    (folder / "Ana.png").symlink_to(outside / "1.png")
    (folder / "ana").mkdir()
    (folder / "ana/holiday").symlink_to(outside)
    (folder / "ana/notes.txt").write_text("mine")
    before, tracker = content(outside), start()

    with pytest.raises(FaceTrackingError, match="is a link"):
        tracker.enrol(meet(tracker, orl(1, 7)).id, "Ana")
    with pytest.warns(UserWarning, match="holds no photo"):
        assert "left where it is" in tracker.unenrol("Ana")

    assert content(outside) == before
    assert {*folder.rglob("*")} == {folder / "ana", folder / "ana/notes.txt"}


@pytest.mark.parametrize("is_known", [False, True])
def test_a_full_disk_leaves_the_folder_as_it_was(start, folder, orl, monkeypatch, is_known):
    tracker = start()
    if is_known:
        tracker.enrol(meet(tracker, orl(1, 7)).id, "Ana")
    before = content(folder)

    def fail(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(FaceTrackingError, match="No space left"):
        tracker.enrol(meet(tracker, orl(1)).id, "Ana")

    assert content(folder) == before


def test_what_a_user_deletes_or_a_crash_left_names_nobody(start, folder, orl):
    tracker = start()
    tracker.enrol(meet(tracker, orl(1)).id, "Ana")
    shutil.move(folder / "Ana", folder / ".enrolling-1")

    assert tracker.people() == [] and meet(tracker, orl(1)).name is None
    tracker.enrol(meet(tracker, orl(2)).id, "Ben")
    assert [each.name for each in folder.iterdir()] == ["Ben"]


def warnings_of(start):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tracker = start()
    return tracker, [str(each.message) for each in caught]


def test_a_second_person_under_one_name_leaves_the_first_theirs(start, folder, orl):
    (folder / "Ana").mkdir()
    for age, (name, person) in enumerate([("z.png", 1), ("a.png", 8)]):
        cv2.imwrite(str(folder / "Ana" / name), orl(person))
        os.utime(folder / "Ana" / name, (age, age))

    tracker, (line,) = warnings_of(start)

    assert "a.png is skipped" in line and "someone else" in line
    assert [meet(tracker, orl(n, 7)).name for n in (1, 8)] == ["Ana", None]


def test_a_dominant_face_counts_and_a_group_of_equals_does_not(start, folder, orl):
    def group(*people_and_scales):
        faces = [
            cv2.resize(orl(n, margins=(0, 10)), None, fx=s, fy=s) for n, s in people_and_scales
        ]
        return np.hstack([np.pad(each, [(30, 250 - len(each)), (0, 0), (0, 0)]) for each in faces])

    cv2.imwrite(str(folder / "Ana.png"), group((1, 2), (2, 1)))
    cv2.imwrite(str(folder / "Ben.png"), group((3, 1.4), (4, 2), (5, 1.4)))
    cv2.imwrite(str(folder / "Trio.png"), group((6, 2), (7, 2), (8, 2)))

    tracker, (line,) = warnings_of(start)

    assert "Trio.png is skipped: it shows 3 faces" in line
    assert [meet(tracker, orl(n, 7)).name for n in (1, 2, 4, 5)] == ["Ana", None, "Ben", None]


def test_many_warnings_of_one_kind_become_one(start, folder, orl):
    for number in range(30):
        (folder / f"broken {chr(97 + number % 26)}{number}.jpg").write_text("no picture")
    for number in (1, 2, 3):
        cv2.imwrite(str(folder / f"Ana_{number}.png"), orl(1, 2 * number - 1))

    summary, advice = warnings_of(start)[1]

    assert "30 photos are skipped" in summary and "and 22 more" in summary
    assert "the 3 photos belong in a folder 'Ana'" in advice
