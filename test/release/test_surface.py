"""A program written against a release keeps working: names may be added, and none changed."""

import pytest

from support.release_surface import describe_surface


@pytest.fixture(scope="module")
def today():
    return describe_surface()


def accepts_every_call_of(new, old):
    def by_position(arguments):
        return [each for each in arguments if each[1] != "KEYWORD_ONLY"]

    added = [each for each in new if each not in old]
    return (
        all(each in new for each in old)
        and by_position(new)[: len(by_position(old))] == by_position(old)
        and all(default is not None for _, _, default in added)
    )


def test_only_an_optional_argument_at_the_end_is_compatible():
    required, optional = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "0"]
    assert accepts_every_call_of([required, optional], [required])
    assert not accepts_every_call_of([optional, required], [required])
    assert not accepts_every_call_of([optional, required], [optional])
    assert not accepts_every_call_of([required], [required, optional])


def test_python_names_and_signatures(released, today):
    for name, old in released["classes"].items():
        new = today["classes"][name]
        assert set(old["members"]) <= set(new["members"]), name
        assert set(new["abstract"]) <= set(old["abstract"]), name
        for method, arguments in old["calls"].items():
            assert accepts_every_call_of(new["calls"][method], arguments), f"{name}.{method}"
    for name, arguments in released["functions"].items():
        assert accepts_every_call_of(today["functions"][name], arguments), name
    for name, words in released["words"].items():
        assert set(words) <= set(today["words"][name]), name


def test_commands_and_flags(released, today):
    for command, flags in released["commands"].items():
        now = today["commands"][command]
        assert not [flag for flag in now.keys() - flags.keys() if now[flag]["required"]], command
        for flag, old in flags.items():
            new = now[flag]
            assert new["values"] == old["values"], (command, flag)
            assert new["required"] <= old["required"], (command, flag)
            if new["choices"]:
                assert old["choices"] and set(old["choices"]) <= set(new["choices"])


def test_parameters_and_presets(released, today):
    assert set(released["presets"]) <= set(today["presets"])
    for name, old in released["parameters"].items():
        new = today["parameters"][name]
        assert new["type"] == old["type"], name
        assert new["live"] >= old["live"] and new["accepts_class"] >= old["accepts_class"], name
        if new["choices"]:
            assert old["choices"] and set(old["choices"]) <= set(new["choices"]), name
        if new["limits"]:
            assert new["limits"][0] <= old["limits"][0] <= old["limits"][1] <= new["limits"][1]
