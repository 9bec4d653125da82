"""The particle filter's arithmetic and its cues."""

import cv2
import numpy as np
import pytest

from face_tracking_ros import Box, Frame
from face_tracking_ros.core.boxes import moved, mutual_cover
from face_tracking_ros.core.records import Detection
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.native._kernels import effective_share, reweigh
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.cues.base import ObservationModel
from face_tracking_ros.tracking.cues.colour import ColourCue
from face_tracking_ros.tracking.cues.detector import DetectorCue
from face_tracking_ros.tracking.cues.template import TemplateCue
from face_tracking_ros.tracking.flow import measure_motion
from face_tracking_ros.tracking.particles import BOX, X, particles_at, systematic_resample
from face_tracking_ros.tracking.proposals import propose_at
from face_tracking_ros.tracking.step import Step
from support.following import follow


@pytest.fixture(scope="module")
def portrait():
    image, _, faces = next(iter(scenes.still_person()))
    return image, faces[1].box


@pytest.mark.parametrize("seed", range(20))
def test_weights_sum_to_one_whatever_the_cues_return(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(0, 10.0 ** rng.integers(0, 9), 50)
    values[rng.random(50) < seed / 19] = rng.choice([np.nan, np.inf, -np.inf])
    weights, _ = reweigh(np.full(50, 1 / 50), values)
    assert weights.min() >= 0 and weights.sum() == pytest.approx(1)


@pytest.mark.parametrize("seed", range(5))
def test_systematic_resampling_gives_each_particle_its_share(seed):
    survivors = systematic_resample(np.array([0.5, 0, 0.3, 0.2]), np.random.default_rng(seed), 10)
    assert np.bincount(survivors).tolist() == [5, 0, 3, 2]


def test_effective_share():
    assert effective_share(np.array([0.5, 0.5, 0, 0])) == 0.5


def test_proposals_move_particles_but_not_the_belief():
    rng, centre = np.random.default_rng(0), Box(100, 100, 50, 50)
    particles = particles_at(centre, 40_000)
    particles[:, BOX] += rng.normal(0, 4, (40_000, 4))
    weights = propose_at(particles, moved(centre, 8, 0), rng)
    assert particles[:, X].mean() == pytest.approx(102, abs=0.1)
    assert weights @ particles[:, X] == pytest.approx(100, abs=0.5)


def test_flow_measures_shift_and_scale_through_a_change_of_exposure(portrait):
    image, box = portrait
    warp = cv2.getRotationMatrix2D((box.x, box.y), 0, 1.05) + np.array([[0, 0, 7], [0, 0, -4]])
    after = cv2.convertScaleAbs(cv2.warpAffine(image, warp, (640, 480)), alpha=0.8)
    motion = measure_motion(Frame(image, 0), Frame(after, 1), box, box)
    assert motion.box[:3] == pytest.approx((box.x + 7, box.y - 4, box.width * 1.05), abs=1.0)
    assert motion.inliers > 0.8


def test_flow_distrusts_an_unrelated_frame(portrait):
    image, box = portrait
    noise = np.random.default_rng(0).integers(0, 256, image.shape, np.uint8)
    assert measure_motion(Frame(image, 0), Frame(noise, 1), box, box).inliers < 0.15


@pytest.mark.parametrize("kind", [ColourCue, TemplateCue])
def test_appearance_cues_peak_at_the_face_and_miss_it_when_it_is_gone(kind, portrait):
    image, box = portrait
    cue, before = kind(Settings(), None), Frame(image, 0)
    boxes = np.array([moved(box, right, 0) for right in (-15, 0, 15, 30)])
    cue.learn(before, box)
    after = Frame(np.roll(image, 15, axis=1), 1)
    measured = cue.observe(Step(before, after, box), box).measure(boxes)
    assert measured.log_likelihoods.argmax() == 2
    assert measured.similarity > 0.7
    gone = Frame(next(iter(scenes.empty()))[0], 1)
    assert cue.observe(Step(before, gone, box), box).measure(boxes).similarity < 0.3


def test_appearance_is_learned_only_from_isolated_faces(detector, monkeypatch):
    lessons, started = [], set()

    def learn(cue, frame, box):
        if cue in started:  # A filter that begins must learn its face wherever it is.
            lessons.append(frame.time)
        started.add(cue)

    monkeypatch.setattr(ObservationModel, "learn", learn)
    results = follow(scenes.crossing(), detector=detector).results
    overlapping = {
        number
        for number, result in enumerate(results)
        if len(result.tracks) == 2 and mutual_cover(*(track.box for track in result.tracks)) > 0.1
    }
    learned = {round(time * 30) for time in lessons}
    assert overlapping and not overlapping & learned
    assert min(learned) < min(overlapping) and max(learned) > max(overlapping)


class TiltBlind:
    """Its landmarks show a fifth of the face's tilt against the crop. The face is upright."""

    def __init__(self):
        self.rolls_that_see = [0.0]

    def probe(self, frame, expected, roll):
        if self.rolls_that_see is not None and roll not in self.rolls_that_see:
            return []
        return [Detection(expected, 0.9 - 0.1 * abs(roll), roll=0.8 * roll)]


def test_a_tilt_that_suited_a_half_covered_face_is_taken_back(portrait):
    image, box = portrait
    detector, rolls = TiltBlind(), []
    cue = DetectorCue(Settings(), detector)
    for number, seeing in enumerate([[0.0], [], [], [], [0.6], None, None]):
        detector.rolls_that_see, frame = seeing, Frame(image, number / 30)
        found = cue.observe(Step(frame, frame, box), box).detection
        rolls.append(found and found.roll)
    assert rolls[4] > 0.4 and rolls[-1] == 0
