from pathlib import Path

from face_tracking_ros.ros.common.troubles import Trouble


def test_every_warning_has_a_remedy():
    page = (Path(__file__).parents[3] / "docs/troubleshooting.md").read_text()

    assert [trouble for trouble in Trouble if f"| `{trouble.value}`" not in page] == []
