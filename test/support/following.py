"""Run the pipeline on a generated scene and compare it with the truth."""

from collections import defaultdict
from dataclasses import dataclass, field

from face_tracking_ros import FaceTracker
from face_tracking_ros.core.boxes import iou


@dataclass
class Outcome:
    ids: dict = field(default_factory=lambda: defaultdict(list))  # Per person, in order of use.
    first_seen: dict = field(default_factory=dict)
    missed: int = 0  # Frames on which a face in plain view had no box.
    false_boxes: int = 0
    results: list = field(default_factory=list)

    def events(self, track_id):
        """Those of its presence. Whoever stands still in a scene is soon engaged too."""
        kinds = [e.kind.value for result in self.results for e in result.events if e.id == track_id]
        return [kind for kind in kinds if "engaged" not in kind]


def follow(scene, preset=None, **parameters):
    tracker, outcome = (
        FaceTracker(preset, parameters={"head.model": "none", **parameters}),
        Outcome(),
    )
    for image, time, faces in scene:
        result = tracker.update(image, time)
        outcome.results.append(result)
        outcome.false_boxes += sum(
            all(iou(track.box, face.box) < 0.3 or not face.visible for face in faces.values())
            for track in result.tracks
        )
        for person, face in faces.items():
            if face.visible < 0.95:
                continue
            best = max(result.tracks, key=lambda track: iou(track.box, face.box), default=None)
            if best is None or iou(best.box, face.box) < 0.4:
                outcome.missed += 1
            elif best.id not in outcome.ids[person]:
                outcome.ids[person].append(best.id)
                outcome.first_seen.setdefault(person, time)
    return outcome
