"""The cascade paper's equations and rules."""

import math

import numpy as np
import pytest

from face_tracking_ros import Box, Detection, Frame
from face_tracking_ros.core.records import Attention
from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.detection.cascade_views import interpolate_yaw, load_views
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.methods.cascade.cue import likelihood_table
from face_tracking_ros.methods.cascade.diffusion import Diffusion
from face_tracking_ros.methods.cascade.motion_policy import MotionPolicy
from face_tracking_ros.methods.cascade.persistence import PersistenceRule
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.tracking.face_parts import FaceParts
from face_tracking_ros.tracking.followed_face import FollowedFace
from face_tracking_ros.tracking.loss.base import Verdict
from face_tracking_ros.tracking.particles import WIDTH, YAW, X, Y, particles_at
from face_tracking_ros.tracking.step import Estimate, Step
from support.following import follow

FACE = Box(160, 120, 50, 50)


def settings(**overrides):
    return load_settings(None, {"preset": "cascade", **overrides})


def blank(number, width=320, height=240):
    return Frame(np.zeros((height, width), np.uint8), number / 30)


def with_square(number, left, top=100):
    image = np.zeros((240, 320), np.uint8)
    image[top : top + 30, left : left + 30] = 200
    return Frame(image, number / 30)


def test_likelihood_table_follows_equations_7_and_8():
    table = likelihood_table(20, settings().stage_odds)
    assert table[[0, 9, 18, 19]] == pytest.approx([0.00332, 0.62844, 0.99884, 0.99942], abs=5e-6)
    assert table[20] == pytest.approx(0.9999994, abs=5e-8)


@pytest.mark.parametrize(
    ("depths", "degrees"),
    [((20, 0, 0), 0), ((0, 26, 0), -90), ((0, 0, 26), 90), ((20, 26, 0), -45), ((19, 0, 26), 60)],
)
def test_yaw_is_interpolated_between_the_views(depths, degrees):
    yaws = interpolate_yaw(load_views(settings().cascade), np.array(depths)[:, None])
    assert math.degrees(yaws[0]) == pytest.approx(degrees, abs=0.01)


@pytest.mark.parametrize("phi", [1, 4])
def test_diffusion_widens_with_the_frames_missed(phi):
    particles = particles_at(FACE, 40_000)
    particles, _ = Diffusion(settings(**{"diffusion.size": 0.25})).predict(
        particles, Step(blank(0), blank(phi), FACE), np.random.default_rng(1)
    )
    assert particles[:, [X, Y]].std(axis=0) == pytest.approx([5 * phi] * 2, rel=0.02)
    assert math.degrees(particles[:, YAW].std()) == pytest.approx(phi, rel=0.02)
    steps = np.log(particles[:, WIDTH] / 50) / math.log(1.1)
    assert steps == pytest.approx(np.round(steps), abs=1e-9)
    # The size stays when |N(0, 0.25) x phi| < 0.5: two deviations, or half of one.
    assert np.mean(np.round(steps) == 0) == pytest.approx({1: 0.9545, 4: 0.3829}[phi], abs=0.01)


@pytest.mark.parametrize(("learn", "moved"), [(False, 0), (True, 20)])
def test_a_learned_velocity_is_optional(learn, moved):
    particles, step = particles_at(FACE, 10_000), Step(blank(0), blank(2), FACE, (300, 0))
    dynamics = Diffusion(settings(**{"diffusion.learn_velocity": learn}))
    particles, _ = dynamics.predict(particles, step, np.random.default_rng(1))
    assert particles[:, X].mean() == pytest.approx(160 + moved, abs=0.4)


def test_smoothing_lags_by_its_time_constant():
    chosen = settings(**{"filter.smoothing": 0.1})
    face = FollowedFace(
        1, FaceParts(chosen, create_detector(chosen)), blank(0), Detection(FACE, 1.0)
    )
    face.advance(blank(3), (), 1)
    face.restart(Detection(FACE._replace(x=170), 1.0))
    face.conclude(None, isolated=True, occlusion=0.0)
    assert face.tracklet.box.x == pytest.approx(170 - 10 / math.e)


def run_rule(estimate, frames=120, start=FACE, size=(320, 240), **overrides):
    """One good frame at `start`, then `estimate`; returns each frame's search and verdict."""
    rule, outcomes = PersistenceRule(settings(**overrides), blank(0)), []
    for number in range(frames):
        frame, now = blank(number, *size), estimate if number else Estimate(start, 1.0)
        outcomes.append((rule.search_region(frame, now), rule.judge(frame, now, False, 0.0)))
    return outcomes


@pytest.mark.parametrize(
    ("estimate", "reference_face"),
    [
        (Estimate(FACE, 0.9988), 20),
        (Estimate(FACE, 1.0, (5.1, 0, 0)), 0),  # The paper's limits of 5 and 3 pixels,
        (Estimate(FACE, 1.0, (0, 0, 3.1)), 0),
        (Estimate(FACE, 1.0, (12.6, 0, 0)), 20),  # and the preset's for a face of 50.
        (Estimate(FACE, 1.0, (0, 0, 7.6)), 20),
    ],
)
def test_100_bad_frames_start_a_search_and_five_failures_end_the_filter(estimate, reference_face):
    outcomes = run_rule(estimate, **{"loss.reference_face": reference_face})
    searches, verdicts = zip(*outcomes, strict=True)
    assert [region is not None for region in searches].index(True) == 100
    assert verdicts.index(Verdict.LOST) == 104


def test_spread_limits_scale_with_the_face():
    outcomes = run_rule(Estimate(FACE, 0.9994, (12.4, 12.4, 7.4)))
    assert set(outcomes) == {(None, Verdict.VISIBLE)}


@pytest.mark.parametrize(("size", "last"), [((640, 480), "visible"), ((320, 240), "lost")])
def test_without_a_reference_face_they_scale_with_the_frame(size, last):
    outcomes = run_rule(Estimate(FACE, 0.9994, (9, 9, 5)), size=size, **{"loss.reference_face": 0})
    assert outcomes[-1][1] is Verdict(last)
    assert (set(outcomes) == {(None, Verdict.VISIBLE)}) == (last == "visible")


def test_the_search_covers_the_recent_movement():
    region, _ = run_rule(Estimate(Box(260, 120, 50, 50), 0.1))[100]
    assert (region.left, region.right) == (85, 335)


@pytest.mark.parametrize(("x", "verdict"), [(20, Verdict.LOST), (160, Verdict.HIDDEN)])
def test_a_loss_in_the_periphery_is_an_exit(x, verdict):
    box = FACE._replace(x=x)
    assert run_rule(Estimate(box, 0.1), 30, start=box, periphery=0.2)[-1][1] is verdict


def test_motion_policy_scans_the_first_frame_then_stands_by():
    policy = MotionPolicy(settings(), with_square(0, 50))
    plans = [policy.plan(with_square(number, 50), Attention()) for number in range(60)]
    assert [area.region for area in plans[0]] == [Box(160, 120, 320, 240)]
    assert not any(plans[1:])


@pytest.mark.parametrize(
    ("left", "followed", "periphery", "scanned"),
    [
        (145, (), 0, True),
        (145, (Box(160, 115, 30, 30),), 0, False),
        (145, (), 0.2, False),
        (5, (), 0.2, True),
    ],
)
def test_motion_is_scanned_where_nobody_follows(left, followed, periphery, scanned):
    policy = MotionPolicy(settings(periphery=periphery), blank(0))
    policy.plan(blank(0), Attention(followed))
    areas = policy.plan(with_square(1, left), Attention(followed))
    assert len(areas) == scanned
    for area in areas:
        assert area.region.left < left < left + 30 < area.region.right
        assert area.region.area < 320 * 240 / 8


def test_the_place_of_a_dropped_face_is_scanned_again():
    policy = MotionPolicy(settings(), blank(0))
    policy.plan(blank(0), Attention())
    policy.plan(blank(1), Attention((FACE,)))
    (area,) = policy.plan(blank(2), Attention())
    assert area.region[:2] == pytest.approx(FACE[:2], abs=4)


def test_a_person_who_sits_still_is_found_and_kept():
    outcome = follow(scenes.still_person(4.5), "cascade")
    assert (outcome.ids, outcome.missed, outcome.false_boxes) == ({1: [1]}, 0, 0)
    assert abs(outcome.results[-1].tracks[0].yaw) < math.radians(20)


def test_a_face_that_walks_closer_keeps_a_box_of_its_size():
    scene = scenes.staged(2, scenes.actor(1, (0, 320, 200, 50), (2, 320, 220, 150)))
    outcome = follow(scene, "cascade")
    assert (outcome.ids, outcome.missed) == ({1: [1]}, 0)
    assert outcome.results[-1].tracks[0].box.width == pytest.approx(150, rel=0.2)


@pytest.mark.parametrize(("patience", "ids"), [(0.3, [1]), (100, [2])])
def test_a_lost_filter_finds_its_face_again_by_itself(patience, ids):
    """Otherwise the detector stage finds it later, as a new face."""
    away = scenes.actor(
        1, (0, 300, 240, 50), (0.5, 300, 240, 50), (0.51, 335, 240, 50), (1.5, 335, 240, 50)
    )
    stiff = {"diffusion.position": 0.005, "loss.patience": patience, "scan.motion_threshold": 255}
    stiff["tracks.restore"] = "overlap"  # By its signature, the manager would give the id back.
    last = follow(scenes.staged(1.5, away), "cascade", **stiff).results[-1]
    assert [(track.id, round(track.box.x / 15)) for track in last.tracks] == [
        (each, 22) for each in ids
    ]
