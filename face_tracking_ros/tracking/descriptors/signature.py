"""Describe a person by the head's gradients and colours and the colours of the clothes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from face_tracking_ros.core import signature
from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box, clipped, covered_fraction
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.ramp import ramp
from face_tracking_ros.core.records import Detection
from face_tracking_ros.tracking.descriptors.base import Describer

_WINDOW = (32, 40)  # Pixels.
# 8x8 cells every 4 pixels. The arguments are positional, as OpenCV 4.5 needs it.
_GRADIENTS = cv2.HOGDescriptor(
    _WINDOW, (8, 8), (4, 4), (8, 8), signature.GRADIENT_DIRECTIONS, 1, -1, 0, 0.2, True, 64, True
)
_CELLS = signature.GRADIENT_CELLS  # OpenCV lists them column by column.


@dataclass(frozen=True)
class SignatureTuning:
    chroma_step: float = 7.0  # Levels per bin, at middle brightness. Smaller: bears less light.
    min_chest_in_view: float = 1 / 3  # Share of the chest. With less, no clothes are described.
    clear_scores: tuple[float, float] = (0.7, 0.9)  # Of a detection: from no clarity to full.
    max_grey_spread: int = 4  # Levels by which red and blue differ on a grey camera.


_TUNING = SignatureTuning()


class SignatureDescriber(Describer):
    interval = 0.25

    def describe(self, frame: Frame, detection: Detection) -> Array:
        x, y, width, height = detection.box
        # Lengths go by the height: a face's width changes as it turns.
        face_and_hair = Box(x, y - 0.12 * height, 0.7 * width, height)
        chest = Box(x, y + 1.2 * height, 1.3 * height, 0.8 * height)
        outline = Box(x, y - 0.1 * height, height, 1.25 * height)

        described = np.zeros(signature.LENGTH, np.float32)
        head = frame.patch(face_and_hair, 10, 14)
        described[signature.HEAD_COLOUR] = _colours(head)
        if (seen := clipped(chest, frame.bounds)).area > chest.area * _TUNING.min_chest_in_view:
            described[signature.CLOTHES_COLOUR] = _colours(frame.patch(seen, 14, 10))
        described[signature.TEXTURE] = _texture(frame, outline, detection.roll)
        described[signature.CLARITY] = _clarity(detection, covered_fraction(outline, frame.bounds))
        spread = cv2.norm(head[..., 0], head[..., 2], cv2.NORM_INF)
        described[signature.IN_COLOUR] = spread > _TUNING.max_grey_spread
        return described


def _clarity(detection: Detection, share_in_view: float) -> float:
    sure = ramp(detection.score, _TUNING.clear_scores)
    frontal = 1.0 if math.isnan(detection.yaw) else max(math.cos(detection.yaw), 0.0)
    return sure * frontal * share_in_view**4


def _texture(frame: Frame, outline: Box, roll: float) -> Array:
    """Histograms of gradients, less their mean, in the cells that lie inside the frame."""
    values = np.ravel(_GRADIENTS.compute(frame.grey_patch(outline, *_WINDOW, roll)))
    cells = _unit(values - values.mean()).reshape(*_CELLS, -1)
    # Beyond the border all heads look alike, as streaks of the last pixel.
    x = outline.x + np.linspace(-0.5, 0.5, _CELLS[0]) * outline.width
    y = outline.y + np.linspace(-0.5, 0.5, _CELLS[1]) * outline.height
    cells[(x < 0) | (x > frame.width)] = 0
    cells[:, (y < 0) | (y > frame.height)] = 0
    return cells.ravel()


def _colours(patch: Image) -> Array:
    """Roots of a softly binned histogram: a dot product is the Bhattacharyya coefficient."""
    luma, red, blue = cv2.cvtColor(patch, cv2.COLOR_BGR2YCrCb).reshape(-1, 3).T.astype(np.float32)
    # Chroma shrinks with the light; undo most of that, but not in the dark, where it is noise.
    step = _TUNING.chroma_step * (0.25 + luma / 170)
    middle = (signature.CHROMA_BINS - 1) / 2
    lumas = _soft_bins(np.sqrt(luma / 256) * signature.LUMA_BINS - 0.5, signature.LUMA_BINS)
    reds, blues = (
        _soft_bins((c - 128) / step + middle, signature.CHROMA_BINS) for c in (red, blue)
    )
    pairs = (lumas[:, None] * reds[None]).reshape(-1, len(luma))
    return _unit(np.sqrt(pairs @ blues.T).ravel())


def _soft_bins(values: Array, count: int) -> Array:
    inside = np.minimum(np.maximum(values, 0), count - 1)
    shares: Array = np.maximum(1 - np.abs(inside - np.arange(count, dtype=np.float32)[:, None]), 0)
    return shares


def _unit(vector: Array) -> Array:
    return vector / (math.sqrt(vector @ vector) + 1e-9)
