"""From arguments and files to settings and a graph, without starting a node."""

import json

import pytest
import yaml

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.parameters.files import NODE_NAMES
from face_tracking_ros.ros.startup.configuration import (
    LAUNCH_VARIABLE,
    configure,
    launch_environment,
    read_arguments,
)
from face_tracking_ros.ros.startup.graph import describe_graph, describe_included_graph


def test_a_node_reads_its_own_parameters_and_leaves_the_rest_to_ros():
    line = "--ros-args -p source:=0 -r __ns:=/a -p face_camera:seed:=3"
    line += " -p other:seed:=4 -p preset:='cascade'"

    arguments = read_arguments(line.split(), ["face_camera"])

    settings, _ = configure(arguments)
    assert (settings.source, settings.seed, settings.preset) == ("0", 3, "cascade")
    assert (arguments.for_ros, arguments.namespace) == (["--ros-args", "-r", "__ns:=/a"], "/a")


def test_the_nodes_of_one_process_cannot_share_a_name():
    words = ["--ros-args", "-r", "__node:=faces", "-r", "face_camera:__node:=eye"]

    assert read_arguments(words, NODE_NAMES).for_ros == ["--ros-args", *words[3:]]
    assert read_arguments(words, NODE_NAMES[:1]).for_ros == words


def test_an_argument_that_is_not_given_leaves_the_file_to_decide(tmp_path, clip):
    (tmp_path / "mine.yaml").write_text(f"source: {clip}\n")
    arguments = {"params_file": tmp_path / "mine.yaml", "source": "", "composed": "False"}

    assert "camera_node" in describe_graph(arguments).executables
    assert "camera_node" not in describe_graph({"composed": "False"}).executables
    assert describe_graph({}).executables == ("pipeline_node",)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("namespace", "left eye", "no ROS name"),
        ("image_topic", "1camera//image", "no ROS name"),
        ("pose.depth_topic", "depth/", "no ROS name"),
        ("composed", "maybe", "true or false"),
        ("use_sim_time", "2", "true or false"),
        ("mode", "synchronised", "did you mean 'synchronized'"),
        ("params_file", "nowhere.yaml", "nowhere.yaml"),
        ("camera.calibration", "nowhere.yaml", "nowhere.yaml"),
        ("qos_overrides./image_raw.subscription.reliabilty", "reliable", "did you mean"),
        ("qos_overrides./image_raw.subscription.reliability", "best", "one of reliable"),
    ],
)
def test_bad_arguments(name, value, cause):
    with pytest.raises(FaceTrackingError, match=cause):
        describe_graph({name: value})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("max_faces", 4),
        ("hri", True),
        ("camera.speed", 1e-05),
        ("camera.frame_id", "007"),
        ("source", "my clips/" * 20 + "Zoë: 1.mp4"),
        ("filter.cues", ("colour", "detector")),
    ],
)
def test_a_value_as_launch_ros_passes_it(name, value):
    words = ["--ros-args", "-p", f"{name}:={yaml.dump(value)}"]

    assert configure(read_arguments(words, NODE_NAMES))[0].get(name) == value


def test_a_parents_parameters_for_other_nodes_are_ignored(tmp_path, monkeypatch):
    (theirs := tmp_path / "theirs.yaml").write_text("amcl: {ros__parameters: {seed: 1}}")
    words = ["--ros-args", "-p", "robot_name:=r2", "-p", "seed:=3", "--params-file", str(theirs)]
    misspelt = ["-p", "max_facez:=3"]
    with pytest.raises(FaceTrackingError, match="did you mean 'max_faces'"):
        configure(read_arguments(words[:5] + misspelt, NODE_NAMES))
    monkeypatch.setenv(*launch_environment({}).popitem())

    settings, _ = configure(arguments := read_arguments(words + misspelt, NODE_NAMES))

    assert settings.seed == 3 and arguments.ignored == ["robot_name", "max_facez", "/amcl"]


def included(tmp_path, text):
    """The overrides that reach the nodes, and the warnings."""
    (tmp_path / "parents.yaml").write_text(text)
    warnings = []
    arguments = {"params_file": str(tmp_path / "parents.yaml"), "mode": "", "preset": "haklt"}
    graph = describe_included_graph(arguments, "", warnings.append)
    return json.loads(graph.environment[LAUNCH_VARIABLE])["overrides"], warnings


@pytest.mark.parametrize(
    ("text", "taken"),
    [
        ("amcl: {ros__parameters: {max_faces: 2}}", {}),
        ("/**: {ros__parameters: {radius: 1, mode: mapping, max_faces: 2}}", {"max_faces": 2}),
        ("/**: {ros__parameters: {radius: 1, camera.exposure: 3, preset: cascade}}", {}),
        ("/**: {ros__parameters: {radius: 1, source: laser}}", {}),
        ("wheel_radius: 1\nsource: laser", {}),
        (
            "/**: {ros__parameters: {radius: 1}}\nface_tracker: {ros__parameters: {seed: 2}}",
            {"seed": 2},
        ),
    ],
)
def test_an_inherited_file_for_other_nodes_does_no_harm(tmp_path, text, taken):
    overrides, warnings = included(tmp_path, text)

    assert overrides == {**taken, "preset": "haklt"} and "parents.yaml" in warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "max_facez: 2",
        "/**: {ros__parameters: {max_facez: 2}}",
        "amcl: {ros__parameters: {a: 1}}\nface_tracker: {ros__parameters: {max_facez: 2}}",
    ],
)
def test_a_mistake_in_an_inherited_file_for_us_is_still_refused(tmp_path, text):
    with pytest.raises(FaceTrackingError, match="did you mean 'max_faces'"):
        included(tmp_path, text)
