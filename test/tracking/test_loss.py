"""When a face that the detector does not confirm is still shown, and when no longer."""

import numpy as np
import pytest

from face_tracking_ros import Box, Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.evaluation.scenes import actor, staged
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.loss.base import Verdict
from face_tracking_ros.tracking.loss.evidence import EvidenceRule
from face_tracking_ros.tracking.step import Estimate
from support.following import follow

BOX, IMAGE = Box(100, 100, 40, 50), np.zeros((240, 320), np.uint8)


def verdicts(*frames, is_crowded=False):
    """After a second of clear detections. Each frame is a score and an occlusion."""
    rule = EvidenceRule(Settings(), Frame(IMAGE, 0))
    rule.is_crowded, found = is_crowded, []
    for number, (score, occlusion) in enumerate([(0.95, 0)] * 30 + list(frames)):
        detection = Detection(BOX, score) if score else None
        estimate = Estimate(BOX, score, (1, 1, 1), 0.0, detection, 0.9, 0.9)
        frame = Frame(IMAGE, number / 30)
        found.append(rule.judge(frame, estimate, estimate.is_detected, occlusion))
    return [each is Verdict.VISIBLE for each in found[30:]]


@pytest.mark.parametrize(
    ("is_crowded", "score", "shown"), [(False, 0, True), (True, 0, False), (True, 0.5, True)]
)
def test_in_a_crowd_appearance_alone_shows_no_face(is_crowded, score, shown):
    assert verdicts((score, 0), is_crowded=is_crowded) == [shown]


def test_behind_another_head_it_takes_a_clear_detection_to_come_back():
    assert verdicts((0.62, 0.6), (0, 0.6), (0.62, 0.6), (0.9, 0.6)) == [True, False, False, True]


def test_a_face_that_walks_out_of_a_crowd_is_gone_with_its_centre(yunet_models):
    walker = actor(1, (0, 500, 200, 70), (2, 720, 200, 70))
    others = (actor(n, (0, 100 * n, 200, 60), (2, 100 * n, 200, 60)) for n in (2, 3))
    results = follow(staged(2, walker, *others), detector="yunet").results
    places = [track.box.x for result in results for track in result.tracks]
    assert 615 < max(places) <= 642


def test_a_face_that_stays_half_out_is_kept(yunet_models):
    leaner = actor(1, (0, 600, 200, 160), (2, 645, 200, 160), (3, 645, 200, 160))
    results = follow(staged(3, leaner), detector="yunet").results
    assert {track.id for result in results for track in result.tracks} == {1}
    assert all(result.tracks for result in results[10:])
