"""Layer the parameters: defaults, the preset, the user's file, then single overrides."""

from __future__ import annotations

import os.path
from collections.abc import Mapping, Sequence
from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError, suggest
from face_tracking_ros.files.text import plain_word
from face_tracking_ros.parameters.files import NODE_NAMES, ROS_OWN, flatten, read_parameter_file
from face_tracking_ros.parameters.settings import Settings


def config_folder() -> Path:
    """`config/`: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "config" if (package / "config").is_dir() else package.parent / "config"


def preset_names() -> list[str]:
    return sorted(path.stem for path in (config_folder() / "presets").glob("*.yaml"))


def load_settings(
    params_file: str | Path | None = None,
    overrides: Mapping[str, object] | None = None,
    namespace: str | None = None,
    node_names: Sequence[str] = NODE_NAMES,
) -> Settings:
    """Return checked settings. The preset may be named in the file or among the overrides."""
    user_path = Path(os.path.expanduser(params_file)) if params_file else None  # noqa: PTH111
    from_user = read_parameter_file(user_path, namespace, node_names) if user_path else {}
    single = dict(flatten(overrides or {}))
    preset, known = (
        str(single.get("preset") or from_user.get("preset") or "default"),
        preset_names(),
    )
    if preset not in known and (preset := plain_word(preset).removesuffix(".")) not in known:
        raise FaceTrackingError(
            f"unknown preset '{preset}' (there are {', '.join(known)}){suggest(preset, known)}"
        )
    settings = Settings()
    for path in (config_folder() / "defaults.yaml", config_folder() / "presets" / f"{preset}.yaml"):
        _apply(settings, read_parameter_file(path), f"{path}: ")
    _apply(settings, from_user, f"{user_path}: ")
    _apply(settings, {**single, "preset": preset}, "")
    return settings


def _apply(settings: Settings, values: Mapping[str, object], origin: str) -> None:
    for name, value in values.items():
        if not name.startswith(ROS_OWN):
            try:
                settings.set(name, value)
            except FaceTrackingError as error:
                raise FaceTrackingError(f"{origin}{error}") from error
