"""How a parameter is declared, and how a value is checked against its declaration."""

from __future__ import annotations

import dataclasses
import math
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from face_tracking_ros.core.errors import FaceTrackingError, suggest
from face_tracking_ros.files.text import plain_word

Value = bool | int | float | str | tuple[str, ...] | tuple[float, ...]
_Value = TypeVar("_Value", bound=Value)

_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "on", "1"), True),
    **dict.fromkeys(("false", "no", "n", "off", "0"), False),
}
# With three digits after it, a comma may as well separate thousands.
_DECIMAL_COMMA = re.compile(r"-?(0,\d+|\d+,(\d{1,2}|\d{4,}))")
_MAX_ENTRIES = 32  # Of a list.
_MAX_SHOWN = 80  # Characters of a refused value.


@dataclass(frozen=True)
class Parameter:
    """The type of `default` is the parameter's type."""

    name: str
    default: Value
    meaning: str
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    accepts_class: bool = False  # Besides the choices, the dotted name of a user's class.
    live: bool = False  # May change while tracking runs.
    allowed: tuple[int, ...] = ()  # The only numbers that it takes, if any.
    rectangles: bool = False  # The list is of numbers, four for each rectangle.

    def parse(self, value: object) -> Value:
        """Return `value`, which may be command-line text, in this parameter's type."""
        if isinstance(self.default, bool):
            return self._parse_truth(value)
        if isinstance(self.default, int | float):
            return self._parse_number(value)
        if isinstance(self.default, str):
            return self._parse_text(value)
        if self.rectangles:
            return self._parse_rectangles(value)
        if isinstance(value, str):
            value = [word.strip(" '\"") for word in value.strip("[] ").split(",") if word.strip()]
        if not isinstance(value, Sequence):
            raise self._refusal(value, "a list of names")
        if len(value) > _MAX_ENTRIES:
            raise self._refusal(len(value), f"a list of at most {_MAX_ENTRIES} entries")
        return tuple(self._parse_text(item) for item in value)

    def _parse_rectangles(self, value: object) -> tuple[float, ...]:
        """Flat, nested or as text: ROS 2 has no list of lists."""
        wanted = (
            "left, top, width and height for each rectangle, as shares of the image from 0 to 1"
        )
        text = str(value.tolist() if hasattr(value, "tolist") else value or "")
        words = re.findall(r"""[^\s,;()\[\]'"]+""", plain_word(text))
        if len(words) > 4 * _MAX_ENTRIES:
            raise self._refusal(len(words) // 4, f"at most {_MAX_ENTRIES} rectangles")
        try:
            shares = tuple(map(float, words))
        except ValueError:
            raise self._refusal(value, wanted) from None
        has_area = all(shares[2::4] + shares[3::4])
        if len(shares) % 4 or not has_area or not all(0 <= each <= 1 for each in shares):
            raise self._refusal(value, wanted)
        return shares

    def _parse_truth(self, value: object) -> bool:
        word = plain_word(str(value))
        if word not in _TRUTH:
            raise self._refusal(value, "true or false")
        return _TRUTH[word]

    def _parse_number(self, value: object) -> int | float:
        whole = isinstance(self.default, int)
        try:
            text = plain_word(str(value))
            number = float(text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number) or (whole and not number.is_integer()):
            raise self._refusal(value, "a whole number" if whole else "a number")
        if self.limits and not self.limits[0] <= number <= self.limits[1]:
            raise self._refusal(value, "between {:.10g} and {:.10g}".format(*self.limits))
        if self.allowed and number not in self.allowed:
            raise self._refusal(value, f"one of {', '.join(map(str, self.allowed))}")
        return int(number) if whole else number

    def _parse_text(self, value: object) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int | os.PathLike | None):
            raise self._refusal(value, "text")
        text = "" if value is None else str(value)
        if (word := plain_word(text).removesuffix(".")) in self.choices:
            return word
        if self.choices and text not in self.choices and not (self.accepts_class and "." in text):
            own = ", or a class as package.module.Class" if self.accepts_class else ""
            wanted = f"one of {', '.join(self.choices)}{own}"
            raise self._refusal(value, wanted, suggest(text, self.choices))
        return text

    def _refusal(self, value: object, wanted: str, hint: str = "") -> FaceTrackingError:
        shown = repr(value)[:_MAX_SHOWN]
        return FaceTrackingError(f"parameter '{self.name}' must be {wanted}, not {shown}{hint}")


def parameter(
    default: _Value,
    meaning: str,
    *,
    limits: tuple[float, float] | None = None,
    choices: Iterable[str] = (),
    accepts_class: bool = False,
    live: bool = False,
    allowed: tuple[int, ...] = (),
    rectangles: bool = False,
) -> _Value:
    """Declare a field of a settings dataclass. Parts read a live one each time they use it."""
    declared = Parameter(
        "", default, meaning, limits, tuple(choices), accepts_class, live, allowed, rectangles
    )
    return dataclasses.field(default=default, metadata={"parameter": declared})


def declared_in(group: Any, prefix: str = "") -> dict[str, Parameter]:
    """The parameters of a settings object and of the groups inside it, by dotted name."""
    found: dict[str, Parameter] = {}
    for field in dataclasses.fields(group):
        name = prefix + field.name
        if "parameter" in field.metadata:
            found[name] = dataclasses.replace(field.metadata["parameter"], name=name)
        else:
            found.update(declared_in(getattr(group, field.name), f"{name}."))
    return found
