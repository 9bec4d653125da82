"""Parameters of the nodes: input, transport and operation."""

from __future__ import annotations

from dataclasses import dataclass, field

from face_tracking_ros.parameters.declaration import parameter


@dataclass
class CameraSettings:
    rate: float = parameter(
        0.0,
        "Frames a second of a video or an image folder, or the rate asked of a device. "
        "0 takes the source's own.",
        limits=(0, 1000),
    )
    speed: float = parameter(
        1.0,
        "How fast a file or bag plays; the stamps do not change. 0 is as fast as it is tracked.",
        limits=(0, 1000),
        live=True,
    )
    loop: bool = parameter(False, "Play a file or bag again at its end, not exit.", live=True)
    frame_id: str = parameter(
        "", "Frame id of the images. Empty keeps a bag's own, and is 'camera' otherwise."
    )
    calibration: str = parameter(
        "",
        "A calibration of ROS's or OpenCV's: a path, or a file:// or package:// URL. The camera "
        "node publishes it, and poses use it in place of the camera_info topic.",
    )
    bag_topic: str = parameter("", "The image topic to play from a bag that has several.")


@dataclass
class PoseSettings:
    face_width: float = parameter(
        0.15,
        "Width of a face's box in metres. Distances found without depth, by the mesh too, grow "
        "in proportion.",
        limits=(0.01, 10),
        live=True,
    )
    frame: str = parameter(
        "",
        "A TF frame that does not move with the camera, such as odom. Positions are filtered "
        "there, in place of filter.smoothing, and faces/heads has them in it with their velocity.",
    )
    depth_topic: str = parameter(
        "",
        "A depth image (16UC1 or 32FC1; raw, or ending in /compressedDepth) aligned with the "
        "tracked one. Empty takes the distance from the face's size.",
    )
    depth_is_aligned: bool = parameter(
        False,
        "Use the depth even though its frame id or its shape differs from the tracked image's.",
        live=True,
    )


@dataclass
class CropSettings:
    width: int = parameter(
        128, "Pixels of the pictures of faces under /humans.", limits=(8, 1024), live=True
    )
    height: int = parameter(128, "The same for their height.", limits=(8, 1024), live=True)


@dataclass
class RobotSettings:
    mode: str = parameter(
        "unsynchronized",
        "synchronized finishes every frame and is repeatable; unsynchronized takes the newest "
        "frame and keeps latency bounded. Offline tracking is always synchronized.",
        choices=("synchronized", "unsynchronized"),
    )
    source: str = parameter(
        "",
        "What the camera node reads: a device, video, image folder, bag or stream URL. "
        "Empty means that an outside driver publishes the images.",
    )
    image_topic: str = parameter("image_raw", "The image topic, without '/compressed'.")
    transport: str = parameter(
        "raw",
        "compressed takes the images from the topic's '/compressed': less traffic, more CPU.",
        choices=("raw", "compressed"),
    )
    reliability: str = parameter(
        "auto",
        "Reliability of the image and depth subscriptions. auto follows the publisher.",
        choices=("auto", "reliable", "best_effort"),
    )
    queue_size: int = parameter(
        60,
        "Frames of a live input that may wait in synchronized mode. More rides out longer "
        "bursts, for memory and latency.",
        limits=(1, 1000),
    )
    autostart: bool = parameter(
        True, "The nodes configure and activate themselves. false leaves it to a lifecycle manager."
    )
    respawn: bool = parameter(
        False,
        "The launch starts a process again when it dies, ids go on from where they were, and a "
        "camera or stream that is not there yet is waited for.",
    )
    rotation: int = parameter(
        0,
        "The clockwise turn in degrees that makes the camera's images upright. Results stay in the "
        "pixels of the images as they come.",
        allowed=(0, 90, 180, 270),
    )
    images: str = parameter(
        "auto",
        "stills are unrelated photos: each is scanned whole, and its faces get ids at once. auto "
        "tells them from frames in files, and takes frames from any other source.",
        choices=("auto", "frames", "stills"),
    )
    hri: bool = parameter(
        False, "Also publish the topics and frames of ROS4HRI. It needs the package hri_msgs."
    )
    hri_strangers: str = parameter(
        "persons",
        "What someone without a name is in ROS4HRI. persons are known again on return, and "
        "hri_person_manager keeps each for good; it drops an anonymous one with the face.",
        choices=("persons", "anonymous"),
    )
    crops: CropSettings = field(default_factory=CropSettings)
    camera: CameraSettings = field(default_factory=CameraSettings)
    pose: PoseSettings = field(default_factory=PoseSettings)

    @property
    def synchronized(self) -> bool:
        return self.mode == "synchronized" or self.stills  # No later frame could take a late scan.

    @property
    def stills(self) -> bool:
        return self.images == "stills"
