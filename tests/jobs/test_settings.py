import argparse

import pytest
from hypothesis import given
from hypothesis import strategies as st

from jobs.settings import KEY_OF_FIELD, Settings, values_by_key
from jobs.settings.reading import add_options, settings_from, settings_of
from tovs.errors import UsageError

# Ledgers and users' files hold these. Add the key of a new setting, and never change one.
STORED_KEYS = """
    accept_doubtful biases forget_inputs redo simulated worker_wait
    orbit max_orbit_age orbit_model satellite year constants first_guess max_guess_age method
    coefficients clearing products workers scheduler landmarks clock_error roll hirs_offset centre
    centre_number bulletin_area satem_code satem_satellite satem_top satem_spacing satem_cloud_top
    temp_tovs_spacing bulletin_elements bulletin_land bulletin_cloudy bulletin_qc
    bulletin_latitudes cloud_grid_region optics_box ice_tables analysis_region analysis_step
    analysis_radius analysis_decay sst settle_time lock_wait keep_intermediate match_distance
    match_hours match_sea_distance
"""


def test_the_stored_keys_are_pinned():
    assert sorted(values_by_key(Settings())) == sorted(STORED_KEYS.split())


def parsed(*words):
    parser = argparse.ArgumentParser()
    add_options(parser)
    return settings_from(parser.parse_args([str(word) for word in words]))


def test_the_command_line_wins_and_paths_start_from_the_file(tmp_path):
    (tmp_path / "elements").mkdir()
    file = tmp_path / "station.toml"
    file.write_text(
        "orbit = 'elements'\n"
        "max-orbit-age = 5\n"
        "satellite = 'noaa 7'\n"
        "products = 'bufr, water'\n"
        "year = 1983"
    )
    settings = parsed("--settings", file, "--year", 1984)
    assert settings.orbit == (tmp_path / "elements",)
    assert settings.max_orbit_age == 5.0
    assert settings.satellite == "NOAA-7"
    assert settings.products == ("bufr", "water")
    assert settings.year == 1984


def test_orbit_may_be_repeated(tmp_path):
    settings = parsed("--orbit", tmp_path, "--orbit", tmp_path.parent)
    assert settings.orbit == (tmp_path, tmp_path.parent)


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
        ("products = ['posters']", "one of soundings"),
        ("products = []", "one of soundings"),
        ('orbit = "C:\\temp"', "single quotes"),
        ("orbit = 'absent'", "no such file"),
        ("analysis_region = [40, 20, 120, 150]", "south, north, west and east"),
        ("cloud_grid_region = [20, 40, 120, 120]", "south, north, west and east"),
        ("hirs_offset = [1, 2]", "4 values"),
    ],
)
def test_a_wrong_setting_is_named_with_its_remedy(text, message, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(UsageError, match=message):
        settings_of({}, tmp_path / "s.toml")


VALUES = st.recursive(
    st.integers() | st.floats() | st.booleans() | st.text(max_size=8), st.lists, max_leaves=4
)


@given(st.sampled_from(sorted(KEY_OF_FIELD.values())), VALUES)
def test_any_value_gives_settings_or_our_error(name, value):
    try:
        assert isinstance(settings_of({name: value}), Settings)
    except UsageError as error:
        assert error.remedy
