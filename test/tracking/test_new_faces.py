"""Which detections start a track, and which take a filter over."""

import numpy as np
import pytest

from face_tracking_ros import Box, Detection, Detector, Frame
from face_tracking_ros.core.records import Scan
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.tracking.appearance import Appearance
from face_tracking_ros.tracking.confirmation import Confirmation
from face_tracking_ros.tracking.face_parts import FaceParts
from face_tracking_ros.tracking.stage import TrackerStage

IMAGE = np.random.default_rng(0).integers(0, 256, (240, 320, 3), np.uint8)
CHEEK, HEAD = Box(150, 130, 30, 36), Box(160, 120, 90, 110)


class Fixed(Detector):
    """Always finds one detection, and gives one score in its cross-check."""

    def __init__(self, detection, checked=1.0):
        super().__init__(load_settings())
        self.detection, self.checked = detection, checked

    def detect(self, frame, region, min_size, max_size):
        return [self.detection]

    def cross_check(self, frame, detection):
        return self.checked


@pytest.mark.parametrize(
    ("score", "checked", "frames"),
    [(0.95, 0.95, 1), (0.84, 0.84, 3), (0.75, 0.9, None), (0.88, 0.3, None)],
    ids=["sure", "fair", "faint", "a hand"],
)
def test_how_many_frames_it_takes_to_confirm_a_face(score, checked, frames):
    detector = Fixed(Detection(HEAD, score), checked)
    confirmation, outcomes = Confirmation(detector.settings.tracks, detector), []
    for number in range(300):
        confirmation.update(Frame(IMAGE, number / 30), detector.detection)
        outcomes.append(confirmation.is_confirmed)
    assert (outcomes.index(True) + 1 if any(outcomes) else None) == frames


@pytest.mark.parametrize(("small", "large", "expected"), [(0.7, 0.9, HEAD), (0.95, 0.75, CHEEK)])
def test_a_filter_moves_to_a_face_around_it_only_if_that_scores_higher(small, large, expected):
    detector = Fixed(Detection(CHEEK, small))
    detector.settings.filter.look_interval = 0
    tracker = TrackerStage(detector.settings, detector, synchronized=True)
    for number, found in enumerate([detector.detection, Detection(HEAD, large)]):
        result = tracker.update(Frame(IMAGE, number / 30), [Scan(number / 30, (found,))])
    assert result.tracklets[0].box == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(("covered", "described"), [(range(0), False), (range(5, 12), True)])
def test_beside_another_a_face_is_described_until_it_was_in_view_for_a_while(covered, described):
    detection = Detection(HEAD, 0.9)
    appearance = Appearance(FaceParts(load_settings(), Fixed(detection)), born=0.0)
    descriptors = [
        appearance.descriptor(Frame(IMAGE, n / 30), None if n in covered else detection, False)
        for n in range(40)
    ]
    assert any(each is not None for each in descriptors[12:]) == described
    assert all(each is None for each in descriptors[25:])
