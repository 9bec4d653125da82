import pytest


@pytest.fixture(params=["yunet", "cascade"])
def detector(request):
    if request.param == "yunet":
        request.getfixturevalue("yunet_models")
    return request.param
