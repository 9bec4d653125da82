"""Whichever of the tracker's results the manager misses, no id or name goes to a second person."""

import dataclasses
import functools
from collections import defaultdict

import numpy as np
import pytest

from face_tracking_ros import Frame
from face_tracking_ros.core import signature
from face_tracking_ros.core.boxes import iou
from face_tracking_ros.core.frame_tags import FrameTag
from face_tracking_ros.core.records import TrackletSet
from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.detection.stage import DetectorStage
from face_tracking_ros.evaluation.scenes import actor, staged
from face_tracking_ros.management.keeper import TrackKeeper
from face_tracking_ros.management.stage import ManagerStage
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.recognition.roster import Enrolled, Roster
from face_tracking_ros.tracking.stage import TrackerStage
from support.faces import NumberReader, direction_of, seen
from support.tracklets import Run, descriptor_of, face

SEATS = (200, 440)
SHOT = 20  # Frames from one cut to the next.


def with_runs_missing(results, rng):
    kept, at = [], 0
    while at < len(results):
        length = rng.integers(1, 25)
        kept += results[at : at + length]
        at += length + rng.choice([1, 2, rng.integers(3, 40)])
    return kept


def made_up_results(rng):
    """At each cut other people take the seats. Many results say nothing of their looks."""
    results = []
    for serial in range(1, 12 * SHOT):
        shot, frame = divmod(serial, SHOT)
        if serial == 1 or not frame:
            people = rng.permutation(np.arange(1, 7))[:2].tolist()
        tracklets = [seen(2 * shot + n, x, people[n]) for n, x in enumerate(SEATS)]
        if rng.random() < 0.7:
            tracklets = [
                dataclasses.replace(each, descriptor=None, view=None) for each in tracklets
            ]
        result = TrackletSet(serial / 30, 640, 480, tuple(tracklets), serial=serial)
        truth = {person: each.box for person, each in zip(people, tracklets, strict=True)}
        results.append((dataclasses.replace(result, after_break=not frame), truth))
    return results


@functools.cache
def tracked_results(preset):
    """The real tracker's, on drawn people who do the same."""
    seconds, shots = SHOT / 30, range(5)
    actors = [
        actor(
            2 * shot + n + 1,
            (shot * seconds, x, 200, 64),
            ((shot + 1) * seconds - 1e-6, x, 200, 64),
        )
        for shot in shots
        for n, x in enumerate(SEATS)
    ]
    scene = staged(len(shots) * seconds, *actors, cuts=[shot * seconds for shot in shots[1:]])
    settings = load_settings(None, {"preset": preset})
    backend, results = create_detector(settings), []
    detector, tracker = DetectorStage(settings, backend), TrackerStage(settings, backend, True)
    for image, time, faces in scene:
        frame = Frame(image, time)
        scan = detector.update(frame, tracker.attention)
        truth = {person: each.box for person, each in faces.items()}
        results.append((tracker.update(frame, [scan] if scan else []), truth))
    return results


def people_by_id(manager, results):
    people = defaultdict(set)
    for tracklets, truth in results:
        for track in manager.update(tracklets).tracks:
            person = max(truth, key=lambda each: iou(truth[each], track.box))
            people[track.id].add(person)
            assert track.name in (None, f"person {person}")
    return people


@pytest.mark.parametrize("restore", ["signature", "overlap"])
@pytest.mark.parametrize("recognises", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_made_up_people(seed, recognises, restore):
    rng, settings = np.random.default_rng(seed), load_settings(None, {"tracks.restore": restore})
    manager = ManagerStage(settings, NumberReader() if recognises else None)
    if recognises:
        manager.naming.use(
            Roster({f"person {n}": Enrolled(direction_of(n), 1.0) for n in (1, 2, 3)})
        )

    people = people_by_id(manager, with_runs_missing(made_up_results(rng), rng))

    assert len(people) >= 4 and all(len(each) == 1 for each in people.values())


@pytest.mark.parametrize("preset", ["default", "haklt"])
def test_the_real_trackers_results(preset):
    settings = load_settings(None, {"preset": preset})
    for seed in range(30):
        results = with_runs_missing(tracked_results(preset), np.random.default_rng(seed))
        people = people_by_id(ManagerStage(settings), results)
        assert people and all(len(each) == 1 for each in people.values()), seed


@pytest.mark.parametrize(("missed", "expected"), [(0, 1), (1, 2)])
def test_after_one_missed_result_place_alone_proves_nothing(missed, expected):
    run = Run()
    run.show(face(1, 300), frames=10)
    run.frames += missed
    assert run.show(face(2, 300, descriptor=None), frames=10) == {expected: 300}


def test_clothes_with_no_colour_in_common_tell_against_a_like_outline():
    old, new = descriptor_of(1), descriptor_of(2)
    new[signature.TEXTURE] = old[signature.TEXTURE]
    old[signature.CLOTHES_COLOUR], new[signature.CLOTHES_COLOUR] = np.eye(600)[:2]
    run = Run()
    run.show(face(1, 300, descriptor=old), frames=10)
    run.frames += 1
    assert run.show(face(2, 300, descriptor=new), frames=10) == {2: 300}


def test_a_tracklet_that_went_on_keeps_its_id_and_so_does_someone_who_looks_the_same():
    run = Run()
    run.show(face(1, 100), face(2, 300), frames=10)
    run.frames += 60
    assert run.show(face(1, 150, descriptor=None), face(3, 400, person=2)) == {1: 150, 2: 400}


@pytest.mark.parametrize("embedder", [None, NumberReader()])
def test_nobody_is_remembered_through_a_gap_for_longer_than_the_settings_say(embedder):
    run = Run(embedder, **{"recognition.remember": 20})
    run.show(seen(1, 300, 7), frames=10)
    run.frames += 30 * 21
    assert run.show(seen(2, 300, 7)) == {2: 300}


def test_a_restart_of_the_tracker_is_a_gap():
    keeper = TrackKeeper(load_settings(), None)

    def ids(epoch, number, tracklet):
        tag = FrameTag(epoch, 0, number, number / 30, 0, "")
        result = TrackletSet(tag.time, 640, 480, (tracklet,), serial=number)
        arrival = tag.time + (epoch == "second") / 30
        return [track.id for track in keeper.update(tag, result, arrival).tracks]

    assert ids("first", 1, face(1, 300)) == [1]
    assert {
        n for number in range(1, 12) for n in ids("second", number, face(1, 300, descriptor=None))
    } == {2}
