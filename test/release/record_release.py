"""record_release.py FOLDER: store what this checkout offers, for later ones to be held to.

Run it once for a release, in `./dev exec`. What it wrote must never be changed.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import cv2
import yaml

sys.path.append(str(Path(__file__).resolve().parents[1]))

from face_tracking_ros.evaluation import scenes
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.parameters.settings import PARAMETERS
from face_tracking_ros.ros.startup.middleware import isolated_from_robots
from support import command, release_files, release_surface
from support.pictures import phone_jpeg
from support.presets import sign_frames
from support.robot import Robot

FURTHER = {"hri": "true"}  # Launch arguments that the first release did not have.


def record_parameters(folder):
    settings = load_settings(None, {"preset": "colour", "seed": 7, "camera.loop": True})
    values = release_surface.plain({name: settings.get(name) for name in PARAMETERS})
    (folder / "parameters.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))


def record_models(folder, scratch):
    for name in ("img1", "gt"):
        (scratch / "signs" / name).mkdir(parents=True)
    with (scratch / "signs/gt/gt.txt").open("w") as labels:
        for number, (image, box) in enumerate(sign_frames(40, new_backgrounds=True), start=1):
            cv2.imwrite(str(scratch / f"signs/img1/{number}.png"), image)
            print(number, 1, box.left, box.top, box.width, box.height, 1, sep=",", file=labels)
    for name in release_files.MODEL_NAMES:
        options = ["--classifier", Path(name).stem, "--features", 4, "--class-id", "sign"]
        command.run("train", scratch / "signs", "-o", scratch / name, *options).check_returncode()
        (folder / name).write_bytes((scratch / name).read_bytes())
    return {name: release_files.model_scores(folder / name) for name in release_files.MODEL_NAMES}


def record_people(folder):
    """Drawn people, in each form that the folder takes."""
    names = ("Ana.jpg", "Zoë Ng/front.png", "ben_li/2024/phone.JPG", "Ben Li.webp")
    for name, person in zip(names, (1, 2, 3, 3), strict=True):
        scene = scenes.staged(1, scenes.actor(person, (0, 320, 200, 80)))
        photo, path = scene.render(0).image[110:300, 250:390], folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        is_turned = "phone" in name
        data = phone_jpeg(photo, 6) if is_turned else cv2.imencode(path.suffix, photo)[1].tobytes()
        path.write_bytes(data)
    return release_files.people_in(folder)


def record_graph(folder, scratch):
    clip = scenes.empty(duration=0.2).save(scratch / "clip")
    with isolated_from_robots():
        robot = Robot(scratch)
        robot.run(**release_surface.launch_arguments(clip, folder / "parameters.yaml"), **FURTHER)
        time.sleep(30)  # Nothing tells when the last subscription has been made.
        graph = release_surface.describe_graph(robot.node)
        robot.close()
    return graph


def main(folder):
    folder.mkdir(exist_ok=True)
    record_parameters(folder)
    for name in (*release_files.TABLE_NAMES, *release_files.BAG_NAMES):
        release_files.write_results(folder / name)
    surface = release_surface.describe_surface()
    with tempfile.TemporaryDirectory() as scratch:
        surface["model_scores"] = record_models(folder, Path(scratch))
        surface["graph"] = record_graph(folder, Path(scratch))
    surface["further_arguments"] = FURTHER
    surface["people"] = record_people(folder / "people")
    surface["messages"] = release_surface.describe_messages()
    sections = (f"{json.dumps(name)}: {one_a_line(part)}" for name, part in surface.items())
    (folder / "surface.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")


def one_a_line(part):
    if isinstance(part, list):
        return json.dumps(part, indent=1)
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
