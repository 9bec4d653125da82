"""Describe what is public, as plain data that a later release can be compared with."""

import argparse
import importlib
import inspect
import json
from pathlib import Path

import face_tracking_ros
from face_tracking_ros.core.records import EventKind, TrackState
from face_tracking_ros.parameters.loading import preset_names
from face_tracking_ros.parameters.settings import PARAMETERS

RELEASES = sorted(
    path.parent for path in (Path(__file__).parents[1] / "release").glob("*/surface.json")
)
COMMANDS = ("track", "run", "demo", "evaluate", "benchmark", "train", "models")
MESSAGES = ("FaceEvent", "FaceTrack", "FaceTrackArray", "FaceHead", "FaceHeadArray")
# The base class says that these serve the built-in cues and are not public.
PRIVATE_MEMBERS = {"Cue": {"confidence", "likeness", "yaws", "prepare", "observe"}}
# Outside `__all__`, but the examples and the manual tell users to import them.
DOCUMENTED_FUNCTIONS = {"ros.middleware": ["profile_environment"]}


def plain(value):
    return json.loads(json.dumps(value, default=str))


def arguments_of(function):
    """[name, kind, default] for each; the default of a required one is None."""

    def default(value):
        is_simple = isinstance(value, int | float | str | tuple | None)
        return repr(getattr(value, "value", value)) if is_simple else "an object"

    return [
        [each.name, each.kind.name, None if each.default is each.empty else default(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def describe_class(kind):
    names = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}
    inherited = {*dir(tuple), *dir(Exception), *PRIVATE_MEMBERS.get(kind.__name__, ())}
    members = sorted(name for name in names - inherited if not name.startswith("_"))
    methods = [name for name in members if inspect.isroutine(getattr(kind, name, None))]
    calls = {name: arguments_of(getattr(kind, name)) for name in methods}
    if not issubclass(kind, Exception):
        calls["()"] = arguments_of(kind)
    abstract = sorted(getattr(kind, "__abstractmethods__", ()))
    return {"members": members, "calls": calls, "abstract": abstract}


def describe_command(name):
    """By flag, or by position for an argument that has none."""
    parser = argparse.ArgumentParser()
    importlib.import_module(f"face_tracking_ros.cli.{name}").add_arguments(parser)
    described = {}
    positionals = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        for key in action.option_strings or [f"argument {positionals.index(action) + 1}"]:
            described[key] = {
                "values": action.nargs,
                "required": action.required,
                "choices": action.choices and sorted(action.choices),
            }
    return described


def describe_surface():
    classes = {name: getattr(face_tracking_ros, name) for name in face_tracking_ros.__all__}
    functions = {
        f"{module}.{name}": getattr(importlib.import_module(f"face_tracking_ros.{module}"), name)
        for module, names in DOCUMENTED_FUNCTIONS.items()
        for name in names
    }
    enums = EventKind, TrackState
    return plain(
        {
            "classes": {name: describe_class(kind) for name, kind in classes.items()},
            "functions": {name: arguments_of(function) for name, function in functions.items()},
            "words": {kind.__name__: [each.value for each in kind] for kind in enums},
            "commands": {name: describe_command(name) for name in COMMANDS},
            "presets": preset_names(),
            "parameters": {
                name: {
                    "type": type(each.default).__name__,
                    "limits": each.limits,
                    "choices": each.choices,
                    "accepts_class": each.accepts_class,
                    "live": each.live,
                }
                for name, each in PARAMETERS.items()
            },
        }
    )


def describe_messages():
    """Each message's type hash and constants. It needs ROS 2 Iron or later."""
    from ament_index_python.packages import get_package_share_directory

    described = {}
    for name in MESSAGES:
        path = Path(get_package_share_directory("face_tracking_ros"), "msg", f"{name}.json")
        hashes = json.loads(path.read_text())["type_hashes"]
        kind = getattr(importlib.import_module("face_tracking_ros.msg"), name)
        described[name] = {
            "hash": next(e["hash_string"] for e in hashes if e["type_name"].endswith(f"/{name}")),
            "constants": {
                key: getattr(kind, key)
                for key in dir(kind)
                if key.isupper() and isinstance(getattr(kind, key), str) and key[0] != "_"
            },
        }
    return described


def describe_graph(node):
    """The visible topics and the services of our nodes, as another node sees them."""
    ours = [each for each in node.get_node_names_and_namespaces() if each[0].startswith("face_")]
    queries = {
        "publishes": node.get_publisher_names_and_types_by_node,
        "subscribes to": node.get_subscriber_names_and_types_by_node,
        "serves": node.get_service_names_and_types_by_node,
    }
    return sorted(
        f"{namespace}/{name} {verb} {topic} ({types[0]})"
        for name, namespace in ours
        for verb, query in queries.items()
        for topic, types in query(name, namespace)
        if "/_" not in topic and not types[0].startswith(("rcl_interfaces", "type_description"))
    )


def launch_arguments(clip, params_file):
    """A value for every launch argument."""
    return {
        "mode": "unsynchronized",
        "source": clip,
        "image_topic": "eye/image",
        "transport": "raw",
        "preset": "haklt",
        "detector": "cascade",
        "params_file": params_file,
        "namespace": "head",
        "composed": "false",
        "use_sim_time": "false",
    }
