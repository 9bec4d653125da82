"""Which tracks overlap each other."""

from __future__ import annotations

from collections.abc import Sequence

from face_tracking_ros.core.boxes import mutual_cover, nearby
from face_tracking_ros.management.record import TrackRecord


def find_groups(
    records: Sequence[TrackRecord], min_overlap: float
) -> dict[TrackRecord, frozenset[int]]:
    """For each visible track, the ids of those that it is grouped with now."""
    visible = [record for record in records if record.visible]
    hidden = {record.id for record in records if not record.visible}
    groups, boxes = {}, [each.seen.box for each in visible]
    for record, near in zip(visible, nearby(boxes, 1.0), strict=True):
        # A partner that is hidden now has not separated: it may be right behind.
        group = set(record.group & hidden)
        for other in (visible[index] for index in near):
            # Staying in a group takes less overlap than joining it, or jitter would raise events.
            needed = min_overlap / 2 if other.id in record.group else min_overlap
            if mutual_cover(record.seen.box, other.seen.box) >= needed:
                group.add(other.id)
        groups[record] = frozenset(group)
    return groups
