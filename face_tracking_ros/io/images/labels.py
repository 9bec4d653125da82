"""The tracks' labels, each where it covers no face in view and no other label."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import cv2

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.boxes import Box, shared_area
from face_tracking_ros.core.names import in_ascii
from face_tracking_ros.core.records import Track, TrackState

Colour = tuple[int, int, int]

_FONT = cv2.FONT_HERSHEY_SIMPLEX
_SIDE_PER_FONT_SCALE = 1100  # Text grows with the image's shorter side.
_MAX_ROWS = 3  # Above and below a box, in which a place is looked for.


def draw_labels(canvas: Image, tracks: Sequence[tuple[Track, Colour]]) -> None:
    """Earlier tracks choose first. Where there is no room, a label is only the id, or left out."""
    rows, columns = canvas.shape[:2]
    bounds, scale = (
        Box.from_corner(0, 0, columns, rows),
        max(0.3, min(rows, columns) / _SIDE_PER_FONT_SCALE),
    )
    weight = max(1, round(1.5 * scale))
    taken = [track.box for track, _ in tracks if track.state is TrackState.VISIBLE]
    for track, colour in tracks:
        for text in (label_of(track), f"#{track.id}") if shared_area(track.box, bounds) else ():
            (width, height), margin = cv2.getTextSize(text, _FONT, scale, weight)
            places = _places_around(track.box, width + 2, height + 2 * margin, bounds)
            free = (each for each in places if not any(shared_area(each, other) for other in taken))
            if place := next(free, None):
                taken.append(place)
                is_visible = track.state is TrackState.VISIBLE
                background, ink = (colour, (0, 0, 0)) if is_visible else ((40, 40, 40), colour)
                left, top, right, bottom = map(
                    int, (place.left, place.top, place.right, place.bottom)
                )
                cv2.rectangle(canvas, (left, top), (right - 1, bottom - 1), background, cv2.FILLED)
                origin = left + 1, bottom - margin - 1
                cv2.putText(canvas, text, origin, _FONT, scale, ink, weight, cv2.LINE_AA)
                break


def label_of(track: Track) -> str:
    """It has no score, which would pass for that of the name."""
    head = track.head
    name = f" {in_ascii(track.name)}" if track.name else ""  # OpenCV 4's fonts have no more.
    states = {
        "hidden": track.state is TrackState.HIDDEN,
        "picture": track.is_picture,
        "engaged": head and head.engaged,
        "speaks": head and head.speaking > 0.5,
    }
    return ", ".join([f"#{track.id}{name}", *(word for word, holds in states.items() if holds)])


def _places_around(box: Box, width: int, height: int, bounds: Box) -> Iterator[Box]:
    """In whole pixels, the nearest first: above and below the box, and then beside it."""
    left, top, right, bottom = int(box.left), int(box.top), int(box.right) + 1, int(box.bottom) + 1
    starts = [max(min(each, int(bounds.width) - width), 0) for each in (left, right - width)]
    corners = [
        (x, y)
        for row in range(_MAX_ROWS)
        for y in (top - (row + 1) * height, bottom + row * height)
        for x in starts
    ]
    for x, y in (*corners, (right, max(top, 0)), (left - width, max(top, 0))):
        if 0 <= x <= bounds.width - width and 0 <= y <= bounds.height - height:
            yield Box.from_corner(x, y, width, height)
