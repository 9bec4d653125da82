import re

import pytest
from hypothesis import given, settings, strategies

from face_tracking_ros.core.names import as_ros_token, as_spreadsheet_text, in_ascii


@pytest.mark.parametrize(
    ("name", "token"),
    [
        ("Ana", "Ana"),
        ("Ana Maria", "Ana_Maria"),
        ("person_0", "person_0"),
        ("José Núñez", "Jose_Nunez_[0-9a-f]{6}"),
        ("007", "person_007_[0-9a-f]{6}"),
        ("李雷", "person_[0-9a-f]{6}"),
    ],
)
def test_a_token_stays_readable(name, token):
    assert re.fullmatch(token, as_ros_token(name))


def test_names_that_lose_letters_keep_different_tokens():
    names = ["Jose", "José", "Josè", "Jose!", "李雷", "韩梅", "x" * 200, "x" * 201]
    assert len(set(map(as_ros_token, names))) == len(names)


@settings(derandomize=True, database=None, deadline=None)
@given(strategies.text(min_size=1, max_size=255))
def test_any_name_gives_a_valid_token(name):
    token = as_ros_token(name)
    assert re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", token) and len(token) < 90


def test_accents_go_and_letters_stay():
    assert in_ascii("Łukasz Großé Ørn") == "Lukasz Grosse Orn"


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("Zoë", "Zoë"),
        ("=1+1", "'=1+1"),
        ("@x", "'@x"),
        ("-2", "'-2"),
        ("007", "'007"),
        ("a;=1+1", "a;'=1+1"),
    ],
)
def test_a_cell_is_no_formula(name, cell):
    assert as_spreadsheet_text(name) == cell
