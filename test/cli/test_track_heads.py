"""Heads and positions in the files of `face-tracking track`."""

import csv
import json

import pytest

from support import command
from support.bag_files import read_bag, write_bag
from support.heads import FOCAL, head_rotation, render_head


@pytest.mark.parametrize("kind", ["mcap", "ros1"])
def test_a_bag_with_its_camera_info_says_where_someone_stood(mesh_file, tmp_path, kind):
    images = [render_head(head_rotation(0, 0, 20), (0.2, -0.1, 1.0))] * 8
    bag = write_bag(tmp_path / ("in.bag" if kind == "ros1" else "in"), images, kind, focal=FOCAL)
    outputs = [tmp_path / name for name in ("a.jsonl", "a.csv", "a.mcap")]

    result = command.run("track", bag, *(word for each in outputs for word in ("-o", each)))

    assert result.returncode == 0, result.stderr
    (track,) = json.loads(outputs[0].read_text().splitlines()[-1])["tracks"]
    assert track["position"] == pytest.approx((0.2, -0.08, 1.0), abs=0.12)
    assert len(track["head"]["landmarks"]) == 70 and track["head"]["facing"]
    assert track["head"]["roll"] == pytest.approx(-0.35, abs=0.05)
    row = list(csv.DictReader(outputs[1].read_text().splitlines()))[-1]
    assert [float(row[axis]) for axis in "xyz"] == track["position"]
    stored = read_bag(outputs[2])[-1][-1].detections[0].results[0].pose.pose.position
    assert [stored.x, stored.y, stored.z] == pytest.approx(track["position"], abs=0.001)


def test_what_is_unknown_is_null_or_absent(yunet_models, tmp_path):
    bag = write_bag(tmp_path / "in", [render_head(head_rotation(0, 0, 0))] * 4)
    command.run("track", bag, "-o", tmp_path / "a.jsonl", "--set", "head.model=none")
    (track,) = json.loads((tmp_path / "a.jsonl").read_text().splitlines()[-1])["tracks"]
    assert "position" not in track
    assert (track["head"]["speaking"], track["head"]["landmarks"]) == (None, None)
