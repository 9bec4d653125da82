"""Pair one of YuNet's two files with an engine that can run it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from face_tracking_ros.inference.engines import Engine, Network, usable_engines
from face_tracking_ros.inference.model_files import YUNET_DYNAMIC, YUNET_FIXED, find_model

STRIDES = (8, 16, 32)
_OUTPUTS = [f"{kind}_{stride}" for kind in ("cls", "obj", "bbox", "kps") for stride in STRIDES]


@dataclass(frozen=True)
class YuNetModel:
    path: Path
    engine: Engine

    def load(self) -> Network:
        return self.engine.load(self.path, _OUTPUTS)


def find_yunet(wanted_engine: str) -> YuNetModel | None:
    """With the fastest allowed engine whose file is there, if any."""
    if not (find_model(YUNET_DYNAMIC) or find_model(YUNET_FIXED)):
        return None  # Before an engine is imported, which takes time and memory.
    for engine in usable_engines(wanted_engine):
        if path := find_model(YUNET_DYNAMIC if engine.needs_dynamic_shapes else YUNET_FIXED):
            return YuNetModel(path, engine)
    return None
