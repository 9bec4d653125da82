import numpy as np
import pytest

from face_tracking_ros import Box
from face_tracking_ros.core.boxes import coasted, iou, nearby, shared_area


@pytest.mark.parametrize("seed", range(5))
def test_nearby_finds_exactly_the_boxes_that_meet(seed):
    boxes = [
        Box(*row) for row in np.random.default_rng(seed).uniform(5, (300, 300, 80, 80), (30, 4))
    ]
    assert [sorted(each) for each in nearby(boxes, 1.0)] == [
        [n for n, other in enumerate(boxes) if other is not box and shared_area(box, other)]
        for box in boxes
    ]


def test_iou():
    assert iou(Box(10, 10, 20, 20), Box(20, 10, 20, 20)) == pytest.approx(1 / 3)
    assert iou(Box(10, 10, 20, 20), Box(10, 10, 10, 10)) == 0.25


@pytest.mark.parametrize(("elapsed", "x"), [(0.2, 30), (0.5, 60), (9, 60)])
def test_an_unseen_face_keeps_its_velocity_for_half_a_second(elapsed, x):
    assert coasted(Box(10, 10, 20, 20), (100, 0), elapsed) == (x, 10, 20, 20)
