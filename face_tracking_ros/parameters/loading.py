"""Layer the parameters: defaults, the preset, the user's file, then single overrides."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError, suggest
from face_tracking_ros.parameters.files import NODE_NAMES, flatten, read_parameter_file
from face_tracking_ros.parameters.settings import Settings

# ROS 2 itself reads these from a parameter file.
_ROS_OWN = ("use_sim_time", "qos_overrides.", "start_type_description_service")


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
    user_path = Path(params_file).expanduser() if params_file else None
    from_user = read_parameter_file(user_path, namespace, node_names) if user_path else {}
    single = dict(flatten(overrides or {}))
    preset = str(single.get("preset") or from_user.get("preset") or "default")
    if preset not in (known := preset_names()):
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
        if not name.startswith(_ROS_OWN):
            try:
                settings.set(name, value)
            except FaceTrackingError as error:
                raise FaceTrackingError(f"{origin}{error}") from error
