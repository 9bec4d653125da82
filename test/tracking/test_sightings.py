"""A face that has gone out of sight ends, although its filter would settle on something else."""

import pytest

from face_tracking_ros import Box
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.tracking.sightings import Sighting, hidden_share
from support.following import follow

BOUNDS = Box.from_corner(0, 0, 320, 240)
LEAVING = Sighting(0.0, Box(280, 120, 40, 40), (200, 0))


@pytest.mark.parametrize(("now", "share"), [(0.14, 0), (0.2, 0.5), (0.3, 1)])
def test_the_share_that_has_left_the_frame(now, share):
    assert hidden_share(LEAVING, [LEAVING], now, BOUNDS) == pytest.approx(share)


@pytest.mark.parametrize(
    ("side", "seen_at", "share"), [(60, 1.0, 1), (30, 1.0, 0), (60, 0.5, 0)], ids=str
)
def test_only_a_larger_head_that_is_seen_now_hides_a_face(side, seen_at, share):
    face, other = Sighting(0.0, Box(160, 120, 40, 40)), Sighting(seen_at, Box(165, 120, side, side))
    assert hidden_share(face, [face, other], 1.0, BOUNDS) == pytest.approx(share)


@pytest.mark.parametrize("preset", ["cascade", "classifier", "colour", "reasoning"])
def test_no_box_stays_behind_when_a_person_walks_out(preset, no_models):
    walker = scenes.actor(1, (0, 400, 200, 90), (0.3, 420, 200, 90), (1.3, 760, 200, 90))
    results = follow(scenes.staged(1.6, walker, width=320, height=240), preset).results
    assert results[10].tracks and not any(result.tracks for result in results[39:])
