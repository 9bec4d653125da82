import codecs

import pytest

from face_tracking_ros import FaceTrackingError
from face_tracking_ros.parameters import reference
from face_tracking_ros.parameters.loading import config_folder, load_settings, preset_names
from face_tracking_ros.parameters.settings import Settings

ROS_FILE = (
    "/**:\n  ros__parameters:\n    preset: cascade  # größer\n    filter:\n      particles: 50\n"
)


def load(tmp_path, content, overrides=None, namespace=None):
    path = tmp_path / "own.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_settings(path, overrides, namespace)


def test_layers_are_defaults_preset_file_overrides(tmp_path):
    settings = load(tmp_path, ROS_FILE + "    seed: 4\n", {"seed": "5"})
    assert (settings.max_faces, settings.scan.policy) == (64, "motion")
    assert (settings.filter.particles, settings.seed) == (50, 5)
    assert load(tmp_path, ROS_FILE, {"preset": "default"}).scan.policy == "budget"


def test_the_six_presets_load_and_the_default_one_is_the_declared_defaults():
    names = [load_settings(None, {"preset": name}).preset for name in preset_names()]
    assert names == ["cascade", "classifier", "colour", "default", "haklt", "reasoning"]
    assert load_settings() == Settings()


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + ROS_FILE.encode(),
        ROS_FILE.replace("\n", "\r\n").encode(),
        ROS_FILE.replace("\n", "\r\n").encode("utf-16"),
        ROS_FILE.encode("utf-16-be"),
        "preset: cascade\nfilter.particles: 50.0\n",
        ROS_FILE.encode("cp1252"),
        ROS_FILE.replace("\n", "\r").encode("utf-32"),
        "seed: &n 0\nworkers: &n 1\nfilter.rounds: 0\npreset: cascade\nfilter.particles: &n 50",
        ROS_FILE.replace("    ", "\t"),
        f"```yaml\n{ROS_FILE}```\n",
        "Preset: Cascade\nfilter:\n  particles: 50,0\nscan:\n#  min_face: 40\n",
        "/**:\n  ros__parameters: {preset: haklt}\n" + ROS_FILE,
        f"/**:\n  ros__parameters: {{filter.particles: 9, filter.particles: 10}}\n---\n{ROS_FILE}",
        ROS_FILE.replace("/**", "/**/face_tracker").replace("50", "0x32") + "    show_particles: n",
        ROS_FILE + "    robot: r2\nother:\n  ros__parameters: {day: 2020-13-45, sign: =, b: !x 1}",
        "a:\n  ros__parameters: &a {seed: 0, preset: haklt}\n" + ROS_FILE + "    <<: *a",
        (
            "face_tracker:\n  ros__parameters: {preset: cascade, filter.particles: '50'}\n"
            "usb_cam:\n  ros__parameters: {framerate: 30, use_sim_time: true}\n"
        ),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(content, tmp_path):
    assert load(tmp_path, content) == load(tmp_path, ROS_FILE)


def test_sections_follow_the_namespace(tmp_path):
    content = "".join(
        f"{nodes}:\n  ros__parameters: {{seed: {seed}}}\n"
        for nodes, seed in [("/**", 1), ("/left/**", 2)]
    )
    assert [load(tmp_path, content, None, each).seed for each in ("/left", "right", "")] == [
        2,
        1,
        1,
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "filter: {particels: 5}",
            "own.yaml: unknown parameter 'filter.particels'; did you mean 'filter.particles'",
        ),
        ("min_face: 30", "did you mean 'scan.min_face'"),
        ("preset: casacde", "unknown preset 'casacde'.*did you mean 'cascade'"),
        ("filter.particles: 2", "between 8 and 10000, not 2"),
        ("filter.particles: 20.5", "a whole number"),
        ("scan.min_face: 1,500", "a number, not '1,500'"),
        ("rotation: 45", "one of 0, 90, 180, 270, not 45"),
        ("scan.min_score: .nan", "a number"),
        ("scan.min_score: true", "a number"),
        ("show_particles: maybe", "true or false"),
        ("filter.cues: [color]", "did you mean 'colour'"),
        ("seed: 1\nseed: 2", "line 2.*'seed' is given twice"),
        ("filter:\n     particles: 9\n\trounds: 1", "line 3: not valid YAML"),
        ("/**:\n  ros__parameters: {max_face: 1}\ncam:\n  ros__parameters: {}", "mean 'max_faces'"),
        ("- seed", "expected lines of 'name: value'"),
        ("other:\n  ros__parameters: {seed: 1}", "no section addresses our nodes"),
        ("seed: 1\n/**:\n  ros__parameters: {}", "'seed' stands outside"),
        ("source: caméra".encode("cp1252"), "line 1: .*not UTF-8"),
    ],
)
def test_a_bad_file_gives_one_line_that_names_the_cause(content, message, tmp_path):
    with pytest.raises(FaceTrackingError, match=message) as error:
        load(tmp_path, content)
    assert "\n" not in str(error.value)


def test_values_are_taken_as_people_type_them():
    typed = {
        "scan.min_score": 1,
        "source": 0,
        "filter.cues": "[colour, detector]",
        "show_particles": "True",
    }
    settings = load_settings(None, typed)
    assert [settings.get(name) for name in typed] == [1.0, "0", ("colour", "detector"), True]
    assert isinstance(settings.scan.min_score, float)


def test_a_decimal_comma_and_a_lone_tab_have_one_meaning(tmp_path):
    assert load(tmp_path, "scan.min_score: 0,5").scan.min_score == 0.5
    assert load(tmp_path, "filter:\n\tparticles: 9").filter.particles == 9
    assert load(tmp_path, "filter:\n    particles: 9\n\trounds: 1").filter.rounds == 1


def test_a_tab_whose_width_matters_is_refused(tmp_path):
    with pytest.raises(FaceTrackingError, match="mixes tabs and spaces"):
        load(tmp_path, "filter:\n    smoothing:\n\tparticles: 8")


def test_generated_files_match_the_declarations(request):
    """After changing a declaration: ./dev exec python -m face_tracking_ros.parameters.reference"""
    assert (config_folder() / "defaults.yaml").read_text() == reference.defaults_file()
    page = request.path.parents[2] / "docs/parameters.md"
    assert page.read_text().endswith(reference.tables())
