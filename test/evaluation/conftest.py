import pytest

from face_tracking_ros.evaluation import scenes


@pytest.fixture(scope="session")
def generated(tmp_path_factory):
    """A folder with a small sequence of each kind of labelling."""
    folder, small = tmp_path_factory.mktemp("sequences"), {"width": 320, "height": 240}
    scenes.crowd(1, duration=1, face_width=110, **small).save(folder / "one")
    scenes.crowd(2, duration=1, face_width=110, **small).save(folder / "two")
    scenes.empty(duration=0.2, **small).save(folder / "nobody")
    return folder
