import json

import pytest

from support.release_surface import RELEASES


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    """The folder that record_release.py wrote for a release."""
    return request.param


@pytest.fixture
def released(release):
    return json.loads((release / "surface.json").read_text())
