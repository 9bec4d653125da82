"""Parameters of the detector stage."""

from __future__ import annotations

from dataclasses import dataclass

from face_tracking_ros.parameters.declaration import parameter
from face_tracking_ros.parameters.parts import SCAN_POLICIES


@dataclass
class ScanSettings:
    policy: str = parameter(
        "budget",
        "budget scans a small part of every frame; motion scans what moved and otherwise stands "
        "by; periodic scans whole frames.",
        choices=SCAN_POLICIES,
    )
    min_face: float = parameter(
        24.0,
        "The smallest face looked for, in pixels. Raising it finds the others sooner.",
        limits=(10, 2000),
    )
    min_score: float = parameter(
        0.7,
        "The detector's score that starts a tracklet. Raising it trades faint faces for fewer "
        "false ones.",
        limits=(0, 1),
        live=True,
    )
    keep_score: float = parameter(
        1.0,
        "The score that is enough, if below min_score, where a face is followed or lately was. "
        "Lowering it bears fainter faces, and keeps a false box alive for longer.",
        limits=(0, 1),
        live=True,
    )
    cross_check: bool = parameter(
        False,
        "Judge a scan's detection by the mean of its score and its mirror image's. A face is "
        "still one in a mirror, and clutter seldom is.",
        live=True,
    )
    ignore: tuple[float, ...] = parameter(
        (),
        "Rectangles in which no track starts, as for a television or a mirror: left, top, width "
        "and height of each in a row, as shares of the image.",
        live=True,
        rectangles=True,
    )
    max_tiles: int = parameter(
        2,
        "budget: the maximum number of tiles scanned per 1/30 s. Raising it trades CPU for finding "
        "small faces sooner when much of a large frame moves.",
        limits=(1, 64),
        live=True,
    )
    motion_threshold: int = parameter(
        12,
        "budget, motion: the change in grey level that counts as motion. Raise it against noise.",
        limits=(1, 255),
        live=True,
    )
    interval: float = parameter(
        0.2,
        "periodic: seconds between scans; motion: the minimum time between them. Raising it saves "
        "CPU and finds faces later.",
        limits=(0, 1e6),
        live=True,
    )
    idle_interval: float = parameter(
        0.0,
        "periodic: seconds between scans while no face is followed.",
        limits=(0, 1e6),
        live=True,
    )
    probe_interval: float = parameter(
        0.0,
        "periodic: each scan also probes where a face is followed or was just lost, and so does "
        "the detector this many seconds after. 0 turns these probes off.",
        limits=(0, 1e6),
        live=True,
    )
    on_failure: bool = parameter(True, "periodic: scan at once when a tracklet ends.", live=True)

    @property
    def lowest_score(self) -> float:
        return min(self.min_score, self.keep_score)


@dataclass
class CascadeSettings:
    frontal: str = parameter(
        "frontalface_alt2", "The main Haar cascade: one of OpenCV's by name, or a file."
    )
    profile: str = parameter(
        "profileface",
        "The cascade for faces turned to the image's left, also used mirrored. Empty turns "
        "profiles and yaw off.",
    )
    class_id: str = parameter("face", "What the cascade finds, as published in `class_id`.")
    scan_profiles: bool = parameter(
        True,
        "Let scans find faces of 36 pixels or more in profile too, at twice the cost. A face that "
        "is followed is always tried in profile.",
        live=True,
    )
    probe_tilted: bool = parameter(
        True, "Try a face that no upright cascade sees with its head tilted either way.", live=True
    )
    min_contrast: float = parameter(
        4.0,
        "Windows whose grey levels deviate less are no face. Raising it saves CPU and loses dark "
        "faces; OpenCV uses 10.",
        limits=(0, 128),
    )
    box_width: float = parameter(
        0.88, "A face's width as a share of the cascade's window.", limits=(0.1, 2)
    )
    box_height: float = parameter(
        1.07, "A face's height as a share of the cascade's window.", limits=(0.1, 2)
    )


@dataclass
class YuNetSettings:
    runtime: str = parameter(
        "auto",
        "What runs the networks, recognition's too. auto is the package's own engine, native. "
        "For a file that it cannot run, auto is onnxruntime if installed, otherwise OpenCV.",
        choices=("auto", "native", "onnxruntime", "opencv"),
    )
