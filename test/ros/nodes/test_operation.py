"""Parameters, life cycle, diagnostics and threads of the running nodes."""

from pathlib import Path

import pytest
from lifecycle_msgs.msg import Transition
from rcl_interfaces.srv import DescribeParameters, GetParameters
from rclpy.parameter import parameter_value_to_python

from face_tracking_ros.evaluation import scenes
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.parameters.settings import PARAMETERS
from face_tracking_ros.ros.startup.supervisor import find_executable
from support.robot import Driver, ids_of, wait_until

NODES = ("face_manager", "face_detector", "face_tracker")


def value_of(robot, node, name):
    (value,) = robot.call(GetParameters, f"{node}/get_parameters", names=[name]).values
    return parameter_value_to_python(value)


def test_parameters_are_described_and_bad_changes_refused(robot):
    robot.run()

    described = robot.call(
        DescribeParameters, "face_tracker/describe_parameters", names=[*PARAMETERS]
    )

    for descriptor, declared in zip(described.descriptors, PARAMETERS.values(), strict=True):
        assert (descriptor.description, descriptor.read_only) == (
            declared.meaning,
            not declared.live,
        )
        ranges = [*descriptor.floating_point_range, *descriptor.integer_range]
        limits = [(each.from_value, each.to_value) for each in ranges]
        assert limits == ([declared.limits] if declared.limits else [])
    assert robot.set_parameter("face_tracker", "pose.face_width", 1).successful
    for name, value, reason in [
        ("pose.face_width", 11, "between 0.01 and 10"),
        ("pose.face_width", 11.0, "range"),
        ("pose.face_width", "wide", "must be a number"),
        ("max_faces", 1.5, "whole number"),
        ("max_faces", None, "max_faces"),
        ("mode", "synchronized", "read-only"),
        ("max_facez", 1, "did you mean 'max_faces'"),
    ]:
        result = robot.set_parameter("face_tracker", name, value)
        assert not result.successful and reason in result.reason
    assert value_of(robot, "face_tracker", "pose.face_width") == 1


@pytest.mark.parametrize("composed", [True, False])
def test_a_live_change_on_any_node_takes_effect(robot, composed):
    image = scenes.crowd(3).render(0).image
    driver = Driver(robot)
    robot.run(max_faces=1, composed=composed)
    driver.find_faces(image, 1)

    assert robot.set_parameter("face_manager", "max_faces", 5).successful

    driver.find_faces(image, 3)
    assert [value_of(robot, node, "max_faces") for node in NODES] == [5, 5, 5]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("through", ["run", "ros2 run"])
def test_layers_of_a_file_saved_on_windows(robot, encoding, through):
    path = robot.folder / "my robot.yaml"
    text = (
        "/**:\r\n  ros__parameters:\r\n    preset: cascade\r\n    seed: 5\r\n    max_faces: 7\r\n"
    )
    path.write_bytes(
        f"{text}    use_sim_time: true\r\n    camera: {{speed: 2}}\r\n".encode(encoding)
    )
    if through == "run":
        robot.run_installed(params_file=path, seed=6)
    else:
        robot.start_node("pipeline_node", "--params-file", path, seed=6)

    names = ("scan.policy", "max_faces", "seed", "use_sim_time", "camera.speed")
    of_the_preset = load_settings(None, {"preset": "cascade"}).scan.policy
    assert of_the_preset != load_settings().scan.policy
    values = [value_of(robot, "face_tracker", name) for name in names]
    assert values == [of_the_preset, 7, 6, True, 2.0]


@pytest.mark.parametrize("composed", [True, False])
def test_life_cycle(robot, person, composed):
    driver = Driver(robot)
    graph = robot.run(autostart=False, composed=composed)

    def change_all(*transitions):
        assert all(robot.change_state(node, each) for each in transitions for node in NODES)

    assert [robot.state_of(node) for node in NODES] == ["unconfigured"] * 3
    assert not robot.change_state("face_tracker", Transition.TRANSITION_ACTIVATE)
    change_all(Transition.TRANSITION_CONFIGURE)
    assert driver.publisher.get_subscription_count() == 0
    change_all(Transition.TRANSITION_ACTIVATE)
    (first,) = ids_of(driver.find_faces(person.image))

    change_all(Transition.TRANSITION_DEACTIVATE)
    wait_until(lambda: driver.publisher.get_subscription_count() == 0, "no subscriber")
    change_all(Transition.TRANSITION_ACTIVATE)
    (second,) = ids_of(driver.find_faces(person.image))
    assert int(second) > int(first)

    change_all(Transition.TRANSITION_DEACTIVATE, Transition.TRANSITION_CLEANUP)
    change_all(Transition.TRANSITION_CONFIGURE, Transition.TRANSITION_ACTIVATE)
    assert int(*ids_of(driver.find_faces(person.image))) >= int(second)
    change_all(Transition.TRANSITION_ACTIVE_SHUTDOWN)
    assert graph.stop() == 0
    assert "Traceback" not in graph.log


def test_an_inactive_camera_reads_nothing(robot, clip):
    driver = Driver(robot)
    robot.run(source=clip, camera__loop=True)
    wait_until(lambda: driver.tracks)
    assert driver.publisher.get_subscription_count() == 0  # Frames go by reference.

    assert robot.change_state("face_camera", Transition.TRANSITION_DEACTIVATE)

    diagnostics = robot.diagnostics()
    # A whole period of the diagnostics goes by without a frame.
    wait_until(lambda: float(diagnostics.get("face_tracker", {}).get("rate_hz", 1)) == 0, "silence")
    driver.tracks.clear()
    assert robot.change_state("face_camera", Transition.TRANSITION_ACTIVATE)
    wait_until(lambda: driver.tracks)


def test_diagnostics(robot, person):
    driver, diagnostics = Driver(robot), robot.diagnostics()
    robot.start_node("pipeline_node", detector="cascade")

    def tracker_reports_a_rate(answer):
        return float(diagnostics.get("face_tracker", {}).get("rate_hz", 0)) > 0

    driver.until(
        lambda answer: diagnostics.get("face_manager", {}).get("faces") == "1", person.image
    )
    driver.until(lambda _: "face_detector" in diagnostics, person.image)
    driver.until(tracker_reports_a_rate, person.image)

    tracker = diagnostics["face_tracker"]
    assert 0 < float(tracker["latency_ms"]) <= float(tracker["max_latency_ms"])
    assert {"dropped_frames", "lost_frames", "bad_frames"} <= tracker.keys()
    assert diagnostics["face_detector"]["detector"] == "cascade"


def test_libraries_start_no_thread_pools(robot, person, monkeypatch):
    pools = "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"
    for name in pools:
        monkeypatch.delenv(name, raising=False)

    def threads(namespace, environment):
        arguments = "--ros-args", "-r", f"__ns:={namespace}", "-p", "mode:=synchronized"
        node = robot.start(find_executable("pipeline_node"), *arguments, environment=environment)
        Driver(robot, namespace=namespace).find_faces(person.image)
        return len(list(Path(f"/proc/{node.process.pid}/task").iterdir()))

    assert threads("/left_alone", {}) == threads("/told", dict.fromkeys(pools, "1"))
