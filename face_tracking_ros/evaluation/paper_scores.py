"""The measures by which the cascade, reasoning and haklt papers report their results."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from statistics import fmean

from face_tracking_ros.core.boxes import Box, iou
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.evaluation.runs import Tracks, frames_of, scaled
from face_tracking_ros.evaluation.scores import Figures, Match, labels_of
from face_tracking_ros.io.sources.sequences import Sequence
from face_tracking_ros.parameters.settings import Settings

_MIN_WIDTH, _MIN_HEIGHT = 320, 240  # Pixels. Smaller frames are enlarged.
_SAME_FACE_IOU = 0.3  # From this overlap on, a box is of a labelled face.


def cascade_counts(sequence: Sequence, tracks: Tracks) -> Figures:
    """The cascade paper judges by eye. Here a track is on a face when it overlaps the label.

    track_loss: the share of the labelled faces, frame by frame, that no track is on.
    id_changes: how often a face is taken up by another id than its last.
    false_positives: tracks that are never on a labelled face.
    """
    false_ids = {number for boxes in tracks.values() for number in boxes}
    last_ids: dict[int, int] = {}
    missed, changes = [], 0
    for label in sorted(labels_of(sequence)):
        overlaps = {n: iou(label.box, box) for n, box in tracks.get(label.frame, {}).items()}
        on_it = [number for number, overlap in overlaps.items() if overlap >= _SAME_FACE_IOU]
        false_ids.difference_update(on_it)
        if label.ignored:
            continue
        missed.append(not on_it)
        if on_it and last_ids.get(label.id) not in on_it:
            changes += label.id in last_ids
            last_ids[label.id] = max(on_it, key=overlaps.__getitem__)
    return {
        "track_loss": fmean(missed or [0]),
        "id_changes": changes,
        "false_positives": len(false_ids),
    }


def reasoning_rates(sequence: Sequence, tracks: Tracks) -> Figures:
    """Means over tracks that touch a labelled face; any overlap counts as being on it.

    success: the share of a track's life before it first slips off its face.
    failure: how often a track moves to another face.
    reinitialisation: how many further tracks take up a face after its first.
    """
    histories = _faces_followed(_true_tracks(sequence), tracks)
    successes, failures, tracks_per_face = [], [], Counter[int]()
    for history in histories:
        slips = (index for index, face in enumerate(history) if face != history[0])
        successes.append(next(slips, len(history)) / len(history))
        faces = [face for face in history if face is not None]
        failures.append(sum(before != after for before, after in itertools.pairwise(faces)))
        tracks_per_face.update(set(faces))
    return {
        "success": fmean(successes or [0]),
        "failure": fmean(failures or [0]),
        "reinitialisation": fmean(tracks_per_face.values() or [1]) - 1,
    }


def _true_tracks(sequence: Sequence) -> Tracks:
    truth: Tracks = defaultdict(dict)
    for label in labels_of(sequence):
        truth[label.frame][label.id] = label.box
    return truth


def _faces_followed(truth: Tracks, tracks: Tracks) -> list[list[int | None]]:
    """Per track, from its first touch of a face: the face it is on in each frame, or None."""
    histories: dict[int, list[int | None]] = defaultdict(list)
    latest: dict[int, int] = {}  # The face that each track was last on.
    for frame in sorted(tracks):
        for number, box in tracks[frame].items():
            overlaps = {face: iou(box, true) for face, true in truth.get(frame, {}).items()}
            if any(overlaps.values()):
                stays_on_its_face = number in latest and overlaps.get(latest[number])
                if not stays_on_its_face:
                    latest[number] = max(overlaps, key=overlaps.__getitem__)
                histories[number].append(latest[number])
            elif latest.get(number) in overlaps:  # Without a label, nothing shows it slipped.
                histories[number].append(None)
    return list(histories.values())


class DetectorTruth:
    """The haklt paper's protocol: a detector's boxes are the truth, on frames where it has any.

    Frames are enlarged to at least 320x240. A detection on no labelled face is a false alarm or
    a bystander, and is left out.
    """

    def __init__(self, sequence: Sequence, settings: Settings) -> None:
        height, width = next(iter(frames_of(sequence)))[1].shape[:2]
        self.scale = max(1.0, min(_MIN_WIDTH / width, _MIN_HEIGHT / height))
        self._detections: list[tuple[int, Box]] = []
        detector, labelled = create_detector(settings), scaled(_true_tracks(sequence), self.scale)
        for number, image, stamp in frames_of(sequence, self.scale):
            frame, faces = Frame(image, stamp), labelled.get(number, {}).values()
            max_face = min(frame.width, frame.height)
            self._detections += [
                (number, found.box)
                for found in detector.detect(frame, frame.bounds, settings.scan.min_face, max_face)
                if any(iou(found.box, face) >= _SAME_FACE_IOU for face in faces)
            ]
        if not self._detections:
            raise FaceTrackingError(f"the detector finds no labelled face in {sequence.folder}")

    def matches(self, tracks: Tracks) -> list[Match]:
        """Each detection's best track, whatever its id. `tracks` are in enlarged pixels."""
        return [
            max(
                (Match.of(detected, box) for box in tracks.get(frame, {}).values()),
                key=lambda match: (match.overlap, -match.error),
                default=Match(),
            )
            for frame, detected in self._detections
        ]
