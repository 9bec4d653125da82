"""The parts that every followed face is built from."""

from __future__ import annotations

import numpy as np

from face_tracking_ros.detection.base import Detector
from face_tracking_ros.parameters.parts import DESCRIBERS, LOCALISERS, LOSS_RULES, load_part
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.descriptors.base import Describer
from face_tracking_ros.tracking.localisers.base import Localiser
from face_tracking_ros.tracking.loss.base import LossRule


class FaceParts:
    """The classes that the settings choose. One that cannot be built fails here, not at a face."""

    def __init__(self, settings: Settings, detector: Detector) -> None:
        self.settings, self.detector = settings, detector
        self.offers_views = False
        self._localiser: type[Localiser] = load_part(
            LOCALISERS, settings.filter.localiser, Localiser
        )
        self.loss_rule: type[LossRule] = load_part(LOSS_RULES, settings.loss.rule, LossRule)
        self.describer: Describer | None = None
        if settings.tracks.restore in DESCRIBERS:
            self.describer = load_part(DESCRIBERS, settings.tracks.restore, Describer)(settings)
        self.create_localiser(0)

    def create_localiser(self, number: int) -> Localiser:
        rng = np.random.default_rng([self.settings.seed, number])
        return self._localiser(self.settings, self.detector, rng)
