"""What users stored with a release opens whole, and today's files have the same form."""

import json
import shutil

import pytest
import yaml

from face_tracking_ros.detection.classifier_file import model_as_text, read_model
from face_tracking_ros.evaluation.runs import read_tracks
from face_tracking_ros.parameters.loading import load_settings
from support import release_files
from support.release_surface import plain


def test_a_parameter_file_sets_every_value(release):
    path = release / "parameters.yaml"
    stored = yaml.safe_load(path.read_text())["/**"]["ros__parameters"]
    settings = load_settings(path)
    assert plain({name: settings.get(name) for name in stored}) == stored


@pytest.mark.parametrize("name", release_files.MODEL_NAMES)
def test_a_trained_model_is_read_whole_and_scores_alike(release, released, name):
    path = release / name
    assert json.loads(model_as_text(read_model(path))) == json.loads(path.read_text())
    assert release_files.model_scores(path) == pytest.approx(released["model_scores"][name], 1e-3)


@pytest.mark.parametrize("name", release_files.TABLE_NAMES)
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


@pytest.mark.parametrize("name", release_files.BAG_NAMES)
def test_the_same_results_give_the_same_bag_and_may_replace_the_old_one(release, name, tmp_path):
    path = shutil.copytree(release, tmp_path / "release") / name
    stored = messages_in(path)
    release_files.write_results(path)
    assert len(stored) == len(release_files.RESULTS)
    assert messages_in(path) == stored
