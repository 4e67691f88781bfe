import argparse

import pytest
from hypothesis import given
from hypothesis import strategies as st

from jobs.settings import Settings
from jobs.settings.reading import add_options, settings_from, settings_of
from tovs.errors import UsageError


def parsed(*words):
    parser = argparse.ArgumentParser()
    add_options(parser)
    return settings_from(parser.parse_args([str(word) for word in words]))


def test_the_command_line_wins_and_paths_start_from_the_file(tmp_path):
    (tmp_path / "elements").mkdir()
    file = tmp_path / "station.toml"
    file.write_text(
        "orbit = 'elements'\nmax-orbit-age = 5\nsatellite = 'noaa 7'\nproducts = 'bufr, water'\nyear = 1983"
    )
    settings = parsed("--settings", file, "--year", 1984)
    assert (settings.orbit, settings.max_orbit_age) == ((tmp_path / "elements",), 5.0)
    assert (settings.satellite, settings.products, settings.year) == ("NOAA-7", ("bufr", "water"), 1984)


def test_orbit_may_be_repeated(tmp_path):
    assert parsed("--orbit", tmp_path, "--orbit", tmp_path.parent).orbit == (tmp_path, tmp_path.parent)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad_is_read(encoding, tmp_path):
    (tmp_path / "s.toml").write_bytes("# été\r\nworkers = 2\r\n".encode(encoding))
    assert settings_of({}, tmp_path / "s.toml").workers == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("max_orbit_ag = 3", "Write max_orbit_age"),
        ("[station]\nyear = 1983", "top level"),
        ("year = 83", "1978 to 2099"),
        ("year = true", "whole number"),
        ("max_orbit_age = nan", "a number"),
        ("max_orbit_age = 2,5", "not TOML"),
        ("max_orbit_age = 1\nmax-orbit-age = 2", "twice"),
        ("products = ['pictures']", "one of soundings"),
        ("products = []", "one of soundings"),
        ('orbit = "C:\\temp"', "single quotes"),
        ("orbit = 'absent'", "no such file"),
    ],
)
def test_a_wrong_setting_is_named_with_its_remedy(text, message, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(UsageError, match=message):
        settings_of({}, tmp_path / "s.toml")


VALUES = st.recursive(st.integers() | st.floats() | st.booleans() | st.text(max_size=8), st.lists, max_leaves=4)


@given(st.sampled_from(sorted(Settings.__dataclass_fields__)), VALUES)
def test_any_value_gives_settings_or_our_error(name, value):
    try:
        assert isinstance(settings_of({name: value}), Settings)
    except UsageError as error:
        assert error.remedy
