"""The launch files under `ros2 launch`."""

import os
import shutil
import signal
import socket
from pathlib import Path

import pytest
import yaml
from rcl_interfaces.srv import GetParameters
from vision_msgs.msg import Detection2DArray

from support.robot import Driver, assignments, ids_of, wait_until

pytest.importorskip("launch_ros", reason="needs ROS 2's launch, which is not on PyPI")
if not shutil.which("ros2"):
    pytest.skip("needs the ros2 command", allow_module_level=True)


def launch(robot, file, **arguments):
    return robot.start("ros2", "launch", "face_tracking_ros", file, *assignments(arguments))


@pytest.mark.parametrize(
    ("file", "arguments", "mode"),
    [
        ("face_tracking.launch.py", {}, "unsynchronized"),
        ("face_tracking.launch.py", {"mode": "synchronized"}, "synchronized"),
        ("synchronized.launch.py", {"composed": False}, "synchronized"),
        ("unsynchronized.launch.py", {"composed": False}, "unsynchronized"),
    ],
)
def test_each_file_tracks_and_stops_on_ctrl_c(robot, person, file, arguments, mode):
    driver, diagnostics = Driver(robot, namespace="/head"), robot.diagnostics()
    graph = launch(robot, file, namespace="head", **arguments)

    driver.find_faces(person.image)

    assert wait_until(lambda: diagnostics.get("head/face_tracker"))["mode"] == mode
    graph.press_ctrl_c()
    assert graph.wait() == 0
    assert "Traceback" not in graph.log and "process has died" not in graph.log
    assert not graph.family()


@pytest.mark.parametrize("composed", [True, False])
def test_the_end_of_a_file_ends_the_launch(robot, clip, composed):
    tracks = robot.record(Detection2DArray, "faces/tracks")

    graph = launch(robot, "synchronized.launch.py", source=clip, composed=composed, max_faces=1)

    assert graph.wait() == 0
    assert [len(each.detections) for each in tracks[-1:]] == [1] and len(tracks) == 45
    assert "process has died" not in graph.log


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"presett": "cascade"}, "did you mean 'preset'"),
        ({"source": "nothing.mp4"}, "nothing.mp4"),
        ({"mode": "unsynchronized"}, "always has mode:=synchronized"),
    ],
)
def test_bad_input_starts_nothing(robot, arguments, cause):
    graph = launch(robot, "synchronized.launch.py", **arguments)

    assert graph.wait() == 1
    assert cause in graph.log
    assert "Traceback" not in graph.log and "process started" not in graph.log


def test_a_stream_that_refuses_fails_the_launch_without_its_password(robot):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        url = f"http://me:hunter2@127.0.0.1:{not_listening.getsockname()[1]}/"
        graph = launch(robot, "face_tracking.launch.py", source=url, composed=False)

        assert graph.wait() == 1

    wait_until(lambda: not graph.family())
    logs = [path.read_text() for path in (robot.folder / "ros_log").rglob("*.log")]
    assert "cannot open the stream" in graph.log and "hunter2" not in f"{graph.log}{logs}"


def test_a_node_action_with_its_own_name_and_parameters(robot, person):
    (robot.folder / "own.launch.py").write_text(
        "from launch import LaunchDescription\n"
        "from launch_ros.actions import Node\n"
        "def generate_launch_description():\n"
        "    values = {'image_topic': 'eye', 'filter.cues': ['detector', 'colour']}\n"
        "    return LaunchDescription([Node(package='face_tracking_ros', name='faces',\n"
        "        executable='pipeline_node', namespace='head', parameters=[values])])\n"
    )
    driver = Driver(robot, "eye", namespace="/head")

    robot.start("ros2", "launch", "./own.launch.py")

    assert driver.find_faces(person.image).detections
    assert robot.state_of("head/face_tracker") == "active"


def test_ros2_topic_echo_shows_the_fields_of_a_hidden_topic(robot, person):
    driver = Driver(robot)
    launch(robot, "face_tracking.launch.py", composed=False)
    driver.find_faces(person.image)
    topic = "/faces/_tracked", "face_tracking_ros/msg/InternalTracked"

    echo = robot.start("ros2", "topic", "echo", "--no-daemon", "--once", *topic)

    driver.until(lambda answer: echo.process.poll() is not None, person.image)
    assert echo.wait() == 0
    shown = next(yaml.safe_load_all(echo.log[echo.log.index("tag:") :]))
    assert (shown["width"], shown["height"]) == (640, 480)
    assert shown["tracklets"][0]["box"][0] == pytest.approx(person.faces[1].box.x, abs=20)


def test_hri_is_a_launch_argument(robot, person):
    pytest.importorskip("hri_msgs")
    from support.hri_client import HriClient

    client, driver = HriClient(robot.node), Driver(robot, namespace="/head")

    launch(robot, "face_tracking.launch.py", hri=True, namespace="head")

    driver.until(lambda _: any(map(client.has_all_of, client.tracked)), person.image, "its topics")
    assert len(client.tracked) == 1


def test_the_example_beside_a_driver(robot, clip):
    tracks = robot.record(Detection2DArray, "head/faces/tracks")
    example = Path(__file__).parents[3] / "examples/with_camera_driver.launch.py"
    driver = {"package": "face_tracking_ros", "executable": "camera_node"}
    driver["parameter"] = f"source:={clip}"

    robot.start("ros2", "launch", example, *(f"driver_{each}" for each in assignments(driver)))

    wait_until(lambda: any(len(each.detections) == 2 for each in tracks))


def launch_parent(robot, actions):
    (robot.folder / "face_tracking.launch.py").write_text(
        "import os\n"
        "from ament_index_python.packages import get_package_share_directory as share\n"
        "from launch import LaunchDescription\n"
        "from launch.actions import *\n"
        "from launch.launch_description_sources import PythonLaunchDescriptionSource as Source\n"
        "from launch_ros.actions import *\n"
        "from launch_ros.descriptions import Parameter\n"
        "path = share('face_tracking_ros') + '/launch/face_tracking.launch.py'\n"
        "ours = IncludeLaunchDescription(Source(path))\n"
        "def show(context):\n"
        "    names = [*context.launch_configurations, *os.environ]\n"
        "    print('SEEN', sorted(names), flush=True)\n"
        "def generate_launch_description():\n"
        f"    return LaunchDescription([{actions}])\n"
    )
    return robot.start("ros2", "launch", "./face_tracking.launch.py", "map:=lobby")


def max_faces(robot):
    answer = robot.call(GetParameters, "face_tracker/get_parameters", names=["max_faces"])
    return answer.values[0].integer_value


def test_nothing_leaks_out_of_an_included_file(robot, monkeypatch):
    for name in ("OPENCV_LOG_LEVEL", "OPENCV_FFMPEG_LOGLEVEL"):
        monkeypatch.delenv(name, raising=False)
    graph = launch_parent(
        robot, "OpaqueFunction(function=show), ours, OpaqueFunction(function=show)"
    )

    graph.wait_for_log("detector:")

    before, after = (line for line in graph.log.splitlines() if line.startswith("SEEN"))
    assert before == after


def test_a_parents_parameters_for_other_nodes_do_no_harm(robot):
    (robot.folder / "nav.yaml").write_text("amcl: {ros__parameters: {max_beams: 60}}")

    graph = launch_parent(
        robot,
        "DeclareLaunchArgument('params_file', default_value='nav.yaml'),"
        "SetParametersFromFile('nav.yaml'), SetParameter('robot_name', 'r2'),"
        "SetParameter('max_faces', 5), ours",
    )

    assert max_faces(robot) == 5 and "robot_name" in graph.log


def test_a_node_action_with_a_parameter_object(robot):
    launch_parent(
        robot,
        "SetParameter('robot_name', 'r2'), Node(package='face_tracking_ros',"
        "executable='pipeline_node', parameters=[Parameter('max_faces', 4),"
        "Parameter('filter.cues', ['detector', 'colour']), Parameter('image_topic', 'eye')])",
    )

    assert max_faces(robot) == 4


@pytest.mark.parametrize(("composed", "victim"), [(True, "pipeline_node"), (False, "manager_node")])
def test_respawn(robot, person, composed, victim):
    driver = Driver(robot, namespace="/head")
    arguments = {"respawn": True, "composed": composed, "namespace": "head"}
    graph = launch(robot, "face_tracking.launch.py", **arguments)
    before = ids_of(driver.find_faces(person.image))

    os.kill(next(n for n, line in graph.family().items() if victim in line), signal.SIGKILL)

    graph.wait_for_log("a node was killed")
    assert ids_of(driver.find_faces(person.image)) != before
    assert graph.stop() == 0


def test_respawn_ends_with_a_file_or_a_bad_parameter(robot, clip):
    assert launch(robot, "synchronized.launch.py", respawn=True, source=clip).wait() == 0

    actions = "SetLaunchConfiguration('respawn', 'true'), SetParameter('max_faces', -1), ours"
    graph = launch_parent(robot, actions)

    assert graph.wait() == 1 and graph.log.count("process started") == 1
