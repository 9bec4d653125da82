"""Pearson's correlation, as a dot product."""

from __future__ import annotations

import numpy as np

from face_tracking_ros.core.arrays import Array


def standardised(values: Array) -> Array:
    """Zero mean and unit length along the last axis. A flat row becomes zero: it fits nothing."""
    centred = values - values.sum(axis=-1, keepdims=True) / values.shape[-1]
    lengths = np.sqrt(np.einsum("...i,...i", centred, centred))
    return centred / (lengths[..., None] + 1e-9)
