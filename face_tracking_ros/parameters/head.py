"""Parameters of the heads: the mesh, facing and engagement."""

from __future__ import annotations

from dataclasses import dataclass

from face_tracking_ros.parameters.declaration import parameter


@dataclass
class HeadSettings:
    model: str = parameter(
        "auto",
        "The face mesh: auto is face_landmarker.task if it is in a models folder, none turns the "
        "mesh off, and anything else is that file's path.",
    )
    rate: float = parameter(
        18.0,
        "Runs of the mesh a second, at most, for all faces together. Raising it trades CPU for "
        "less lag in a crowd.",
        limits=(1, 1000),
        live=True,
    )
    facing_angle: float = parameter(
        24.0,
        "Degrees within which a head that points at the camera counts as facing it.",
        limits=(0, 90),
        live=True,
    )
    engagement_time: float = parameter(
        1.0,
        "Seconds that someone must face the camera, and stay in place, to be engaged.",
        limits=(0, 3600),
        live=True,
    )
    disengagement_time: float = parameter(
        1.5,
        "Seconds that they may then look aside, be hidden or stand too far off, and stay engaged.",
        limits=(0, 3600),
        live=True,
    )
    engagement_distance: float = parameter(
        3.0,
        "Metres beyond which nobody is engaged. It applies where the distance is known.",
        limits=(0, 1000),
        live=True,
    )
