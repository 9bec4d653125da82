"""The message packages that ./dev builds must have the type hashes of the released ones."""

import json
from pathlib import Path

import pytest

packages = pytest.importorskip("ament_index_python.packages")

RELEASED = {
    "vision_msgs/Detection2DArray": (
        "214274120007f4a683866481336b70310268cfa107aebe9d594a6acf75bda968"
    ),
    "vision_msgs/VisionInfo": "95d3116a17484ad91c9a2686e1d54890bbfc3ff6c6a2de137738c4950d45d284",
    "hri_msgs/IdsList": "7e0812d1ac945c98fd3e393568d581ad0ab567f37b24eff633eab778c1bfe62d",
    "hri_msgs/IdsMatch": "1c649d4a87ca2d4fe5f606395e83a863640e411c9192dfda6d399a68019966f0",
    "hri_msgs/NormalizedRegionOfInterest2D": (
        "2e50c93f1ca166ee77af9a5424dc951ae4e452b740162a7f83c082d917dcaff5"
    ),
    "hri_msgs/FacialLandmarks": "f1d6b0ba159f4d6be1632e5dfc9cb79ce5e35da73888da2a4789bd9b35112a63",
    "tf2_msgs/TFMessage": "e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087",
}


@pytest.mark.parametrize("name", RELEASED)
def test_type_hash_is_the_released_one(name):
    package, message = name.split("/")
    pytest.importorskip(package)
    folder = Path(packages.get_package_share_directory(package)) / "msg"
    if "rosidl_generator_type_description" not in packages.get_packages_with_prefixes():
        pytest.skip("Humble has no type hashes")
    hashes = json.loads((folder / f"{message}.json").read_text())["type_hashes"]
    by_type = {entry["type_name"]: entry["hash_string"] for entry in hashes}
    assert by_type[f"{package}/msg/{message}"] == f"RIHS01_{RELEASED[name]}"
