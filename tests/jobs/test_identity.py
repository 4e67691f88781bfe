"""Which clue settles the satellite and the year."""

import pytest

from jobs.inputs.identity import identify
from tovs.errors import InputError

SILENT = {
    "is_klm": False,
    "hrpt_address": None,
    "tip_address": None,
    "satellite": None,
    "year": None,
    "start_ms": 0.0,  # 1 January
    "file_name": "pass",
}


def identified(given_satellite=None, given_year=None, **clues):
    """The satellite's name, the year, and the remedies of the warnings."""
    notes = []
    satellite, year = identify(SILENT | clues, given_satellite, given_year, list, notes.append)
    return satellite and satellite.name, year, [note.remedy for note in notes]


def test_a_later_satellite_is_known_by_either_address():
    assert identified(is_klm=True, hrpt_address=13) == ("NOAA-18", None, [])
    assert identified(is_klm=True, tip_address=8) == ("NOAA-15", None, [])


def test_an_early_address_names_no_satellite():
    assert identified(hrpt_address=1, given_year=1990) == (None, 1990, [])


def test_the_only_satellite_in_orbit_needs_no_name():
    assert identified(given_year=1979) == ("TIROS-N", 1979, [])


@pytest.mark.parametrize(
    ("file_name", "year"),
    [("noaa-7_19830101", 1983), ("N07_1982-12-31", 1983), ("noaa7_19830601", None)],
)
def test_a_date_in_the_name_counts_only_if_it_fits_the_frames(file_name, year):
    assert identified(file_name=file_name) == ("NOAA-7", year, [])


def test_the_recordings_year_beats_the_option_which_beats_the_name():
    assert identified("noaa7", 1984, year=1983) == ("NOAA-7", 1983, ["Check --year"])
    assert identified("noaa7", 1984, file_name="19830101") == ("NOAA-7", 1984, ["Check --year"])


def test_the_option_beats_the_tip_address_with_a_warning():
    found = identified("noaa16", 2003, is_klm=True, tip_address=8)
    assert found == ("NOAA-16", 2003, ["Check --satellite"])


def test_options_that_cannot_be_right_are_refused():
    with pytest.raises(InputError, match="from TIROS-N to NOAA-14, not noaa19"):
        identified("noaa19")
    with pytest.raises(InputError, match="NOAA-7 was not in orbit on day 1 of 1980"):
        identified("noaa7", 1980)
