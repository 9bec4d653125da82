"""Parameters of the tracker stage."""

from __future__ import annotations

from dataclasses import dataclass

from face_tracking_ros.parameters.declaration import parameter
from face_tracking_ros.parameters.parts import CUES, DYNAMICS, LOCALISERS, LOSS_RULES


@dataclass
class FilterSettings:
    localiser: str = parameter(
        "particles", "What follows a face from frame to frame.", choices=LOCALISERS
    )
    particles: int = parameter(
        128, "Particles per face. Raising it trades CPU for a steadier box.", limits=(8, 10_000)
    )
    dynamics: str = parameter("flow", "How particles move between frames.", choices=DYNAMICS)
    cues: tuple[str, ...] = parameter(
        ("colour", "template", "detector"),
        "The likelihoods that weigh the particles, in this order.",
        choices=CUES,
        accepts_class=True,
    )
    look_interval: float = parameter(
        0.5,
        "The longest time between two measurement updates of an isolated face that the optical "
        "flow follows well; less for one that moves or is faint, and among few. Raising it trades "
        "exactness for CPU; 0 updates on every frame.",
        limits=(0, 1),
        live=True,
    )
    resample_below: float = parameter(
        0.5,
        "Resample when the effective share of particles falls below this; 1 resamples always.",
        limits=(0, 1),
        live=True,
    )
    max_steps: int = parameter(
        1,
        "On a slow camera the filter predicts and weighs once for each 1/30 s, up to this many "
        "times a frame. Raising it trades CPU for particles that do not scatter onto clutter.",
        limits=(1, 30),
        live=True,
    )
    rounds: int = parameter(
        0,
        "Further rounds of resampling and weighing within a frame. Each costs as the first does.",
        limits=(0, 20),
        live=True,
    )
    round_noise: float = parameter(
        0.1,
        "Deviation of the noise in those rounds, as a share of the box.",
        limits=(0, 1),
        live=True,
    )
    estimate: str = parameter(
        "mean",
        "Report the particles' weighted mean, or the best one.",
        choices=("mean", "best"),
        live=True,
    )
    start: str = parameter(
        "detection",
        "Start the particles at the detection, or at the best scores of a scan around it.",
        choices=("detection", "scan"),
        live=True,
    )
    smoothing: float = parameter(
        0.0,
        "Time constant for smoothing the reported box. Raising it trades lag for less jitter.",
        limits=(0, 5),
        live=True,
    )
    deadline: float = parameter(
        0.02,
        "Unsynchronized: seconds after which a filter is slow: its frame goes on, and its "
        "box is extrapolated.",
        limits=(0.001, 1),
        live=True,
    )


@dataclass
class DiffusionSettings:
    position: float = parameter(
        0.1,
        "Deviation of x and y per 1/30 s, as a share of the size. Raising it follows faster faces "
        "less exactly.",
        limits=(0, 2),
        live=True,
    )
    size: float = parameter(
        0.25,
        "Deviation of the size per 1/30 s, in steps of a factor 1.1.",
        limits=(0, 5),
        live=True,
    )
    yaw: float = parameter(
        1.0, "Deviation of the yaw per 1/30 s, in degrees.", limits=(0, 90), live=True
    )
    learn_velocity: bool = parameter(
        False, "Also move the particles by the velocity seen so far.", live=True
    )


@dataclass
class StageOddsSettings:
    detection_rate: float = parameter(
        0.999, "Share of faces that one cascade stage passes (d).", limits=(0.5, 0.999999)
    )
    false_rate: float = parameter(
        0.5, "Share of non-faces that one cascade stage passes (f).", limits=(0.01, 0.99)
    )
    prior: float = parameter(
        0.625, "Share of faces among the cascade's training samples.", limits=(0.001, 0.999)
    )


@dataclass
class AssociationSettings:
    measure: str = parameter(
        "iou",
        "Overlap of two boxes: intersection over their union, or over the smaller one.",
        choices=("iou", "fraction"),
        live=True,
    )
    min_overlap: float = parameter(
        0.3,
        "A detection that overlaps a followed face this much is that face, not a new one.",
        limits=(0.01, 1),
        live=True,
    )
    restart: str = parameter(
        "never",
        "When a matching detection restarts the filter and its appearance: never, only when the "
        "face is isolated and the match is one to one, or always.",
        choices=("never", "isolated", "always"),
        live=True,
    )
    duplicate_iou: float = parameter(
        0.5,
        "Of two filters whose boxes overlap more than this, the weaker ends; 1 keeps both.",
        limits=(0.05, 1),
        live=True,
    )


@dataclass
class LossSettings:
    rule: str = parameter(
        "evidence",
        "When a face counts as lost. evidence weighs the detector, appearance and motion; "
        "persistence waits, then searches again; confidence ends a tracklet at once.",
        choices=LOSS_RULES,
    )
    max_undetected: float = parameter(
        5.0,
        "evidence, confidence: seconds that a face is followed without a detection. Raising it "
        "bears longer turns away, and longer drift.",
        limits=(0, 1e6),
        live=True,
    )
    min_confidence: float = parameter(
        0.5,
        "The confidence below which a filter has failed. Raising it gives up sooner.",
        limits=(0, 1),
        live=True,
    )
    max_hidden: float = parameter(
        1.0,
        "A face that is no longer seen ends at once when its last motion takes more than this "
        "share of it out of the frame, or behind a nearer head. 1 turns this off.",
        limits=(0, 1),
        live=True,
    )
    patience: float = parameter(
        3.333,
        "persistence: seconds of low confidence or wide spread before the face is searched for.",
        limits=(0, 1e6),
        live=True,
    )
    max_position_spread: float = parameter(
        5.0,
        "persistence: the widest deviation of x or y, in pixels at the reference size.",
        limits=(0, 1e6),
        live=True,
    )
    max_size_spread: float = parameter(
        3.0,
        "persistence: the widest deviation of the size, in pixels at the reference size.",
        limits=(0, 1e6),
        live=True,
    )
    reference_face: float = parameter(
        0.0,
        "persistence: the two spreads are for a face of this size, in pixels, and grow with it. "
        "With 0 they are for a 320x240 frame, and grow with the frame.",
        limits=(0, 2000),
        live=True,
    )
    trials: int = parameter(
        5, "persistence: failed searches that end a tracklet.", limits=(0, 1000), live=True
    )
