"""Notice when the whole view changes at a stroke."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.frame import Frame


@dataclass(frozen=True)
class CutTuning:
    """Looser values miss fewer cuts, and end every tracklet at a jerk of the camera."""

    min_change: float = 8.0  # Mean difference in grey level; below it nothing more is computed.
    sudden: float = 4.0  # A change this many times the recent one is sudden.
    # Shaking or confetti change every frame alike. A cut amid them is a rise, or a large change.
    min_rise: float = 1.4
    large_change: float = 20.0
    decay: float = 0.8  # Of the recent change, per frame.
    max_correlation: float = 0.5  # Of unrelated views, at their best shift.
    max_edge_correlation: float = 0.65
    # A face whose flow holds this well shows that there was no cut. Another face in the same
    # place holds it fairly well too, so it takes more to overrule a sudden change.
    uncut_inliers: float = 0.3
    sudden_uncut_inliers: float = 0.85
    margin_parts: int = 5  # One part in this many of each side is left for the camera to move.
    max_bar_range: int = 6  # Grey levels along a row or column of a plain bar.
    min_picture_side: int = 12  # Thumbnail pixels. Less between the bars is no picture.


_TUNING = CutTuning()


class CutDetector:
    """A cut is a change that neither a shift of the camera nor its exposure explains."""

    def __init__(self) -> None:
        self._recent_change: float | None = None

    def is_cut(self, previous: Frame, frame: Frame, flow_inliers: float = 0.0) -> bool:
        """`flow_inliers` is that of the face whose flow held best."""
        before, after = previous.thumbnail(), frame.thumbnail()
        change = cv2.norm(before, after, cv2.NORM_L1) / before.size
        recent = change if self._recent_change is None else self._recent_change
        is_sudden = change > _TUNING.sudden * recent
        self._recent_change = max(change, _TUNING.decay * recent)
        uncut_inliers = _TUNING.sudden_uncut_inliers if is_sudden else _TUNING.uncut_inliers
        needed = max(_TUNING.min_change, min(_TUNING.min_rise * recent, _TUNING.large_change))
        if change < needed or flow_inliers >= uncut_inliers:
            return False
        before, after = _without_bars(before, after)
        # Someone who steps close to the camera changes much of the view, but not most of it.
        if np.median(cv2.absdiff(before, after)) < _TUNING.min_change / 2:
            return False
        if is_sudden:
            return not _edges_agree(before, after)
        return _best_correlation(before, after) < _TUNING.max_correlation


def has_same_edges(before: Image, after: Image) -> bool:
    return _edges_agree(*_without_bars(before, after))


def _edges_agree(before: Image, after: Image) -> bool:
    """Two rooms can be alike in their shading, and a flash changes it. Their edges tell."""
    return _best_correlation(_edges(before), _edges(after)) >= _TUNING.max_edge_correlation


def _without_bars(before: Image, after: Image) -> tuple[Image, Image]:
    """Plain bars around the picture are the same in every scene, and would hide a cut."""
    both = np.stack([before, after])
    rows, columns = (
        np.flatnonzero(np.ptp(both, axis) > _TUNING.max_bar_range) for axis in ((0, 2), (0, 1))
    )
    if min(len(rows), len(columns)) < _TUNING.min_picture_side:
        return before, after
    # A further pixel goes, as it may be part bar.
    picture = slice(rows[0] + 1, rows[-1]), slice(columns[0] + 1, columns[-1])
    return before[picture], after[picture]


def _best_correlation(before: Array, after: Array) -> float:
    rows, columns = (side // _TUNING.margin_parts for side in before.shape)
    middle = before[rows : before.shape[0] - rows, columns : before.shape[1] - columns]
    return float(cv2.matchTemplate(after, middle, cv2.TM_CCOEFF_NORMED).max())


def _edges(thumbnail: Image) -> Array:
    levels = thumbnail.astype(np.float32)
    edges: Array = cv2.blur(levels, (3, 3)) - cv2.blur(levels, (9, 9))
    return edges
