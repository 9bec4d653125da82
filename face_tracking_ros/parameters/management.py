"""Parameters of the manager stage."""

from __future__ import annotations

from dataclasses import dataclass

from face_tracking_ros.parameters.declaration import parameter
from face_tracking_ros.parameters.parts import MEMORIES


@dataclass
class TrackSettings:
    confirmation: float = parameter(
        0.1,
        "A tracklet becomes a track when its detections' scores above 0.8 add up to this. Raising "
        "it trades delay for fewer false tracks.",
        limits=(0, 100),
        live=True,
    )
    restore: str = parameter(
        "signature",
        "How a lost track is re-identified: by position, motion and appearance (signature), by "
        "clusters of normalised faces, by overlap with its last box, or not at all.",
        choices=(*MEMORIES, "none"),
    )
    keep_lost: float = parameter(
        10.0,
        "Seconds that a lost track can be restored; then it ends, and only face recognition can "
        "give its id back.",
        limits=(0, 1e6),
        live=True,
    )
    restore_margin: float = parameter(
        0.0,
        "Extra evidence, in log odds, that restoring needs. Raising it trades more new ids for "
        "fewer wrong ones.",
        limits=(-20, 20),
        live=True,
    )
    group_overlap: float = parameter(
        0.1,
        "Faces are grouped, not isolated, when this share of the smaller box is overlapped.",
        limits=(0.01, 1),
        live=True,
    )
    picture_time: float = parameter(
        5.0,
        "Seconds that a face must stay rigid and unchanged to be a picture. Lowering it marks "
        "people who keep still. 0 takes every face for a person, as a simulation needs.",
        limits=(0, 3600),
        live=True,
    )
    hide_pictures: bool = parameter(
        False,
        "Leave pictures out of faces/tracks, and of the tracks in Python and in files.",
        live=True,
    )


@dataclass
class RecognitionSettings:
    model: str = parameter(
        "auto",
        "The face recognition model: auto is SFace if it is in a models folder, none turns "
        "recognition off, and anything else is the path of an ArcFace-style ONNX file.",
    )
    remember: float = parameter(
        600.0,
        "Seconds since a person was last seen in which their face can give them their id back.",
        limits=(0, 1e8),
        live=True,
    )
    people: str = parameter(
        "",
        "A folder of photos, NAME.jpg or NAME/*.jpg, that gives people their names. It is read "
        "again whenever this is set. Empty names nobody.",
        live=True,
    )
    writable: bool = parameter(
        True, "Let enrolling and unenrolling change that folder. false makes both refuse."
    )
