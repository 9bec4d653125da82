"""What users stored with a release opens whole, and today's files have the same form."""

import json
import shutil

import pytest
import yaml

from face_tracking_ros.evaluation.runs import read_tracks
from face_tracking_ros.methods.classifier.model_file import model_as_text, read_model
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.pipeline import Pipeline
from support import release_files
from support.release_surface import RELEASES, plain


def stored(*names):
    """A test for each of these files that a release has."""
    paths = [each / name for each in RELEASES for name in names if (each / name).exists()]
    return pytest.mark.parametrize(
        ("release", "name"),
        [
            pytest.param(path.parent, path.name, id=f"{path.parent.name}-{path.name}")
            for path in paths
        ],
    )


def test_a_parameter_file_sets_every_value(release):
    path = release / "parameters.yaml"
    values = yaml.safe_load(path.read_text())["/**"]["ros__parameters"]
    settings = load_settings(path)
    assert plain({name: settings.get(name) for name in values}) == values


@stored(*release_files.MODEL_NAMES)
def test_a_trained_model_is_read_whole_and_scores_alike(release, released, name):
    path = release / name
    assert json.loads(model_as_text(read_model(path))) == json.loads(path.read_text())
    assert release_files.model_scores(path) == pytest.approx(released["model_scores"][name], 1e-3)


@stored(*release_files.TABLE_NAMES)
def test_the_same_results_give_the_same_table(release, name, tmp_path):
    release_files.write_results(tmp_path / name)
    assert (tmp_path / name).read_bytes() == (release / name).read_bytes()


def test_stored_tracks_can_be_scored(release):
    assert read_tracks(release / "tracks.txt") == {
        number: {track.id: track.box for track in result.tracks}
        for number, result in enumerate(release_files.RESULTS, start=1)
        if result.tracks
    }


def messages_in(path):
    with pytest.importorskip("rosbags.rosbag2").Reader(path) as reader:
        return [
            (connection.topic, connection.msgtype, connection.digest, time, bytes(data))
            for connection, time, data in reader.messages()
        ]


@stored(*release_files.BAG_NAMES)
def test_the_same_results_give_the_same_bag_and_may_replace_the_old_one(release, name, tmp_path):
    path = shutil.copytree(release, tmp_path / "release") / name
    before = messages_in(path)
    release_files.write_results(path)
    assert len(before) == len(release_files.RESULTS)
    assert messages_in(path) == before


@stored("people")
def test_a_people_folder_is_read_whole(release, released, name):
    assert release_files.people_in(release / name) == released["people"]


@stored("people")
def test_everyone_in_a_people_folder_is_enrolled(release, released, name, recognition_model):
    settings = load_settings(
        None, {"recognition.model": recognition_model, "recognition.people": release / name}
    )
    warnings = []
    pipeline = Pipeline(settings, warnings.append)
    assert pipeline.manager.naming.roster_size == len(released["people"])
    # To the model, all drawn people are one person.
    assert all("look like one person" in each for each in warnings)
