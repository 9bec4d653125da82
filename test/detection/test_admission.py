"""Which detections start a face, which keep one, and the probes that look for those."""

import pytest

from face_tracking_ros import Box, Detection, Detector, Frame
from face_tracking_ros.core.records import Attention
from face_tracking_ros.detection.admission import Admission
from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.detection.policies.periodic import PeriodicPolicy
from face_tracking_ros.evaluation import scenes
from support.presets import settings_of, texture

HERE, THERE = Box(80, 120, 40, 40), Box(240, 120, 40, 40)
BLUE = texture(0) // 8 + (200, 120, 60)


class OfAUser(Detector):
    def detect(self, frame, region, min_size, max_size):
        return []


class WithMirror(OfAUser):
    obeys_min_score, mirrored = True, 1.0

    def cross_check(self, frame, detection):
        return min(self.mirrored, detection.score)


def admission(detector=WithMirror, preset="haklt", **values):
    settings = settings_of(preset, **values)
    return Admission(settings, detector(settings))


def admits(gate, box, score, time=0.0, **attention):
    frame = Frame(BLUE.astype("uint8"), time)
    return bool(gate.admit(frame, [Detection(box, score)], Attention(**attention)))


@pytest.mark.parametrize(
    ("score", "attention", "admitted"),
    [
        (0.8, {}, True),
        (0.79, {}, False),
        (0.4, {"followed": (HERE,)}, True),
        (0.4, {"expected": (HERE,)}, True),
        (0.39, {"followed": (HERE,)}, False),
        (0.79, {"followed": (THERE,)}, False),
    ],
)
def test_a_faint_detection_keeps_a_face_but_starts_none(score, attention, admitted):
    assert admits(admission(), HERE, score, **attention) == admitted


@pytest.mark.parametrize(("later", "stills", "admitted"), [(1.8, 0, 1), (1.9, 0, 0), (0.1, 1, 0)])
def test_the_place_of_a_face_is_known_as_long_as_its_track(later, stills, admitted):
    gate = admission(images="stills" if stills else "auto")
    assert admits(gate, HERE, 0.9)
    assert admits(gate, HERE, 0.5, later) == admitted


@pytest.mark.parametrize(
    ("mirrored", "checked", "admitted"), [(0.76, 1, 1), (0.7, 1, 0), (0, 0, 1)]
)
def test_the_mean_with_the_mirror_image_decides(mirrored, checked, admitted, monkeypatch):
    monkeypatch.setattr(WithMirror, "mirrored", mirrored)
    assert admits(admission(scan__cross_check=bool(checked)), HERE, 0.85) == admitted


def test_a_users_detector_has_its_own_threshold():
    assert admits(admission(OfAUser), HERE, 0.1)


def test_the_skin_rule_is_for_new_faces():
    assert not admits(admission(preset="colour"), HERE, 0.9)
    assert admits(admission(preset="colour"), HERE, 0.9, followed=(HERE,))


def test_the_cascade_finds_a_face_in_the_mirror_too_and_no_wall():
    image, _, faces = scenes.still_person().render(0)
    detector, frame = create_detector(settings_of("haklt")), Frame(image, 0)
    assert detector.cross_check(frame, Detection(faces[1].box, 0.1)) > 0.8
    assert detector.cross_check(frame, Detection(HERE, 0.9)) < 0.2


def test_a_cascade_for_something_else_is_not_mirrored():
    detector = create_detector(settings_of("haklt", cascade__frontal="profileface"))
    assert detector.cross_check(Frame(texture(0), 0), Detection(HERE, 0.85)) == 0.85


@pytest.mark.parametrize(
    ("interval", "probed"), [(0.1, [0, 3, 6, 9, 10, 13]), (9, [0, 10]), (0, [])]
)
def test_known_faces_are_probed_with_each_scan_and_between(interval, probed):
    settings = settings_of("colour", scan__interval=0.333, scan__probe_interval=interval)
    frames = [Frame(texture(0), number / 30) for number in range(15)]
    policy = PeriodicPolicy(settings, frames[0])
    plans = [policy.plan(frame, Attention((HERE,), (THERE,))) for frame in frames]
    probes = [[area.region for area in plan if area.is_probe] for plan in plans]
    assert probes == [[HERE, THERE] if number in probed else [] for number in range(15)]
