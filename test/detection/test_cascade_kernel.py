"""The native kernel against a NumPy reference and against OpenCV."""

from xml.etree import ElementTree

import cv2
import numpy as np
import pytest

from face_tracking_ros import FaceTracker, FaceTrackingError
from face_tracking_ros.detection.cascade_file import find_cascade, read_cascade
from face_tracking_ros.detection.cascade_views import View
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.native import _kernels
from support.reference_cascade import ReferenceCascade

# Trees, stumps, a profile, and two with tilted features.
CASCADES = ["frontalface_alt2", "frontalface_alt", "profileface", "fullbody", "upperbody"]
OPENCV_CONTRAST = 10.0


def compiled(name, mirrored=False):
    tables = read_cascade(find_cascade(name))
    return View.compile(tables.mirrored() if mirrored else tables, 0.0, OPENCV_CONTRAST)


@pytest.fixture(scope="module")
def grey():
    """Larger than the kernel's tiles, with faces of about the window's size."""
    image, _, _ = next(iter(scenes.crowd(6, face_width=48)))
    return cv2.resize(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), (268, 201), interpolation=3)


def windows_of(grey, view):
    return np.lib.stride_tricks.sliding_window_view(grey, (view.height, view.width))


@pytest.mark.parametrize("name", CASCADES)
def test_depths_equal_the_reference(name, grey):
    view = compiled(name)
    depths = _kernels.scan_depths(view.kernel, grey, 1)
    order = np.argsort(depths.ravel())
    rows, columns = np.unravel_index([*order[-300:], *order[::150]], depths.shape)
    expected = ReferenceCascade(find_cascade(name)).depths(
        windows_of(grey, view)[rows, columns], OPENCV_CONTRAST
    )
    assert len(set(expected)) >= 6
    assert depths[rows, columns].tolist() == expected.tolist()


@pytest.mark.parametrize("name", CASCADES)
@pytest.mark.parametrize("stages", [2, 5, None])
def test_accepts_and_rejects_as_opencv_does(name, stages, grey, tmp_path):
    """Cascades cut short make OpenCV vouch for the depths in between too."""
    tree = ElementTree.parse(find_cascade(name))
    listed = tree.getroot()[0].find("stages")
    for stage in list(listed)[stages or len(listed) :]:
        listed.remove(stage)
    tree.write(tmp_path / "short.xml", xml_declaration=True)
    if not hasattr(cv2, "CascadeClassifier"):
        pytest.skip("OpenCV 5 has no cascade classifier to compare with")
    opencv, view = cv2.CascadeClassifier(str(tmp_path / "short.xml")), compiled(name)
    depths = _kernels.scan_depths(view.kernel, grey, 1)
    order = np.argsort(depths.ravel())
    places = np.unravel_index([*order[-60:], *order[-6000::40], *order[::1000]], depths.shape)
    accepted = [
        len(opencv.detectMultiScale(np.ascontiguousarray(window), 1.5, 0)) > 0
        for window in windows_of(grey, view)[places]
    ]
    assert accepted == (depths[places] >= len(listed)).tolist()
    assert any(accepted) or (stages is None and "frontal" not in name)


@pytest.mark.parametrize("name", CASCADES)
def test_a_mirrored_cascade_sees_the_mirror_image(name, grey):
    plain = _kernels.scan_depths(compiled(name).kernel, grey[:, ::-1], 1)
    mirrored = _kernels.scan_depths(compiled(name, mirrored=True).kernel, grey, 1)
    assert np.array_equal(mirrored, plain[:, ::-1])


def test_a_stride_picks_from_the_dense_scan(grey):
    kernel = compiled("fullbody").kernel
    dense = _kernels.scan_depths(kernel, grey, 1)
    assert np.array_equal(_kernels.scan_depths(kernel, grey, 2), dense[::2, ::2])


def test_a_box_of_any_size_is_judged_by_its_own_window(grey):
    views = [compiled(name) for name in ("frontalface_alt2", "profileface")]
    rows, columns = np.mgrid[0:180:2, 0:248:2].reshape(2, -1)
    boxes = np.stack([columns + 10, rows + 10, 0 * rows + 20, 0 * rows + 20], axis=1)
    enlarged = np.kron(grey, np.ones((3, 3), np.uint8))
    depths = _kernels.window_depths([view.kernel for view in views], enlarged, 3 * boxes)
    for view, row in zip(views, depths, strict=True):
        assert np.array_equal(row, _kernels.scan_depths(view.kernel, grey, 1)[rows, columns])
    assert depths[0].max() == 20


def test_wild_boxes_and_tiny_images_are_safe(grey):
    kernel = compiled("frontalface_alt2").kernel
    boxes = np.array([[-1e9, 5, 20, 20], [np.nan] * 4, [1e300, 1e300, 5, 5], [9, 9, 0, 0]])
    assert _kernels.window_depths([kernel], grey, boxes).tolist() == [[0, 0, 0, 0]]
    assert _kernels.scan_depths(kernel, grey[:5, :5], 1).size == 0


def test_every_stock_cascade_loads_the_older_format_too():
    files = list(find_cascade("frontalface_alt2").parent.glob("haarcascade_*.xml"))
    stages = {file.stem: compiled(str(file)).stages for file in files}
    assert stages["haarcascade_frontalface_alt2"] == 20
    assert [count for name, count in stages.items() if "rus_16stages" in name] == [16]


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (lambda text: text[:5000], "not a usable Haar cascade"),
        (lambda text: text.replace(">HAAR<", ">LBP<"), "LBP features"),
        (lambda text: text.replace("<width>20<", "<width>12<"), "outside its window"),
        (lambda text: text.replace("0 1 0 4.32", "0 9999 0 4.32"), "tree is broken"),
    ],
)
def test_a_damaged_cascade_is_named(damage, named, tmp_path):
    path = tmp_path / "own.xml"
    path.write_text(damage(find_cascade("frontalface_alt2").read_text()))
    with pytest.raises(FaceTrackingError, match=f"own.xml.*{named}|own.xml is {named}"):
        FaceTracker("cascade", parameters={"cascade.frontal": str(path)})


def test_a_misspelt_cascade_gets_a_suggestion():
    with pytest.raises(FaceTrackingError, match="did you mean 'upperbody'"):
        find_cascade("uperbody")
