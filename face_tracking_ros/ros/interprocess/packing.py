"""The nodes' records as internal messages, and back without losing a bit.

Each `unpack_` function raises `FaceTrackingError` for a message that makes no sense.

To give a tracklet another field, add it to msg/InternalTracklet.msg, `_pack_tracklet` and
`_unpack_tracklet`. An array of any shape, such as an image, is an `InternalArray[<=1]`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from rclpy.parameter import Parameter

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame, check_frame_size
from face_tracking_ros.core.frame_tags import Erasure, FrameTag
from face_tracking_ros.core.records import (
    VIEW_SIDE,
    Attention,
    Detection,
    FaceView,
    Pose,
    Scan,
    Tracklet,
    TrackletSet,
)
from face_tracking_ros.msg import (
    InternalArray,
    InternalAttention,
    InternalChange,
    InternalDetection,
    InternalErasure,
    InternalFrameTag,
    InternalScanReply,
    InternalScanRequest,
    InternalStatus,
    InternalTracked,
    InternalTracklet,
)
from face_tracking_ros.parameters.files import NODE_NAMES
from face_tracking_ros.parameters.settings import declaration_of
from face_tracking_ros.ros.interprocess.records import (
    Change,
    Progress,
    ScanReply,
    ScanRequest,
    Status,
    Tracked,
)
from face_tracking_ros.ros.interprocess.values import (
    MAX_MAGNITUDE,
    number_types,
    pack_array,
    pack_box,
    require,
    require_angle,
    require_bounded,
    require_box,
    unpack_array,
    unpack_box,
    with_types,
)

_MAX_SECONDS = 2**31  # What a header's stamp can hold.
_POINTS_SHAPE = (None, 2)  # Rows of x and y.


def pack_scan_request(request: ScanRequest) -> InternalScanRequest:
    return InternalScanRequest(
        tag=_pack_tag(request.tag),
        attention=_pack_attention(request.attention),
        fingerprint=request.fingerprint,
        image=_pack_frame(request.frame),
    )


def unpack_scan_request(message: InternalScanRequest) -> ScanRequest:
    tag = _unpack_tag(message.tag)
    frame = _unpack_frame(message.image, tag)
    return ScanRequest(tag, _unpack_attention(message.attention), frame, message.fingerprint)


def pack_scan_reply(reply: ScanReply) -> InternalScanReply:
    detections = reply.scan.detections if reply.scan else ()
    return InternalScanReply(
        tag=_pack_tag(reply.tag),
        scanned=reply.scan is not None,
        detections=[_pack_detection(each) for each in detections],
    )


def unpack_scan_reply(message: InternalScanReply) -> ScanReply:
    tag = _unpack_tag(message.tag)
    detections = tuple(map(_unpack_detection, message.detections))
    require(message.scanned or not detections, "detections without a scan")
    return ScanReply(tag, Scan(tag.time, detections) if message.scanned else None)


def pack_tracked(tracked: Tracked) -> InternalTracked:
    """The tracklets' `attention` stays behind: it is for the detector."""
    tracklets = tracked.tracklets
    return InternalTracked(
        tag=_pack_tag(tracked.tag),
        width=tracklets.width,
        height=tracklets.height,
        class_id=tracklets.class_id,
        scene_cut=bool(tracklets.scene_cut),
        refused=tracklets.refused,
        tracklets=[_pack_tracklet(each) for each in tracklets.tracklets],
        image=_pack_frame(tracked.frame),
    )


def unpack_tracked(message: InternalTracked) -> Tracked:
    tag = _unpack_tag(message.tag)
    check_frame_size(message.width, message.height)
    numbers = {each.number for each in message.tracklets}
    require(len(numbers) == len(message.tracklets), "two tracklets have one number")
    tracklets = TrackletSet(
        time=tag.time,
        width=message.width,
        height=message.height,
        tracklets=tuple(map(_unpack_tracklet, message.tracklets)),
        class_id=message.class_id,
        scene_cut=message.scene_cut,
        refused=message.refused,
    )
    return Tracked(tag, tracklets, _unpack_frame(message.image, tag))


def pack_erasure(erasure: Erasure) -> InternalErasure:
    return InternalErasure(epoch=erasure.epoch, erasures=erasure.erasures)


def unpack_erasure(message: InternalErasure) -> Erasure:
    require(message.epoch and message.erasures, "it names no reset")
    return Erasure(message.epoch, message.erasures)


def pack_status(status: Status) -> InternalStatus:
    return InternalStatus(
        node=status.node,
        active=status.active,
        connected=status.connected,
        busy=status.busy,
        wants_frames=status.wants_frames,
        wants_views=status.wants_views,
        finished_frames=status.finished.frames,
        finished_stamp_ns=status.finished.stamp_ns,
    )


def unpack_status(message: InternalStatus) -> Status:
    return Status(
        node=_known_node(message.node),
        active=message.active,
        connected=message.connected,
        busy=message.busy,
        wants_frames=message.wants_frames,
        wants_views=message.wants_views,
        finished=Progress(message.finished_frames, message.finished_stamp_ns),
    )


def pack_change(change: Change) -> InternalChange:
    value = list(change.value) if isinstance(change.value, tuple) else change.value
    parameter = Parameter(change.name, value=value)
    return InternalChange(node=change.node, parameter=parameter.to_parameter_msg())


def unpack_change(message: InternalChange) -> Change:
    node, declared = _known_node(message.node), declaration_of(message.parameter.name)
    require(declared.live, f"parameter '{declared.name}' is read-only")
    try:
        value = Parameter.from_parameter_msg(message.parameter).value
    except ValueError as error:
        raise FaceTrackingError(f"parameter '{declared.name}': {error}") from error
    require(value is not None, f"parameter '{declared.name}' has no value")
    return Change(node, declared.name, declared.parse(value))


def _pack_tracklet(tracklet: Tracklet) -> InternalTracklet:
    box, score, yaw = tracklet.box, tracklet.score, tracklet.yaw
    velocity, spread, view = tracklet.velocity, tracklet.spread, tracklet.view
    return InternalTracklet(
        number=tracklet.number,
        visible=bool(tracklet.visible),
        detected=bool(tracklet.detected),
        confirmed=bool(tracklet.confirmed),
        x=float(box.x),
        y=float(box.y),
        width=float(box.width),
        height=float(box.height),
        score=float(score),
        yaw=float(yaw),
        velocity_x=float(velocity[0]),
        velocity_y=float(velocity[1]),
        spread_x=float(spread[0]),
        spread_y=float(spread[1]),
        spread_size=float(spread[2]),
        number_types=number_types(*box, score, yaw, *velocity, *spread),
        landmarks=pack_array(tracklet.landmarks),
        descriptor=pack_array(tracklet.descriptor),
        particles=pack_array(tracklet.particles),
        view=pack_array(view.pixels if view else None),
        view_quality=view.quality if view else 0.0,
        view_pose=int(view.pose) if view else 0,
    )


def _unpack_tracklet(message: InternalTracklet) -> Tracklet:
    box = message.x, message.y, message.width, message.height
    velocity = message.velocity_x, message.velocity_y
    spread = message.spread_x, message.spread_y, message.spread_size
    require_box(*box)
    require_bounded("a score, velocity or spread", message.score, *velocity, *spread)
    require_angle("a yaw", message.yaw)
    numbers = with_types(message.number_types, *box, message.score, message.yaw, *velocity, *spread)
    x, y, width, height, score, yaw, velocity_x, velocity_y, spread_x, spread_y, spread_size = (
        numbers
    )
    return Tracklet(
        number=message.number,
        box=Box(x, y, width, height),
        score=score,
        visible=message.visible,
        detected=message.detected,
        velocity=(velocity_x, velocity_y),
        spread=(spread_x, spread_y, spread_size),
        yaw=yaw,
        landmarks=_unpack_landmarks(message.landmarks),
        descriptor=_unpack_descriptor(message.descriptor),
        particles=unpack_array(message.particles, "particles", _POINTS_SHAPE),
        confirmed=message.confirmed,
        view=_unpack_view(message),
    )


def _unpack_view(message: InternalTracklet) -> FaceView | None:
    pixels = unpack_array(message.view, "a view", (VIEW_SIDE, VIEW_SIDE, 3))
    if pixels is None:
        return None
    require(pixels.dtype == np.uint8, "a view is not uint8")
    require(0 < message.view_quality <= 1, f"a view's quality is {message.view_quality}")
    require(message.view_pose < len(Pose), f"there is no pose {message.view_pose}")
    return FaceView(pixels, message.view_quality, Pose(message.view_pose))


def _pack_detection(detection: Detection) -> InternalDetection:
    return InternalDetection(
        box=pack_box(detection.box),
        score=float(detection.score),
        yaw=float(detection.yaw),
        roll=float(detection.roll),
        number_types=number_types(detection.score, detection.yaw, detection.roll),
        landmarks=pack_array(detection.landmarks),
    )


def _unpack_detection(message: InternalDetection) -> Detection:
    require_bounded("a score or roll", message.score, message.roll)
    require_angle("a yaw", message.yaw)
    score, yaw, roll = with_types(message.number_types, message.score, message.yaw, message.roll)
    return Detection(
        unpack_box(message.box), score, yaw, _unpack_landmarks(message.landmarks), roll
    )


def _unpack_landmarks(field: Sequence[InternalArray]) -> Array | None:
    landmarks = unpack_array(field, "landmarks", _POINTS_SHAPE)
    if landmarks is not None:
        # NaN passes: it marks a point that the detector did not see.
        require(not (np.abs(landmarks) > MAX_MAGNITUDE).any(), "a landmark is out of range")
    return landmarks


def _unpack_descriptor(field: Sequence[InternalArray]) -> Array | None:
    descriptor = unpack_array(field, "a descriptor", (None,))
    if descriptor is not None:
        require(descriptor.dtype == np.float32, "a descriptor is not float32")
        require_bounded("a descriptor", np.abs(descriptor).max())
    return descriptor


def _pack_attention(attention: Attention) -> InternalAttention:
    return InternalAttention(
        followed=[pack_box(box) for box in attention.followed],
        expected=[pack_box(box) for box in attention.expected],
        failures=attention.failures,
    )


def _unpack_attention(message: InternalAttention) -> Attention:
    return Attention(
        followed=tuple(map(unpack_box, message.followed)),
        expected=tuple(map(unpack_box, message.expected)),
        failures=message.failures,
    )


def _pack_tag(tag: FrameTag) -> InternalFrameTag:
    return InternalFrameTag(
        epoch=tag.epoch,
        resets=tag.resets,
        number=tag.number,
        time=float(tag.time),
        stamp_ns=int(tag.stamp_ns),
        frame_id=tag.frame_id,
        erasures=tag.erasures,
        skipped=float(tag.skipped),
    )


def _unpack_tag(message: InternalFrameTag) -> FrameTag:
    require(message.epoch and message.number, "it names no frame")
    require(0 <= message.time < _MAX_SECONDS, f"the time is out of range: {message.time}")
    require(0 <= message.skipped < math.inf, f"the skipped time is {message.skipped}")
    seconds = message.stamp_ns // 10**9
    require(-_MAX_SECONDS <= seconds < _MAX_SECONDS, f"the stamp is out of range: {seconds} s")
    return FrameTag(
        epoch=message.epoch,
        resets=message.resets,
        number=message.number,
        time=message.time,
        stamp_ns=message.stamp_ns,
        frame_id=message.frame_id,
        erasures=message.erasures,
        skipped=message.skipped,
    )


def _pack_frame(frame: Frame | None) -> list[InternalArray]:
    return pack_array(frame.image if frame else None)


def _unpack_frame(field: Sequence[InternalArray], tag: FrameTag) -> Frame | None:
    image = unpack_array(field, "an image")
    return None if image is None else Frame(image, tag.time)


def _known_node(name: str) -> str:
    require(name in NODE_NAMES, f"'{name}' is none of the nodes")
    return name
