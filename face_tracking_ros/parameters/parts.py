"""The parts that a preset can choose, by name. A class is imported only when it is chosen."""

from __future__ import annotations

import importlib
import inspect
from collections.abc import Mapping
from typing import Any

from face_tracking_ros.core.errors import FaceTrackingError

DETECTORS = {
    "cascade": "detection.cascade.CascadeDetector",
    "classifier": "methods.classifier.detector.ClassifierDetector",
}
SCAN_POLICIES = {
    "budget": "detection.policies.budget.BudgetPolicy",
    "motion": "methods.cascade.motion_policy.MotionPolicy",
    "periodic": "detection.policies.periodic.PeriodicPolicy",
}
START_RULES = {"skin": "methods.colour.skin.passes_skin_rule"}
LOCALISERS = {
    "particles": "tracking.localisers.particle_filter.ParticleFilter",
    "mean_shift": "methods.reasoning.mean_shift.MeanShift",
    "klt": "methods.haklt.klt.HistogramAssistedKlt",
}
DYNAMICS = {
    "flow": "tracking.dynamics.flow.FlowDynamics",
    "diffusion": "methods.cascade.diffusion.Diffusion",
    "constant_velocity": "methods.colour.constant_velocity.ConstantVelocity",
    "autoregressive": "methods.classifier.autoregressive.Autoregressive",
}
CUES = {
    "detector": "tracking.cues.detector.DetectorCue",
    "colour": "tracking.cues.colour.ColourCue",
    "template": "tracking.cues.template.TemplateCue",
    "cascade": "methods.cascade.cue.CascadeCue",
    "histogram": "methods.colour.histogram.HistogramCue",
    "ncc": "methods.colour.ncc.NccCue",
    "repulsion": "methods.colour.repulsion.RepulsionCue",
    "classifier": "methods.classifier.cue.ClassifierCue",
}
LOSS_RULES = {
    "evidence": "tracking.loss.evidence.EvidenceRule",
    "persistence": "methods.cascade.persistence.PersistenceRule",
    "confidence": "tracking.loss.confidence.ConfidenceRule",
}
# Re-identification: what the tracker describes, and what the manager remembers.
DESCRIBERS = {
    "signature": "tracking.descriptors.signature.SignatureDescriber",
    "clusters": "methods.reasoning.normalised_face.NormalisedFaceDescriber",
}
MEMORIES = {
    "signature": "management.memories.signature.SignatureMemory",
    "clusters": "methods.reasoning.clusters.ClusterMemory",
    "overlap": "methods.haklt.overlap.OverlapMemory",
}


def load_part(table: Mapping[str, str], name: str, base: type) -> Any:
    """Return the class that `name` stands for: one of ours, or a user's `package.module.Class`.

    A user's class must be a subclass of `base`.
    """
    path = f"face_tracking_ros.{table[name]}" if name in table else name.replace(":", ".")
    module, _, class_name = path.rpartition(".")
    try:
        part = getattr(importlib.import_module(module), class_name)
    except Exception as error:  # Importing runs the user's code, which may fail in any way.
        raise FaceTrackingError(f"cannot load '{name}': {type(error).__name__}: {error}") from error
    if name not in table and not (inspect.isclass(part) and issubclass(part, base)):
        raise FaceTrackingError(f"'{name}' must be a subclass of face_tracking_ros.{base.__name__}")
    if inspect.isabstract(part):
        missing = ", ".join(sorted(getattr(part, "__abstractmethods__", ())))
        raise FaceTrackingError(f"'{name}' must define {missing}")
    return part
