"""Copy a frozen record cheaply: this is done for every face on every frame."""

from typing import TypeVar

_Record = TypeVar("_Record")


def changed(record: _Record, **fields: object) -> _Record:
    """`dataclasses.replace` without its checks, in a tenth of the time."""
    copy = object.__new__(type(record))
    copy.__dict__.update(record.__dict__, **fields)
    return copy
