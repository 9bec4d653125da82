"""The frames stay away for a while, as when the driver or the whole process stalls."""

import pytest

from face_tracking_ros.evaluation.scenes import actor, staged
from face_tracking_ros.parameters.loading import preset_names
from face_tracking_ros.tracking.gaps import GapDetector
from support.following import follow


def stalling(second_person, seed=0):
    """Between 0.3 and 1.3 s no frame comes. The room and the seat stay."""
    before = actor(1, (0, 320, 200, 64), (0.5, 320, 200, 64))
    after = actor(second_person, (1, 320, 200, 64), (2, 320, 200, 64))
    scene = staged(2, before, after, seed=seed)
    return [scene.render(number / 30) for number in (*range(10), *range(40, 60))]


@pytest.mark.parametrize("preset", preset_names())
def test_whoever_has_taken_the_seat_gets_a_new_id(preset):
    assert follow(stalling(2), preset).ids == {1: [1], 2: [2]}


@pytest.mark.parametrize("seed", range(3))
def test_the_same_person_keeps_the_id_and_is_never_lost(detector, seed):
    outcome = follow(stalling(1, seed), detector=detector)
    assert outcome.ids == {1: [1]} and outcome.events(1) == ["entered"]


@pytest.mark.parametrize(
    ("periods", "gaps"),
    [
        ([0.033] * 5 + [0.4, 1, 1, 0.033], [6, 7]),
        ([0.2] * 5 + [0.4, 1], [6]),
        ([1] * 5 + [2, 1, 3], [0, 7]),
    ],
)
def test_a_gap_is_long_and_longer_than_usual(periods, gaps):
    detector = GapDetector()
    assert [at for at, period in enumerate(periods) if detector.is_gap(period)] == gaps
