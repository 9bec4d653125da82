"""From arguments and files to settings and a graph, without starting a node."""

import pytest

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.parameters.files import NODE_NAMES
from face_tracking_ros.ros.startup.configuration import configure, read_arguments
from face_tracking_ros.ros.startup.graph import describe_graph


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
