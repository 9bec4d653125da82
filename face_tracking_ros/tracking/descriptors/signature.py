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
from face_tracking_ros.native import _kernels
from face_tracking_ros.tracking.descriptors.base import Describer

_WINDOW = (32, 40)  # Pixels.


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
    patch = frame.grey_patch(outline, *_WINDOW, roll)
    cells = _kernels.gradient_histograms(patch, signature.GRADIENT_DIRECTIONS)
    values = cells.ravel()
    values -= values.sum() / len(values)
    values /= math.sqrt(values @ values) + 1e-9
    if covered_fraction(outline, frame.bounds) < 1 - 1e-9:
        # Beyond the border all heads look alike, as streaks of the last pixel.
        x = outline.x + np.linspace(-0.5, 0.5, cells.shape[0]) * outline.width
        y = outline.y + np.linspace(-0.5, 0.5, cells.shape[1]) * outline.height
        cells[(x < 0) | (x > frame.width)] = 0
        cells[:, (y < 0) | (y > frame.height)] = 0
    return values


def _colours(patch: Image) -> Array:
    """Roots of a softly binned histogram: a dot product is the Bhattacharyya coefficient."""
    bins = signature.LUMA_BINS, signature.CHROMA_BINS
    return np.sqrt(_kernels.soft_colour_histogram(patch, *bins, _TUNING.chroma_step))
