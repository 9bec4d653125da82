"""Imports point one way, and only ros/ knows ROS. Imports in functions and for typing count too."""

import ast
import graphlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

from face_tracking_ros.parameters.loading import preset_names

NAME = "face_tracking_ros"
PACKAGE = Path(__file__).resolve().parents[2] / NAME

# A part may import from the rows above its own.
LAYERS = [
    ["native"],
    ["core"],
    ["files"],
    ["parameters"],
    ["inference"],
    ["detection", "head", "recognition"],
    ["management", "space"],
    ["tracking"],
    ["io"],
    ["enrolment", "methods"],
    ["pipeline"],
    ["__init__", "msg", "srv"],
    ["ros"],
    ["evaluation"],
    ["cli"],
]
# The same inside ros/. `launching` and `middleware` only keep names that users' files import.
ROS_LAYERS = [
    ["__init__", "common"],
    ["subscriptions", "publishers", "interprocess"],
    ["nodes"],
    ["startup"],
    ["launching", "middleware"],
]
ROS_PREFIXES = (
    "rcl",
    "rosidl",
    "ament",
    "launch",
    "builtin_interfaces",
    f"{NAME}.msg",
    f"{NAME}.srv",
)


def is_ros(module):
    return module.startswith(ROS_PREFIXES) or module.partition(".")[0].endswith(("_msgs", "_srvs"))


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def imports():
    """The dotted names that each module imports. A package is `package.__init__`."""
    return {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): set(imported_names(path))
        for path in PACKAGE.rglob("*.py")
    }


@pytest.fixture(scope="module")
def dependencies(imports):
    """The modules of the package that each of its modules imports from."""

    def home_of(name):
        if name.startswith(
            (f"{NAME}.msg", f"{NAME}.srv", f"{NAME}.native._kernels")
        ):  # These are built.
            return name
        parent = name.rpartition(".")[0]
        candidates = name, f"{name}.__init__", parent, f"{parent}.__init__"
        return next(each for each in candidates if each in imports)

    return {
        module: {home_of(name) for name in names if name.partition(".")[0] == NAME} - {module}
        for module, names in imports.items()
    }


def backward_imports(dependencies, package, layers):
    depth = {part: row for row, parts in enumerate(layers) for part in parts}
    prefix = f"{package}."

    def part_of(module):
        return module.removeprefix(prefix).partition(".")[0]

    inside = [module for module in dependencies if module.startswith(prefix)]
    assert {part_of(module) for module in inside} <= depth.keys(), "a new part needs a row"
    return [
        f"{module} imports {target}"
        for module in inside
        for target in dependencies[module]
        if target.startswith(prefix)
        and part_of(target) != part_of(module)
        and depth[part_of(target)] >= depth[part_of(module)]
    ]


def test_imports_point_towards_the_stages(dependencies):
    assert not backward_imports(dependencies, NAME, LAYERS)


def test_the_manager_knows_no_detector(dependencies):
    managing = [module for module in dependencies if module.startswith(f"{NAME}.management.")]
    used = {target.split(".")[1] for module in managing for target in dependencies[module]}
    assert "core" in used and "detection" not in used


def test_imports_inside_ros_point_from_startup_to_the_topics(dependencies):
    assert not backward_imports(dependencies, f"{NAME}.ros", ROS_LAYERS)


def test_no_modules_import_each_other_in_a_circle(dependencies):
    # It raises a CycleError that lists the circle.
    ordered = list(graphlib.TopologicalSorter(dependencies).static_order())

    assert ordered.index(f"{NAME}.core.boxes") < ordered.index(f"{NAME}.pipeline")


def test_no_published_system_imports_another(dependencies):
    systems = [name for name in preset_names() if name != "default"]
    assert not backward_imports(dependencies, f"{NAME}.methods", [["__init__", "patches"], systems])


def test_only_ros_and_the_nodes_benchmark_import_ros(imports):
    users = [module for module, names in imports.items() if any(map(is_ros, names))]
    allowed = f"{NAME}.ros.", f"{NAME}.evaluation.benchmarks.nodes."
    assert users and not [module for module in users if not module.startswith(allowed)]


def test_the_source_leaves_shared_memory_to_the_middleware():
    assert not [path.name for path in PACKAGE.rglob("*.py") if "/dev/shm" in path.read_text()]


def test_io_has_nothing_loose():
    assert [path.name for path in (PACKAGE / "io").glob("*.py")] == ["__init__.py"]


def test_every_module_that_the_manual_or_an_example_names_is_there():
    pages = [*PACKAGE.parent.glob("docs/**/*.md"), *PACKAGE.parent.glob("[el]*/*.py")]
    text = "".join(page.read_text() for page in pages)
    paths = {
        PACKAGE / name.replace(".", "/") for name in re.findall(rf"{NAME}\.([a-z][\w.]*\w)", text)
    }
    paths -= {PACKAGE / "msg", PACKAGE / "srv"}
    assert PACKAGE / "ros/middleware" in paths
    assert not [path for path in paths if not (path.is_dir() or path.with_suffix(".py").is_file())]


def test_rclpys_private_api_is_named_in_one_file_only():
    def names_it(path):
        return any(word in path.read_text() for word in ("rclpy.impl", "_rclpy", "._state_machine"))

    assert [path.name for path in PACKAGE.rglob("*.py") if names_it(path)] == ["private_api.py"]


def loaded_by(code):
    script = f"import sys; {code}; print(*sys.modules)"
    return subprocess.check_output([sys.executable, "-c", script], text=True).split()


def test_the_commands_that_start_nodes_load_without_ros():
    modules = "cli.demo", "cli.run", "evaluation.benchmarks.nodes", "ros.middleware"
    loaded = loaded_by("; ".join(f"import {NAME}.{module}" for module in modules))
    assert f"{NAME}.ros.startup.supervisor" in loaded
    assert not [name for name in loaded if is_ros(name)]


@pytest.mark.parametrize("preset", preset_names())
def test_tracking_loads_neither_ros_nor_an_extra(preset, no_models):
    loaded = loaded_by(
        "import numpy; from face_tracking_ros import FaceTracker; "
        f"FaceTracker({preset!r}).update(numpy.zeros((48, 64), 'uint8'))"
    )
    assert "face_tracking_ros.tracking.stage" in loaded
    extras = ("cv_bridge", "sklearn", "trackeval", "matplotlib", "rosbags")
    assert not [name for name in loaded if is_ros(name) or name in extras or "evaluation" in name]
