"""Each preset from end to end, its parts in other presets, and what must hold on any input."""

import math

import numpy as np
import pytest

from face_tracking_ros import FaceTracker
from face_tracking_ros.core.boxes import iou
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.parameters.loading import config_folder, load_settings
from face_tracking_ros.tracking.localisers.particle_filter import ParticleFilter
from support.presets import results_of

PRESETS = ["colour", "classifier", "reasoning", "haklt"]
SMALL = {"width": 320, "height": 240}

pytestmark = pytest.mark.usefixtures("no_models")


def two_walkers(**options):
    left = scenes.actor(1, (0, 120, 200, 90), (1, 200, 230, 90))
    right = scenes.actor(2, (0, 520, 220, 90), (1, 440, 180, 90))
    return scenes.staged(0.8, left, right, **SMALL, **options)


def assert_followed(tracker, scene):
    ids = {}
    for result, faces in results_of(tracker, scene)[12:]:
        assert len(result.tracks) == len(faces)
        for person, face in faces.items():
            track = max(result.tracks, key=lambda each: iou(each.box, face.box))
            assert iou(track.box, face.box) > 0.3
            assert ids.setdefault(person, track.id) == track.id


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("grey", [False, True], ids=["colour camera", "grey camera"])
def test_two_people_keep_their_ids(preset, grey):
    assert_followed(FaceTracker(preset), two_walkers(grey=grey))


@pytest.mark.parametrize("preset", ["cascade", *PRESETS])
def test_each_papers_own_method_follows_two_people(preset):
    path = config_folder() / "papers" / f"{preset}.yaml"
    settings = load_settings(path)
    assert settings.preset == preset and settings.tracks.restore != "signature"
    assert_followed(FaceTracker(params_file=path), two_walkers())


@pytest.mark.parametrize("preset", ["colour", "classifier"])
def test_two_papers_detect_only_once(preset):
    tracker = FaceTracker(params_file=config_folder() / "papers" / f"{preset}.yaml")
    first = scenes.actor(1, (0, 150, 200, 90), (2, 150, 200, 90))
    later = scenes.actor(2, (0.5, 480, 200, 90), (2, 480, 200, 90))
    results = results_of(tracker, scenes.staged(2, first, later, **SMALL))
    assert {tuple(track.id for track in result.tracks) for result, _ in results} == {(1,)}


@pytest.mark.parametrize(
    ("preset", "parameters"),
    [
        ("default", {"filter.cues": "detector,histogram,ncc,repulsion,classifier"}),
        ("default", {"filter.dynamics": "autoregressive", "tracks.restore": "clusters"}),
        ("default", {"detector": "classifier", "filter.dynamics": "constant_velocity"}),
        ("cascade", {"filter.localiser": "klt", "loss.min_confidence": 0.1}),
        ("haklt", {"filter.localiser": "mean_shift"}),
        ("colour", {"filter.cues": "histogram,ncc,repulsion", "constant_velocity.size": 0.02}),
    ],
)
def test_parts_work_in_other_presets(preset, parameters):
    assert_followed(FaceTracker(preset, parameters=parameters), two_walkers())


@pytest.mark.parametrize("preset", PRESETS)
def test_the_same_seed_gives_the_same_tracks_on_any_number_of_threads(preset):
    frames = list(two_walkers())[:6]
    one, three = (
        [
            [(track.id, track.box) for track in result.tracks]
            for result, _ in results_of(FaceTracker(preset, parameters={"workers": n}), frames)
        ]
        for n in (1, 3)
    )
    assert one == three and one[-1]


def rough_frames(seed):
    """Faces, with frames dropped, black, noisy or shifted, and uneven stamps."""
    rng, time, scene = np.random.default_rng(seed), 0.0, scenes.crossing(seed=seed, **SMALL)
    for _ in range(25):
        time += rng.choice([0.001, 1 / 30, 0.1, 1.5], p=[0.1, 0.6, 0.25, 0.05])
        image = scene.render(time % 4).image
        spoilt = (
            0 * image,
            rng.integers(0, 256, image.shape, np.uint8),
            np.roll(image, rng.integers(-60, 60), axis=1),
        )
        yield spoilt[rng.integers(3)] if rng.random() < 0.2 else image, time


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("seed", range(3))
def test_weights_sum_to_one_boxes_stay_finite_and_ids_stay_unique(preset, seed, monkeypatch):
    update = ParticleFilter.update

    def checked_update(self, step):
        estimate = update(self, step)
        assert self._weights.sum() == pytest.approx(1) and self._weights.min() >= 0
        return estimate

    monkeypatch.setattr(ParticleFilter, "update", checked_update)
    tracker, entered = FaceTracker(preset, parameters={"seed": seed}), []
    for image, time in rough_frames(seed):
        result = tracker.update(image, time)
        tracks = result.tracks + result.hidden
        entered += [event.id for event in result.events if event.kind == "entered"]
        assert len({track.id for track in tracks}) == len(tracks)
        for track in tracks:
            assert all(map(math.isfinite, (*track.box, *track.velocity, *track.spread)))
            assert min(track.box[2:]) > 0 and 0 <= track.score <= 1
    assert entered and len(set(entered)) == len(entered)
