"""Find and read OpenCV's Haar cascade files, in the current format and the older one."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.errors import FaceTrackingError, suggest
from face_tracking_ros.files.limits import MAX_MODEL_BYTES, read_limited
from face_tracking_ros.files.xml_text import parse_xml
from face_tracking_ros.inference.model_files import model_folders


class NoCascadesError(FaceTrackingError):
    """None of OpenCV's own cascade files is installed."""


@dataclass(frozen=True)
class CascadeTables:
    """A cascade as flat arrays with a row per tree node, in the order of the file."""

    width: int
    height: int
    stage_ends: Array
    stage_thresholds: Array
    rectangles: Array  # Three (x, y, width, height) a node; unused ones have weight 0.
    weights: Array
    tilted: Array
    thresholds: Array
    children: Array  # Below, then from the threshold on. Leaves are numbered after all nodes.
    roots: Array
    leaves: Array

    def mirrored(self) -> CascadeTables:
        """The cascade that sees the mirror image."""
        x, y, across, down = np.moveaxis(self.rectangles, 2, 0)
        upright = np.stack([self.width - x - across, y, across, down], axis=2)
        # A tilted rectangle hangs from the pixel to the left of x.
        turned = np.stack([self.width + 1 - x, y, down, across], axis=2)
        return replace(self, rectangles=np.where(self.tilted[:, None, None], turned, upright))


class _Node(NamedTuple):
    feature: Element
    threshold: float
    children: tuple[int, int]  # Above 0 a node of the same tree, otherwise minus a leaf's number.


class _Tree(NamedTuple):
    nodes: list[_Node]
    leaves: list[float]


_Stage = tuple[float, list[_Tree]]


def find_cascade(name: str) -> Path:
    """Resolve a path, or the name of one of OpenCV's own cascades such as `frontalface_alt2`."""
    if (path := Path(name).expanduser()).is_file():
        return path
    folders = [*_installed_folders(), *model_folders()]
    stock = {
        file.stem.removeprefix("haarcascade_"): file
        for folder in reversed(folders)
        for file in folder.glob("haarcascade_*.xml")
    }
    if not stock:
        raise NoCascadesError(
            f"no cascade '{name}', as OpenCV's cascade files are not installed: "
            "run 'sudo apt install opencv-data', or put its haarcascade_*.xml into "
            f"{model_folders()[0]}"
        )
    short_name = name.removeprefix("haarcascade_").removesuffix(".xml")
    if short_name not in stock:
        raise FaceTrackingError(f"no cascade file '{name}'{suggest(short_name, stock)}")
    return stock[short_name]


def _installed_folders() -> list[Path]:
    bundled = getattr(getattr(cv2, "data", None), "haarcascades", None)
    prefixes = (sys.prefix, "/usr/local", "/usr")
    system = [Path(prefix, "share/opencv4/haarcascades") for prefix in prefixes]
    return [Path(bundled), *system] if bundled else system


def read_cascade(path: Path) -> CascadeTables:
    try:
        root = parse_xml(read_limited(path, MAX_MODEL_BYTES), path)[0]
        if root.find("size") is not None:
            width, height = _numbers(root, "size")
            return _tabulate(int(width), int(height), list(_older_stages(root)))
        if (kind := root.findtext("featureType", "no").strip()) != "HAAR":
            raise ValueError(f"it has {kind} features")
        (width,), (height,) = _numbers(root, "width"), _numbers(root, "height")
        return _tabulate(int(width), int(height), list(_stages(root)))
    except (OSError, ValueError, LookupError, OverflowError) as error:
        raise FaceTrackingError(f"{path} is not a usable Haar cascade: {error}") from error


def _numbers(parent: Element, tag: str) -> list[float]:
    if not (words := parent.findtext(tag, "").split()):
        raise ValueError(f"<{tag}> is missing")
    return [float(word) for word in words]


def _stages(root: Element) -> Iterator[_Stage]:
    features = root.findall("features/_")
    for stage in root.findall("stages/_"):
        trees = []
        for tree in stage.findall("weakClassifiers/_"):
            values = _numbers(tree, "internalNodes")
            nodes = [
                _Node(
                    features[int(values[n + 2])],
                    values[n + 3],
                    (int(values[n]), int(values[n + 1])),
                )
                for n in range(0, len(values), 4)
            ]
            trees.append(_Tree(nodes, _numbers(tree, "leafValues")))
        yield _numbers(stage, "stageThreshold")[0], trees


def _older_stages(root: Element) -> Iterator[_Stage]:
    for stage in root.findall("stages/_"):
        trees = [_older_tree(tree) for tree in stage.findall("trees/_")]
        yield _numbers(stage, "stage_threshold")[0], trees


def _older_tree(element: Element) -> _Tree:
    tree = _Tree([], [])

    def child(node: Element, side: str) -> int:
        if node.find(f"{side}_node") is not None:
            return int(_numbers(node, f"{side}_node")[0])
        tree.leaves.append(_numbers(node, f"{side}_val")[0])
        return 1 - len(tree.leaves)

    for node in element:
        children = child(node, "left"), child(node, "right")
        tree.nodes.append(
            _Node(node.findall("feature")[0], _numbers(node, "threshold")[0], children)
        )
    return tree


def _tabulate(width: int, height: int, stages: list[_Stage]) -> CascadeTables:
    trees = [tree for _, stage_trees in stages for tree in stage_trees]
    nodes = [node for tree in trees for node in tree.nodes]
    children: list[list[int]] = []
    leaves: list[float] = []
    for tree in trees:
        first_node, first_leaf = len(children), len(nodes) + len(leaves)
        children += [
            [first_node + child if child > 0 else first_leaf - child for child in node.children]
            for node in tree.nodes
        ]
        leaves += tree.leaves
    parts = np.zeros((len(nodes), 3, 5))
    for row, node in zip(parts, nodes, strict=True):
        found = [
            [float(v) for v in (part.text or "").split()]
            for part in node.feature.findall("rects/_")
        ]
        row[: len(found)] = found
    return CascadeTables(
        width=width,
        height=height,
        stage_ends=np.cumsum([sum(len(tree.nodes) for tree in each) for _, each in stages]),
        stage_thresholds=np.array([threshold for threshold, _ in stages], np.float32),
        rectangles=parts[..., :4].astype(np.int32),
        weights=parts[..., 4].astype(np.float32),
        tilted=np.array([int(node.feature.findtext("tilted", "0")) for node in nodes], bool),
        thresholds=np.array([node.threshold for node in nodes], np.float32),
        children=np.array(children, np.int32),
        roots=np.array([node is tree.nodes[0] for tree in trees for node in tree.nodes], bool),
        leaves=np.array(leaves, np.float32),
    )
