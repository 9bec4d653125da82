"""Choose the detector."""

from __future__ import annotations

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.detection.cascade_file import NoCascadesError
from face_tracking_ros.detection.yunet import YuNetDetector
from face_tracking_ros.detection.yunet_model import load_yunet
from face_tracking_ros.inference.model_files import cache_folder
from face_tracking_ros.parameters.parts import DETECTORS, load_part
from face_tracking_ros.parameters.settings import Settings


def create_detector(settings: Settings) -> Detector:
    """`auto` is YuNet when its model is there, otherwise the cascades."""
    name = settings.detector
    if name in ("auto", "yunet"):
        if network := load_yunet(settings.yunet.runtime):
            return YuNetDetector(settings, network)
        if name == "yunet":
            raise FaceTrackingError(
                f"no usable YuNet model in $FACE_TRACKING_MODELS or {cache_folder()}; "
                "run 'face-tracking models download'"
            )
        name = "cascade"
    try:
        detector: Detector = load_part(DETECTORS, name, Detector)(settings)
    except NoCascadesError as error:
        if settings.detector != "auto":
            raise
        raise FaceTrackingError(
            "no face detector is installed: run 'face-tracking models download'"
        ) from error
    return detector
