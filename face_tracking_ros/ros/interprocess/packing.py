"""The nodes' records as internal messages, and back without losing a bit.

A field that has one name in a record and its message is copied; the functions name the others.
Unpacking refuses only what would break a stage, with a `FaceTrackingError` or a `ValueError`.
"""

from __future__ import annotations

import array
import math
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from rclpy.parameter import Parameter

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame, check_frame_size
from face_tracking_ros.core.frame_tags import Erasure, FrameTag
from face_tracking_ros.core.records import (
    PHOTO_SIDE,
    VIEW_SIDE,
    Attention,
    Detection,
    FaceView,
    Head,
    Life,
    Pose,
    Scan,
    Tracklet,
    TrackletSet,
)
from face_tracking_ros.head.landmarks import LANDMARK_COUNT
from face_tracking_ros.msg import (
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
from face_tracking_ros.parameters.settings import declaration_of
from face_tracking_ros.ros.interprocess.records import (
    Change,
    Progress,
    ScanReply,
    ScanRequest,
    Status,
    Tracked,
)

_Record = TypeVar("_Record")

_MAX_SECONDS = 2**31  # What a header's stamp can hold.
# Far beyond anything in an 8K frame, and far from where the stages' arithmetic would overflow.
_MAX_MAGNITUDE = 1e7


def pack_scan_request(request: ScanRequest) -> InternalScanRequest:
    attention = request.attention
    message = InternalScanRequest(
        tag=_pack_tag(request.tag), failures=attention.failures, fingerprint=request.fingerprint
    )
    _fill(message, followed=attention.followed, expected=attention.expected)
    return _with_frame(message, request.frame)


def unpack_scan_request(message: InternalScanRequest) -> ScanRequest:
    followed, expected = (
        tuple(map(_box, np.reshape(field, (-1, 4))))
        for field in (message.followed, message.expected)
    )
    attention = Attention(followed, expected, message.failures)
    return ScanRequest(_unpack_tag(message.tag), attention, _frame(message), message.fingerprint)


def pack_scan_reply(reply: ScanReply) -> InternalScanReply:
    detections = [_pack_detection(each) for each in reply.scan.detections] if reply.scan else []
    return InternalScanReply(
        tag=_pack_tag(reply.tag), scanned=reply.scan is not None, detections=detections
    )


def unpack_scan_reply(message: InternalScanReply) -> ScanReply:
    tag, detections = _unpack_tag(message.tag), tuple(map(_unpack_detection, message.detections))
    return ScanReply(tag, Scan(tag.time, detections) if message.scanned else None)


def pack_tracked(tracked: Tracked) -> InternalTracked:
    """The tracklets' `attention` stays behind: it is for the detector."""
    tag, tracklets = _pack_tag(tracked.tag), [*map(_pack_tracklet, tracked.tracklets.tracklets)]
    message = _copy(
        tracked.tracklets, InternalTracked, tag=tag, tracklets=tracklets, version=tracked.version
    )
    return _with_frame(message, tracked.frame)


def unpack_tracked(message: InternalTracked) -> Tracked:
    tag, tracklets = _unpack_tag(message.tag), tuple(map(_unpack_tracklet, message.tracklets))
    check_frame_size(message.width, message.height)
    record = _copy(message, TrackletSet, time=tag.time, tracklets=tracklets)
    return Tracked(tag, record, _frame(message), message.version)


def pack_erasure(erasure: Erasure) -> InternalErasure:
    return _copy(erasure, InternalErasure)


def unpack_erasure(message: InternalErasure) -> Erasure:
    _require(message.erasures, "it names no reset")
    return _copy(message, Erasure)


def pack_status(status: Status) -> InternalStatus:
    (frames, stamp_ns), changes = status.finished, [*map(_pack_change, status.changes)]
    return _copy(
        status, InternalStatus, finished_frames=frames, finished_stamp_ns=stamp_ns, changes=changes
    )


def unpack_status(message: InternalStatus) -> Status:
    _require(message.node, "it names no node")
    finished = Progress(message.finished_frames, message.finished_stamp_ns)
    changes = tuple(map(_unpack_change, message.changes))
    return _copy(message, Status, finished=finished, changes=changes)


def _pack_change(change: Change) -> InternalChange:
    value = list(change.value) if isinstance(change.value, tuple) else change.value
    parameter = Parameter(change.name, value=value)
    return InternalChange(parameter=parameter.to_parameter_msg(), version=change.version)


def _unpack_change(message: InternalChange) -> Change:
    declared = declaration_of(message.parameter.name)
    _require(declared.live and message.version < _MAX_SECONDS * 10**9, "a change cannot be made")
    value = declared.parse(Parameter.from_parameter_msg(message.parameter).value)
    return Change(declared.name, value, message.version)


def _pack_tracklet(tracklet: Tracklet) -> InternalTracklet:
    arrays = {name: getattr(tracklet, name) for name in ("landmarks", "particles", "descriptor")}
    message = _copy(
        tracklet,
        InternalTracklet,
        view=[],
        head=[],
        life=int(tracklet.life),
        **{name: [] for name in arrays},
    )
    pixels = None
    if view := tracklet.view:
        pixels = view.pixels if view.photo is None else view.photo
        message.view_quality, message.view_pose = view.quality, int(view.pose)
    if head := tracklet.head:
        numbers = head.yaw, head.pitch, head.roll, head.speaking, head.spread, head.scale
        _fill(message, head=numbers, head_landmarks=head.landmarks)
    return _fill(message, view=pixels, **arrays)


def _unpack_tracklet(message: InternalTracklet) -> Tracklet:
    velocity, spread = tuple(message.velocity.tolist()), tuple(message.spread.tolist())
    side = PHOTO_SIDE if len(message.view) == 3 * PHOTO_SIDE**2 else VIEW_SIDE
    descriptor, pixels = _array(message.descriptor, -1), _array(message.view, side, side, 3)
    _require_bounded(message.score, *velocity, *spread)
    _require_bounded(0.0 if descriptor is None else np.abs(descriptor).max())
    _require(pixels is None or 0 < message.view_quality <= 1, "a view has no quality")
    make_view = FaceView.within if side == PHOTO_SIDE else FaceView
    view = (
        None if pixels is None else make_view(pixels, message.view_quality, Pose(message.view_pose))
    )
    return _copy(
        message,
        Tracklet,
        **_face_fields(message),
        velocity=velocity,
        spread=spread,
        particles=_array(message.particles, -1, 2),
        descriptor=descriptor,
        view=view,
        life=Life(message.life),
        head=_unpack_head(message) if message.head else None,
    )


def _unpack_head(message: InternalTracklet) -> Head:
    yaw, pitch, roll, speaking, spread, scale = message.head
    _require_bounded(yaw, spread, *(each for each in message.head if not math.isnan(each)))
    _require_bounded(np.abs(message.head_landmarks).max(initial=0))
    landmarks = _array(message.head_landmarks, LANDMARK_COUNT, 2)
    return Head(yaw, pitch, roll, landmarks, speaking=speaking, spread=spread, scale=scale)


def _pack_detection(detection: Detection) -> InternalDetection:
    return _fill(_copy(detection, InternalDetection, landmarks=[]), landmarks=detection.landmarks)


def _unpack_detection(message: InternalDetection) -> Detection:
    _require_bounded(message.score, message.roll)
    return _copy(message, Detection, **_face_fields(message))


def _face_fields(message: InternalDetection | InternalTracklet) -> dict[str, Any]:
    """NaN stands for a yaw or a landmark that is unknown."""
    _require_bounded(*(each for each in (message.yaw, *message.landmarks) if not math.isnan(each)))
    return {"box": _box(message.box), "landmarks": _array(message.landmarks, -1, 2)}


def _pack_tag(tag: FrameTag) -> InternalFrameTag:
    return _copy(tag, InternalFrameTag)


def _unpack_tag(message: InternalFrameTag) -> FrameTag:
    _require(message.epoch, "it names no frame")
    times = message.time, message.stamp_ns / 1e9
    in_range = all(abs(each) < _MAX_SECONDS for each in times) and math.isfinite(message.skipped)
    _require(in_range, "a time is out of range")
    return _copy(message, FrameTag)


def _with_frame(message: _Record, frame: Frame | None) -> _Record:
    return _fill(message, image=frame.image, image_shape=frame.image.shape) if frame else message


def _frame(message: InternalScanRequest | InternalTracked) -> Frame | None:
    image = _array(message.image, *message.image_shape)
    return None if image is None else Frame(image, message.tag.time)


def _box(numbers: Array) -> Box:
    box = Box(*numbers.tolist())
    _require_bounded(*box)
    _require(min(box.width, box.height) > 1 / _MAX_MAGNITUDE, "a box has no area")
    return box


def _copy(source: object, kind: Any, **others: object) -> Any:
    """A record from a message, or a message from a record."""
    names = getattr(kind, "__dataclass_fields__", None) or kind.get_fields_and_field_types()
    return kind(**{name: getattr(source, name) for name in names if hasattr(source, name)} | others)


def _fill(message: _Record, **arrays: Array | Sequence[Any] | None) -> _Record:
    """Assigning would check and copy the values one by one."""
    for name, values in arrays.items():
        if values is not None:
            field = getattr(message, name)
            field.frombytes(np.asarray(values, field.typecode).ravel().view(np.uint8).data)
    return message


def _array(field: array.array[Any], *shape: int) -> Array | None:
    return np.frombuffer(field, field.typecode).reshape(shape) if field else None


def _require_bounded(*numbers: float) -> None:
    _require(all(abs(each) <= _MAX_MAGNITUDE for each in numbers), "a number is out of range")


def _require(condition: object, flaw: str) -> None:
    if not condition:
        raise ValueError(flaw)
