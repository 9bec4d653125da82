"""What the default preset spends, counted in scans rather than time."""

from collections import Counter

import numpy as np
import pytest

from face_tracking_ros import Box, Frame
from face_tracking_ros.core.boxes import covered_fraction
from face_tracking_ros.core.records import Attention, Detection
from face_tracking_ros.detection.policies.budget import BudgetPolicy
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.cues.detector import DetectorCue
from support.following import follow

NOBODY = Attention()


def policy_for(image):
    return BudgetPolicy(Settings(), Frame(image, 0))


def plans(policy, image, numbers, attention=NOBODY):
    return [policy.plan(Frame(image, number / 30), attention) for number in numbers]


def shows(area, face):
    return (
        covered_fraction(face, area.region) > 0.85 and area.min_size <= face.size <= area.max_size
    )


@pytest.mark.parametrize(("width", "height"), [(128, 96), (640, 480), (800, 600), (1920, 1080)])
def test_the_sweep_reaches_every_place_and_size_at_two_tiles_a_frame(width, height):
    image = np.zeros((height, width), np.uint8)
    planned = plans(policy_for(image), image, range(70))
    assert {len(areas) for areas in planned} <= {0, 1, 2}
    rng, areas = np.random.default_rng(0), {area for areas in planned for area in areas}
    for size in np.geomspace(24, height * 0.95, 300):
        face = Box(*rng.uniform(size / 2, (width - size / 2, height - size / 2)), size, size)
        assert any(shows(area, face) for area in areas), face


@pytest.mark.parametrize(("width", "height"), [(128, 96), (640, 480), (800, 600), (1920, 1080)])
def test_a_view_that_keeps_changing_gets_one_or_two_tiles_on_every_frame(width, height):
    images = (np.full((height, width), 15 * n, np.uint8) for n in range(18))
    policy = policy_for(np.zeros((height, width), np.uint8))
    planned = [policy.plan(Frame(image, n / 30), NOBODY) for n, image in enumerate(images)]
    assert {len(areas) for areas in planned} <= {1, 2}


@pytest.mark.xfail(strict=True, reason="repeating motion waits its turn: docs/methods/default.md")
@pytest.mark.parametrize(("width", "height"), [(128, 96), (640, 480), (800, 600), (1920, 1080)])
def test_a_view_that_flickers_gets_one_or_two_tiles_on_every_frame(width, height):
    images = [np.full((height, width), level, np.uint8) for level in (0, 100)]
    policy = policy_for(images[0])
    planned = [policy.plan(Frame(images[n % 2], n / 30), NOBODY) for n in range(70)]
    assert {len(areas) for areas in planned} <= {1, 2}


def test_a_still_view_is_scanned_once_a_second():
    image = np.zeros((480, 640), np.uint8)
    planned = plans(policy_for(image), image, range(120))
    scans = Counter(area for areas in planned[30:] for area in areas)
    assert len(scans) > 5 and set(scans.values()) <= {2, 3}


def swaying(policy, numbers, attention=NOBODY):
    images = [np.full((480, 640), level, np.uint8) for level in (0, 100)]
    return [each for n in numbers for each in policy.plan(Frame(images[n % 2], n / 30), attention)]


def test_a_motion_that_repeats_is_scanned_in_turn_until_a_face_is_lost():
    policy = policy_for(np.zeros((480, 640), np.uint8))
    swaying(policy, range(60))
    assert len(swaying(policy, range(60, 90))) == 5
    assert len(swaying(policy, range(90, 96), Attention(failures=1))) == 6


def test_motion_is_scanned_at_once_where_a_face_has_come_in():
    policy, face = policy_for(np.zeros((480, 640), np.uint8)), Box(30, 30, 24, 30)
    swaying(policy, range(60))
    policy.record([Detection(face, 0.9)])
    assert sum(shows(area, face) for area in swaying(policy, range(60, 90))) > 20


def test_a_faint_detection_marks_no_entrance():
    policy = policy_for(np.zeros((480, 640), np.uint8))
    followed = Attention((Box(200, 200, 40, 50), Box(400, 200, 40, 50)))
    swaying(policy, range(60), followed)
    policy.record([Detection(Box(30, 30, 24, 30), 0.8)])
    assert len(swaying(policy, range(60, 90), followed)) == 5


def test_only_the_first_scan_of_a_tile_is_marked_as_that():
    image = np.zeros((480, 640), np.uint8)
    areas = [area for areas in plans(policy_for(image), image, range(120)) for area in areas]
    regions = [area.region for area in areas]
    assert [area.is_first for area in areas] == [
        region not in regions[:n] for n, region in enumerate(regions)
    ]


def test_a_still_view_gets_five_tiles_a_second_and_each_its_turn():
    image = np.zeros((480, 640), np.uint8)
    planned = plans(policy_for(image), image, range(180))
    scans = Counter(area.region for areas in planned[30:] for area in areas)
    assert scans.total() == 25 and min(scans.values()) >= 2
    assert set(scans) == {area.region for areas in planned[:30] for area in areas}


def test_a_change_is_scanned_before_the_sweep_goes_on():
    image = np.zeros((1080, 1920), np.uint8)
    policy = policy_for(image)
    plans(policy, image, range(200))
    image[500:530, 900:924] = 200
    areas = [area for areas in plans(policy, image, range(200, 207)) for area in areas]
    assert any(shows(area, Box(912, 515, 24, 30)) for area in areas)


def test_the_place_of_a_lost_face_gets_scans_of_its_own():
    lost, image = Box(300, 200, 40, 50), np.zeros((480, 640), np.uint8)
    planned = plans(policy_for(image), image, range(10), Attention(expected=(lost,)))
    assert sum(area.region[:2] == lost[:2] for areas in planned for area in areas) == 5


@pytest.mark.parametrize(("interval", "minimum", "maximum"), [(0, 0.9, 1), (0.2, 0.15, 0.3)])
def test_plain_faces_are_probed_on_few_frames_and_reported_on_all(
    interval, minimum, maximum, detector, monkeypatch
):
    probes, observe = [], DetectorCue.observe
    monkeypatch.setattr(DetectorCue, "observe", lambda *given: probes.append(1) or observe(*given))
    outcome = follow(scenes.crowd(4, 2), detector=detector, **{"filter.look_interval": interval})
    assert minimum <= len(probes) / (4 * 60) <= maximum
    assert {len(result.tracks) for result in outcome.results[15:]} == {4}


def test_a_face_is_probed_more_often_the_faster_it_moves(yunet_models, monkeypatch):
    probed, observe = [], DetectorCue.observe
    monkeypatch.setattr(DetectorCue, "observe", lambda *a: probed.append(a[2].y) or observe(*a))
    actors = [
        scenes.actor(n + 1, (0, 100, y, 50), (2, 100 + way, y, 50))
        for n, (y, way) in enumerate([(70, 0), (240, 100), (410, 400)])
    ]
    follow(scenes.staged(2, *actors), detector="yunet")
    still, slow, fast = np.histogram(probed, 3, (0, 480))[0]
    assert still <= 8 and still < slow < fast
