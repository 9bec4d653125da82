"""From the photos of `recognition.people` to a roster of names."""

from __future__ import annotations

import contextlib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.enrolment.photos import PhotoReader
from face_tracking_ros.io.images.people_folder import list_photos, people_folder, read_photo
from face_tracking_ros.recognition.embedder import unit_vector
from face_tracking_ros.recognition.odds import face_odds
from face_tracking_ros.recognition.roster import Enrolled, Roster

_MIN_AGREEMENT = -2.0  # Log odds below which two photos show two people.
_MAX_LINES = 3  # Of one kind. More become a summary,
_MAX_NAMED = 8  # which names so many.
_NUMBERED = re.compile(r"(.*\D)[ _-]\(?\d+\)?|(.*[^\W\d])\d+")


@dataclass
class Reading:
    roster: Roster = field(default_factory=Roster)
    photos: dict[str, list[Path]] = field(default_factory=dict)  # By name, usable or not.
    flaws: list[str] = field(default_factory=list)  # Lines for the user.


class FolderReader:
    """It embeds a photo again only when its file has changed, and forgets one that is gone."""

    def __init__(self, photos: PhotoReader) -> None:
        self._photos = photos
        self._known: dict[tuple[Path, int, int], Enrolled] = {}

    def read(self, folder: str, is_cancelled: Callable[[], bool] = lambda: False) -> Reading:
        flaws, known, people = _Flaws(), self._known, {}
        listed = list_photos(
            people_folder(folder), lambda text: flaws.add("folders are passed over", text, text)
        )
        self._known = {}
        for name, paths in listed.items():
            photos = {}
            for key in sorted(map(_key_of, paths), key=lambda each: each[1]):
                if is_cancelled():
                    return Reading()
                try:
                    embedded = known.get(key) or self._photos.embed(read_photo(key[0]))
                    photos[key[0]] = self._known[key] = embedded
                except FaceTrackingError as error:
                    flaws.skip(key[0], str(error))
            if agreeing := _one_person(photos):
                people[name] = mean_of(photos[each] for each in agreeing)
            for path in sorted(photos.keys() - set(agreeing)):
                flaws.skip(path, "the other photos of that name show someone else")
        roster = Roster(people)
        _report_namesakes(roster, flaws)
        lines = flaws.lines()
        if listed and not roster:
            lines.append(f"{folder} has no usable photo, so nobody is named")
        return Reading(roster, listed, [f"recognition.people: {each}" for each in lines])


def mean_of(photos: Iterable[Enrolled]) -> Enrolled:
    directions, qualities = zip(*photos, strict=True)
    return Enrolled(unit_vector(np.dot(qualities, directions)), max(qualities))


def agreement(first: Enrolled, second: Enrolled) -> float:
    """Log odds that they are one person."""
    return face_odds(float(first.direction @ second.direction), min(first.quality, second.quality))


def could_be_one(first: Enrolled, second: Enrolled) -> bool:
    return agreement(first, second) >= _MIN_AGREEMENT


def _key_of(path: Path) -> tuple[Path, int, int]:
    with contextlib.suppress(OSError):  # It is reported when it is read.
        status = path.stat()
        return path, status.st_mtime_ns, status.st_size
    return path, 0, 0


def _one_person(photos: Mapping[Path, Enrolled]) -> list[Path]:
    """Those of whoever has the most, or else came first. A mean of two people would match both."""
    groups: list[list[Path]] = []
    for path, photo in photos.items():
        fitting = (
            each for each in groups if could_be_one(mean_of(map(photos.__getitem__, each)), photo)
        )
        if group := next(fitting, None):
            group.append(path)
        else:
            groups.append([path])
    if not groups:
        return []
    largest = max(groups, key=len)
    person = mean_of(photos[each] for each in largest)
    return [
        path for path, photo in photos.items() if path in largest or could_be_one(person, photo)
    ]


def _report_namesakes(roster: Roster, flaws: _Flaws) -> None:
    stems = {name: _without_number(name) for name in roster.names}
    counts, reported = Counter(stems.values()), set()
    for first, second in roster.look_alikes():
        pair, stem = f"'{first}' and '{second}'", stems[first]
        line = f"{pair} look like one person, who may get neither name"
        if stem != stems[second]:
            flaws.add("pairs of names look like one person each", pair, line)
        elif stem not in reported:
            reported.add(stem)
            advice = f"; the {counts[stem]} photos belong in a folder '{stem}'"
            flaws.add(
                "people have numbered photos, which belong in a folder each", stem, line + advice
            )


def _without_number(name: str) -> str:
    found = _NUMBERED.fullmatch(name)
    return found[1] or found[2] if found else name


class _Flaws:
    def __init__(self) -> None:
        self._by_kind: dict[str, list[tuple[str, str]]] = {}

    def add(self, kind: str, subject: str, line: str) -> None:
        self._by_kind.setdefault(kind, []).append((subject, line))

    def skip(self, path: Path, cause: str) -> None:
        kind = re.sub(r"\d+ faces", "several faces", cause.replace(str(path), "it"))
        self.add(
            f"photos are skipped, each because {kind}", str(path), f"{path} is skipped: {cause}"
        )

    def lines(self) -> list[str]:
        lines: list[str] = []
        for kind, flaws in self._by_kind.items():
            subjects, singles = zip(*flaws, strict=True)
            more = f" and {len(flaws) - _MAX_NAMED} more" if flaws[_MAX_NAMED:] else ""
            summary = f"{len(flaws)} {kind}: {', '.join(subjects[:_MAX_NAMED])}{more}"
            lines += [summary] if len(flaws) > _MAX_LINES else singles
        return lines
