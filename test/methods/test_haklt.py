import math

import cv2
import numpy as np
import pytest

from face_tracking_ros import Box, Detection, Detector, FaceTracker, Frame
from face_tracking_ros.methods.haklt.klt import (
    HistogramAssistedKlt,
    histogram_distance,
    median_motion,
)
from support.presets import settings_of, step_between, texture

BOX = Box(160, 120, 60, 72)


def test_medians_over_the_points_that_return_best():
    before = np.array([[0, 0], [4, 0], [0, 3], [9, 9], [7, 2], [5, 5.0]])
    after = np.array([[1, 2], [9, 2], [1, 5], [50, 50], [-20, 8], [0, 0.0]])
    motion = median_motion(before, after, np.array([0.1, 0.2, 0.3, 4, 5, math.inf]))
    assert motion.kept.tolist() == [True] * 3 + [False] * 3
    # Shifts (1, 2), (5, 2), (1, 2); distances 4 -> 8, 3 -> 3 and 5 -> sqrt(73).
    assert motion[:4] == pytest.approx((1, 2, math.sqrt(73) / 5, 0.2))


def test_no_motion_without_points():
    points = np.arange(8.0).reshape(4, 2)
    assert median_motion(points, points, np.array([0, 0, math.inf, math.inf])) is None


@pytest.mark.parametrize(
    ("first", "second", "distance"),
    [
        ([1, 2, 3, 4], [2, 4, 6, 8], 0),
        ([1, 1, 0, 0], [0, 0, 5, 3], 1),
        # Means 2.5 and 2 over 4 bins; the roots of the products are 2, 4, 0 and 0.
        ([1, 4, 5, 0], [4, 4, 0, 0], math.sqrt(1 - 6 / math.sqrt(2.5 * 2 * 16))),
    ],
)
def test_histogram_distance(first, second, distance):
    found = histogram_distance(np.float32(first), np.float32(second))
    assert found == pytest.approx(distance, abs=1e-3)


def follow(before, after, **values):
    tracker = HistogramAssistedKlt(settings_of("haklt", **values), None, None)
    tracker.start(Frame(before, 0), Detection(BOX, 1.0))
    return tracker.update(step_between(before, after, BOX))


@pytest.mark.parametrize(("right", "down", "scale"), [(0, 0, 1), (7, -4, 1), (-2, 3, 1.06)])
def test_the_box_follows_shift_and_scale(right, down, scale):
    image = texture(0, grain=10) // 3 + 80
    warp = cv2.getRotationMatrix2D((159.5, 119.5), 0, scale)
    warp[:, 2] += right, down
    estimate = follow(image, cv2.warpAffine(image, warp, (320, 240)))
    assert estimate.box == pytest.approx((160 + right, 120 + down, 60 * scale, 72 * scale), abs=0.9)
    assert estimate.confidence > 0.5


def test_other_colours_fail_it_although_the_points_hold():
    grey = cv2.cvtColor(texture(0, grain=10)[..., 0] // 2 + 64, cv2.COLOR_GRAY2BGR)
    tinted = cv2.add(grey, (-60, 0, 23, 0))  # Of the same brightness.
    assert follow(grey, tinted).confidence == 0
    assert follow(grey, tinted, klt__max_distance=1).box == pytest.approx(BOX, abs=0.5)


def test_points_that_do_not_return_fail_it_although_the_colours_hold():
    before, after = texture(0), texture(1)
    assert follow(before, after, klt__max_error=0.01, klt__max_distance=1).confidence == 0
    assert follow(before, after, klt__max_error=1000, klt__max_distance=1).confidence > 0


def test_a_blank_image_fails_it():
    blank = np.zeros((240, 320), np.uint8)
    estimate = follow(blank, blank)
    assert (estimate.box, estimate.confidence) == (BOX, 0)


class Scripted(Detector):
    """Sees a face at BOX on the frames in `visible`, and notes the frames that it scans whole."""

    visible, scanned = (), None

    def detect(self, frame, region, min_size, max_size):
        number = round(frame.time * 30)
        if region == frame.bounds:
            self.scanned.append(number)
        return [Detection(BOX, 1.0)] if number in self.visible else []


@pytest.fixture
def run(monkeypatch):
    """The ids in view on each frame, and the frames scanned. On `covered` ones the face is gone."""

    def run(length, visible, covered=(), **values):
        monkeypatch.setattr(Scripted, "visible", visible)
        monkeypatch.setattr(Scripted, "scanned", [])
        monkeypatch.setattr("support.presets.Scripted", Scripted, raising=False)
        values["detector"] = "support.presets.Scripted"
        tracker = FaceTracker("haklt", parameters=values)
        image = texture(0)
        without = image.copy()
        without[70:170, 115:205] = 128
        results = (tracker.update(without if n in covered else image) for n in range(length))
        return [[track.id for track in result.tracks] for result in results], Scripted.scanned

    return run


def test_a_scan_every_50_frames(run):
    assert run(160, range(160)) == ([[1]] * 160, [0, 50, 100, 150])


def test_with_the_papers_n3_a_track_without_an_update_for_100_frames_is_deleted(run):
    ids, _ = run(110, [0], **{"loss.max_undetected": 3.333})
    assert ids == [[1]] * 100 + [[]] * 10


def test_a_track_without_an_update_for_five_seconds_is_deleted(run):
    ids, _ = run(160, [0])
    assert ids == [[1]] * 150 + [[]] * 10


@pytest.mark.parametrize(("gone_for", "later_id"), [(50, 1), (60, 2)])
def test_a_failure_triggers_scans_and_the_buffer_holds_55_frames(run, gone_for, later_id):
    back = 10 + gone_for
    ids, scanned = run(back + 10, [0, *range(back, 200)], range(10, back))
    assert scanned == [0, *range(11, back + 1)]
    assert (ids[9], ids[10], ids[-1]) == ([1], [], [later_id])
