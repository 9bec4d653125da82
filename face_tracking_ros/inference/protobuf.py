"""Read the fields of a protobuf message by their numbers, without its schema."""

from __future__ import annotations

from collections import defaultdict

from face_tracking_ros.inference.network import UnsupportedModelError

_MAX_FIELDS = 50_000  # Of one message, and values of one list. The face mesh's largest has 5,000.
_VARINT, _FIXED_64, _DELIMITED, _FIXED_32 = 0, 1, 2, 5  # Protobuf's wire types.


class Message:
    """One level of a protobuf message. It copies no bytes."""

    def __init__(self, data: memoryview) -> None:
        self._fields: defaultdict[int, list[int | memoryview]] = defaultdict(list)
        at = 0
        for _ in range(_MAX_FIELDS):
            if at == len(data):
                return
            key, at = _varint(data, at)
            value, at = _value(data, at, key & 7)
            self._fields[key >> 3].append(value)
        raise UnsupportedModelError("a part of the file has too many fields")

    def raw(self, field: int) -> memoryview | bytes:
        parts = self._parts(field)
        return parts[0] if len(parts) == 1 else b"".join(parts)

    def messages(self, field: int) -> list[Message]:
        return [Message(part) for part in self._parts(field)]

    def texts(self, field: int) -> list[str]:
        return [str(part, "utf-8", "replace") for part in self._parts(field)]

    def text(self, field: int) -> str:
        return "".join(self.texts(field)[-1:])

    def integers(self, field: int) -> list[int]:
        """Whether they are listed one by one, or packed."""
        found = [each for each in self._fields[field] if isinstance(each, int)]
        for packed in self._parts(field):
            at = 0
            while at < len(packed):
                if len(found) == _MAX_FIELDS:
                    raise UnsupportedModelError("a list in the file is too long")
                value, at = _varint(packed, at)
                found.append(value)
        return [(each + 2**63) % 2**64 - 2**63 for each in found]

    def _parts(self, field: int) -> list[memoryview]:
        return [each for each in self._fields[field] if isinstance(each, memoryview)]


def _value(data: memoryview, at: int, wire_type: int) -> tuple[int | memoryview, int]:
    if wire_type == _VARINT:
        return _varint(data, at)
    if wire_type == _DELIMITED:
        length, at = _varint(data, at)
    elif wire_type in (_FIXED_32, _FIXED_64):
        length = 4 if wire_type == _FIXED_32 else 8
    else:
        raise UnsupportedModelError("it is not in the format of a model")
    if at + length > len(data):
        raise UnsupportedModelError("the file is cut short")
    return data[at : at + length], at + length


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for count, byte in enumerate(data[at : at + 10]):
        value |= (byte & 127) << 7 * count
        if byte < 128:
            return value, at + count + 1
    raise UnsupportedModelError("the file is cut short")
