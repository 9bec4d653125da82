"""Parameters of the parts that come from the colour, classifier, reasoning and haklt papers."""

from __future__ import annotations

from dataclasses import dataclass, field

from face_tracking_ros.parameters.declaration import parameter


@dataclass
class SkinSettings:
    min_share: float = parameter(
        0.0,
        "A scan's detection needs this share of skin-coloured pixels; 0 turns the rule off, and so "
        "does a grey frame. Raising it trades faces in coloured light for fewer false ones.",
        limits=(0, 1),
        live=True,
    )
    white_balance: bool = parameter(
        False,
        "A detection that fails is tried again with the light's colour and brightness evened out.",
        live=True,
    )


@dataclass
class ConstantVelocitySettings:
    position: float = parameter(
        0.2,
        "Deviation of x and y per 1/30 s, as a share of the box. Raising it follows faster faces "
        "less exactly.",
        limits=(0, 2),
        live=True,
    )
    size: float = parameter(
        0.0,
        "Deviation of width and height per 1/30 s, as a share of each. 0 keeps the state to x, y.",
        limits=(0, 1),
        live=True,
    )


@dataclass
class HistogramSettings:
    bins: int = parameter(64, "Bins per colour channel.", limits=(2, 256))
    sharpness: float = parameter(
        16.0,
        "A particle's weight is exp(-sharpness (1 - correlation)). Raising it trusts the colours "
        "more.",
        limits=(0, 1000),
        live=True,
    )


@dataclass
class NccSettings:
    sharpness: float = parameter(
        16.0,
        "A particle's weight is exp(-sharpness (1 - correlation)). Raising it trusts the learned "
        "patch more.",
        limits=(0, 1000),
        live=True,
    )


@dataclass
class RepulsionSettings:
    strength: float = parameter(
        16.0,
        "Two faces in one place are exp(strength) times less likely than two apart. Raising it "
        "trades exact boxes in a crowd for fewer stolen tracks.",
        limits=(0, 200),
        live=True,
    )


@dataclass
class ClassifierSettings:
    model: str = parameter(
        "", "A file from `face-tracking train`. Empty uses the calibrated score of the cascade."
    )
    cascade_slope: float = parameter(
        -6.6,
        "With no model: Platt's A for the share of the cascade's stages that a window passes.",
        limits=(-1000, 0),
    )
    cascade_offset: float = parameter(2.8, "With no model: Platt's B.", limits=(-1000, 1000))


@dataclass
class AutoregressiveSettings:
    inertia: float = parameter(
        0.6,
        "Unless the classifier's model has dynamics: the share of a step that the next repeats.",
        limits=(0, 1),
    )
    position: float = parameter(
        0.05,
        "Unless the classifier's model has dynamics: deviation of a step in x and y per 1/30 s, as "
        "a share of the size.",
        limits=(0, 2),
    )
    size: float = parameter(
        0.01,
        "Unless the classifier's model has dynamics: deviation of a step in size per 1/30 s, as a "
        "share of it.",
        limits=(0, 1),
    )
    jitter: float = parameter(
        0.04,
        "Deviation of a shift that is added to each step, as a share of the size. Raising it bears "
        "rougher motion than the labels showed.",
        limits=(0, 1),
        live=True,
    )
    carry: float = parameter(
        0.0,
        "The share of that shift which becomes a part of the particle's speed. Raising it learns "
        "a new speed sooner, and holds it less.",
        limits=(0, 1),
        live=True,
    )
    first_step: float = parameter(
        0.0,
        "Deviation of the steps that particles start with, around the velocity seen so far, as a "
        "share of the size per 1/30 s. With 0 they start at rest.",
        limits=(0, 1),
        live=True,
    )


@dataclass
class MeanShiftSettings:
    bins: int = parameter(
        16,
        "Histogram bins per colour channel. Raising it tells colours apart better, and bears less "
        "change of light.",
        limits=(2, 32),
    )


@dataclass
class ClusterSettings:
    side: int = parameter(16, "Pixels along each side of a normalised face (q).", limits=(4, 64))
    initial_deviation: float = parameter(
        0.06, "A new cluster's deviation; the brightest pixel is 1.", limits=(0.001, 1)
    )
    min_deviation: float = parameter(
        0.04, "No cluster is taken to be narrower than this.", limits=(0, 1), live=True
    )
    tolerance: float = parameter(
        2.5,
        "A pixel fits a cluster within this many deviations (lambda).",
        limits=(0.1, 20),
        live=True,
    )
    max_violations: float = parameter(
        0.12,
        "A face belongs to a cluster when at most this share of its pixels does not fit (eta). "
        "Raising it trades wrong ids for fewer new ones.",
        limits=(0, 1),
        live=True,
    )
    max_count: int = parameter(
        16, "Clusters kept per track; a new one replaces the lightest.", limits=(1, 1000)
    )


@dataclass
class KltSettings:
    grid: int = parameter(
        7,
        "Points along each side of the box. Raising it trades CPU for a steadier box.",
        limits=(3, 20),
    )
    bins: int = parameter(
        16,
        "Histogram bins per colour channel. Raising it notices drift sooner, and bears less change "
        "of light.",
        limits=(2, 32),
    )
    max_error: float = parameter(
        10.0,
        "The median forward-backward error, in pixels, above which tracking has failed (T2).",
        limits=(0, 1e6),
        live=True,
    )
    max_distance: float = parameter(
        0.5,
        "The distance from the last detection's histogram above which tracking has failed (T3).",
        limits=(0, 1),
        live=True,
    )


@dataclass
class MethodSettings:
    skin: SkinSettings = field(default_factory=SkinSettings)
    constant_velocity: ConstantVelocitySettings = field(default_factory=ConstantVelocitySettings)
    histogram: HistogramSettings = field(default_factory=HistogramSettings)
    ncc: NccSettings = field(default_factory=NccSettings)
    repulsion: RepulsionSettings = field(default_factory=RepulsionSettings)
    classifier: ClassifierSettings = field(default_factory=ClassifierSettings)
    autoregressive: AutoregressiveSettings = field(default_factory=AutoregressiveSettings)
    mean_shift: MeanShiftSettings = field(default_factory=MeanShiftSettings)
    clusters: ClusterSettings = field(default_factory=ClusterSettings)
    klt: KltSettings = field(default_factory=KltSettings)
