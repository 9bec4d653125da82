"""A person's name is users' text. These are its forms for places that cannot take any text."""

from __future__ import annotations

import hashlib
import re
import unicodedata

# Latin letters that Unicode does not take apart into a plain one and an accent.
_SPELLED_OUT = str.maketrans(
    dict(
        zip(
            "ßæÆœŒøØłŁđĐðÐþÞ\u0131\u2019",
            ("ss", "ae", "Ae", "oe", "Oe", *"oOlLdDdD", "th", "Th", "i", "'"),
            strict=True,
        )
    )
)
_ROS_TOKEN = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_MAX_TOKEN_LENGTH = 64  # A whole topic name has at most 247 characters.
_DIGEST_LENGTH = 6
# A spreadsheet that splits rows at semicolons starts a cell there.
_FORMULA_IN_THE_MIDDLE = re.compile(r';(?=[\s"]*[=+\-@])')


def in_ascii(name: str) -> str:
    """Without accents, and with '?' for the letters of other scripts."""
    parts = unicodedata.normalize("NFKD", name.translate(_SPELLED_OUT))
    plain = "".join(each for each in parts if not unicodedata.combining(each))
    return plain.encode("ascii", "replace").decode()


def as_ros_token(name: str) -> str:
    """Fit to be part of a topic's name. Where letters are lost, a digest keeps two names apart."""
    token = name.replace(" ", "_")
    if _ROS_TOKEN.fullmatch(token) and len(token) <= _MAX_TOKEN_LENGTH:
        return token
    words = re.findall(r"[A-Za-z0-9]+", in_ascii(name)[:_MAX_TOKEN_LENGTH])
    if not (words and words[0][0].isalpha()):
        words.insert(0, "person")
    return "_".join([*words, hashlib.sha256(name.encode()).hexdigest()[:_DIGEST_LENGTH]])


def as_spreadsheet_text(name: str) -> str:
    """With an apostrophe before what a spreadsheet would take for a formula or a number."""
    return _FORMULA_IN_THE_MIDDLE.sub(";'", name if name[:1].isalpha() else f"'{name}")
