"""Whichever vision_msgs is in use, its type hashes must be those of the released package."""

import json
from pathlib import Path

import pytest

packages = pytest.importorskip("ament_index_python.packages")

RELEASED = {
    "Detection2DArray": "RIHS01_214274120007f4a683866481336b70310268cfa107aebe9d594a6acf75bda968",
    "VisionInfo": "RIHS01_95d3116a17484ad91c9a2686e1d54890bbfc3ff6c6a2de137738c4950d45d284",
}


@pytest.mark.parametrize("message", RELEASED)
def test_type_hash_is_the_released_one(message):
    folder = Path(packages.get_package_share_directory("vision_msgs")) / "msg"
    if "rosidl_generator_type_description" not in packages.get_packages_with_prefixes():
        pytest.skip("Humble has no type hashes")
    hashes = json.loads((folder / f"{message}.json").read_text())["type_hashes"]
    by_type = {entry["type_name"]: entry["hash_string"] for entry in hashes}
    assert by_type[f"vision_msgs/msg/{message}"] == RELEASED[message]
