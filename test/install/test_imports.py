"""Imports point one way, and only the nodes know ROS."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

from face_tracking_ros.parameters.loading import preset_names

PACKAGE = Path(__file__).resolve().parents[2] / "face_tracking_ros"

# A part may import from the rows above its own.
LAYERS = [
    ["native"],
    ["core"],
    ["parameters"],
    ["detection", "management"],
    ["tracking"],
    ["pipeline"],
    ["io", "__init__"],
    ["evaluation", "training", "msg"],
    ["ros"],
    ["cli"],
]
DEPTH = {part: depth for depth, parts in enumerate(LAYERS) for part in parts}
ROS_PREFIXES = ("rcl", "rosidl", "ament", "launch", "builtin_interfaces", "face_tracking_ros.msg")


def is_ros(module):
    return module.startswith(ROS_PREFIXES) or module.partition(".")[0].endswith(("_msgs", "_srvs"))


def imports():
    """Every (file, its part, imported name), those inside functions too."""
    for path in PACKAGE.rglob("*.py"):
        file = path.relative_to(PACKAGE)
        part = file.parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((file, part, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import"
                yield from ((file, part, f"{node.module}.{alias.name}") for alias in node.names)


def test_imports_point_towards_the_stages():
    backwards = [
        f"{file} imports {name}"
        for file, part, name in imports()
        if name.startswith("face_tracking_ros.")
        and (target := name.split(".")[1]) != part
        and DEPTH.get(target, DEPTH["__init__"]) >= DEPTH[part]
    ]
    assert not backwards


def test_only_the_nodes_import_ros():
    assert {part for _, part, name in imports() if is_ros(name)} == {"ros"}


@pytest.mark.parametrize("preset", preset_names())
def test_tracking_loads_neither_ros_nor_an_extra(preset, no_models):
    code = (
        "import sys, numpy; from face_tracking_ros import FaceTracker; "
        f"FaceTracker({preset!r}).update(numpy.zeros((48, 64), 'uint8')); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "face_tracking_ros.tracking.stage" in loaded
    extras = ("cv_bridge", "sklearn", "trackeval", "matplotlib", "rosbags")
    assert not [name for name in loaded if is_ros(name) or name in extras]
