"""What the default preset spends, counted in looks rather than time."""

import numpy as np
import pytest

from face_tracking_ros import Box, Frame
from face_tracking_ros.core.boxes import covered_fraction
from face_tracking_ros.core.records import Attention
from face_tracking_ros.detection.policies.budget import BudgetPolicy
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.cues.detector import DetectorCue
from support.following import follow

NOBODY = Attention()


def plans(policy, image, numbers, attention=NOBODY):
    return [policy.plan(Frame(image, number / 30), attention) for number in numbers]


def shows(look, face):
    return (
        covered_fraction(face, look.region) > 0.85 and look.min_size <= face.size <= look.max_size
    )


@pytest.mark.parametrize(("width", "height"), [(128, 96), (640, 480), (800, 600), (1920, 1080)])
def test_the_sweep_reaches_every_place_and_size_at_two_tiles_a_frame(width, height):
    planned = plans(BudgetPolicy(Settings()), np.zeros((height, width), np.uint8), range(70))
    assert {len(looks) for looks in planned} <= {1, 2}
    rng, looks = np.random.default_rng(0), {look for looks in planned for look in looks}
    for size in np.geomspace(24, height * 0.95, 300):
        face = Box(*rng.uniform(size / 2, (width - size / 2, height - size / 2)), size, size)
        assert any(shows(look, face) for look in looks), face


def test_a_change_is_scanned_before_the_sweep_goes_on():
    policy, image = BudgetPolicy(Settings()), np.zeros((1080, 1920), np.uint8)
    plans(policy, image, range(200))
    image[500:530, 900:924] = 200
    looks = [look for looks in plans(policy, image, range(200, 207)) for look in looks]
    assert any(shows(look, Box(912, 515, 24, 30)) for look in looks)


def test_the_place_of_a_lost_face_gets_looks_of_its_own():
    lost, image = Box(300, 200, 40, 50), np.zeros((480, 640), np.uint8)
    planned = plans(BudgetPolicy(Settings()), image, range(10), Attention(expected=(lost,)))
    assert sum(look.region[:2] == lost[:2] for looks in planned for look in looks) == 5


@pytest.mark.parametrize(("interval", "least", "most"), [(0, 0.9, 1), (0.2, 0.15, 0.3)])
def test_plain_faces_are_probed_on_few_frames_and_reported_on_all(
    interval, least, most, detector, monkeypatch
):
    probes, prepare = [], DetectorCue.prepare
    monkeypatch.setattr(DetectorCue, "prepare", lambda *given: probes.append(1) or prepare(*given))
    outcome = follow(scenes.crowd(4, 2), detector=detector, **{"filter.look_interval": interval})
    assert least <= len(probes) / (4 * 60) <= most
    assert {len(result.tracks) for result in outcome.results[15:]} == {4}
