"""Two hosts, as network namespaces that are joined to each other and to nothing else."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from face_tracking_ros.ros.startup.supervisor import find_executable
from support.robot import MODES, assignments, wait_until

# `env` arguments that undo the tests' confinement to loopback; the namespaces confine instead.
UNCONFINED = [
    word
    for name in (
        "ROS_AUTOMATIC_DISCOVERY_RANGE",
        "ROS_LOCALHOST_ONLY",
        "FASTRTPS_DEFAULT_PROFILES_FILE",
        "FASTDDS_DEFAULT_PROFILES_FILE",
    )
    for word in ("-u", name)
]
LISTENER = """
import rclpy
from vision_msgs.msg import Detection2DArray
rclpy.init()
node = rclpy.create_node("listener")
report = lambda tracks: print("faces", len(tracks.detections), flush=True)
node.create_subscription(Detection2DArray, "faces/tracks", report, 100)
rclpy.spin(node)
"""

pytestmark = pytest.mark.slow


def shell(line):
    return subprocess.run(line.split(), check=True, capture_output=True, text=True).stdout


def count_on_the_wire(host, hook, rule):
    """Add a firewall rule with a counter; return a function that reads the counter."""
    nft = f"ip netns exec {host} nft"
    shell(f"{nft} add table inet test")
    shell(f"{nft} add chain inet test wire {{ type filter hook {hook} priority 0 ; }}")
    shell(f"{nft} add rule inet test wire {rule}")

    def packets():
        listing = json.loads(shell(f"{nft} -j list chain inet test wire"))["nftables"]
        return next(each["counter"] for each in listing[-1]["rule"]["expr"] if "counter" in each)[
            "packets"
        ]

    return packets


@pytest.fixture
def hosts():
    if not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("needs iproute2 and nftables")
    names = [f"faces{os.getpid()}{side}" for side in "ab"]
    try:
        try:
            for name in names:
                shell(f"ip netns add {name}")
        except subprocess.CalledProcessError:
            pytest.skip("needs the right to make network namespaces")
        shell(f"ip -n {names[0]} link add wire type veth peer name wire netns {names[1]}")
        for number, name in enumerate(names, start=1):
            shell(f"ip -n {name} address add 198.51.100.{number}/24 dev wire")
            shell(f"ip -n {name} link set wire up")
            shell(f"ip -n {name} link set lo up")
            shell(f"ip -n {name} route add 224.0.0.0/4 dev wire")
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], check=False, capture_output=True)


def on(robot, host, *command):
    return robot.start("ip", "netns", "exec", host, "env", *UNCONFINED, *command)


@pytest.mark.parametrize("mode", MODES)
def test_the_split_graph_across_two_hosts_with_packet_loss(hosts, robot, clip, mode):
    lose = "iifname wire meta l4proto udp numgen random mod 100 < 5 counter drop"
    lost = [count_on_the_wire(host, "input", lose) for host in hosts]
    parameters = {"mode": mode, "transport": "compressed", "source": clip, "camera.loop": True}
    words = [word for each in assignments(parameters) for word in ("-p", each)]
    # Every link of the graph but the detector's images crosses the wire.
    places = {"camera_node": 0, "detector_node": 0, "tracker_node": 1, "manager_node": 0}
    listener = on(robot, hosts[0], sys.executable, "-c", LISTENER)

    nodes = [
        on(robot, hosts[side], find_executable(name), "--ros-args", *words)
        for name, side in places.items()
    ]

    wait_until(lambda: listener.log.count("faces 2") >= 90, "three seconds of two faces")
    assert all(packets() > 0 for packets in lost)
    assert all(node.stop() == 0 for node in nodes)


@pytest.mark.parametrize(
    "setting", ["ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST", "ROS_LOCALHOST_ONLY=1", "UNCONFINED=1"]
)
def test_the_shipped_profile_keeps_to_localhost_when_told(hosts, robot, clip, setting):
    unknown_to = {"ROS_AUTOMATIC": ("humble",), "ROS_LOCALHOST": ("kilted", "lyrical", "rolling")}
    if os.environ.get("ROS_DISTRO") in unknown_to.get(setting[:13], ()):
        pytest.skip(f"this distribution may ignore {setting}")
    sent = count_on_the_wire(hosts[0], "output", "oifname wire meta l4proto { udp, tcp } counter")
    arguments = f"source:={clip}", "composed:=false", "camera.speed:=0", "mode:=synchronized"

    graph = on(robot, hosts[0], setting, find_executable("face-tracking"), "run", *arguments)

    assert graph.wait() == 0
    assert "Going on without" not in graph.log
    assert (sent() > 0) == setting.startswith("UNCONFINED")
