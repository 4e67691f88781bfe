"""Which clue settles the satellite and the year."""

import pytest

from jobs.inputs.identity import identify, note_on_year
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
    found = identify(SILENT | clues, given_satellite, given_year, list, notes.append)
    return found.satellite and found.satellite.name, found.year, [note.remedy for note in notes]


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


@pytest.mark.parametrize(
    ("given", "clues", "owner"),
    [
        ("noaa19", {"is_klm": True, "tip_address": 14}, "NOAA-18"),
        ("noaa16", {"is_klm": True, "hrpt_address": 7}, "NOAA-15"),
        ("noaa11", {"hrpt_address": 9}, "NOAA-12"),
    ],
)
def test_a_satellite_that_contradicts_the_address_is_an_error(given, clues, owner):
    with pytest.raises(InputError, match=f"address in its frames is that of {owner}.*--satellite"):
        identified(given, **clues)


def test_an_address_that_may_be_anyones_contradicts_nothing():
    assert identified("tirosn", 1980, hrpt_address=1) == ("TIROS-N", 1980, [])
    assert identified("noaa15", 2003, is_klm=True, tip_address=7) == ("NOAA-15", 2003, [])


def test_the_address_beats_the_name_with_a_warning():
    found = identified(is_klm=True, tip_address=8, file_name="noaa19_20120101")
    assert found == ("NOAA-15", 2012, ["Check that it is the file you meant"])


@pytest.mark.parametrize(
    ("path", "year"),
    [
        ("inbox/2003-01-01_08-54_noaa_dsb_137.77 MHz", 2003),
        ("2024/2003/01/01", 2003),
        ("2003/001", 2003),
        ("hrpt_2003/raw", 2003),
        ("2003-01", 2003),
        ("2003-06", None),
        ("2003-06-15", None),
        ("1990", None),  # before the launch
    ],
)
def test_the_year_is_taken_from_folders_that_fit_the_frames(path, year):
    folder_names = path.split("/")[::-1]
    assert identified(is_klm=True, tip_address=8, folder_names=folder_names)[1] == year


def test_an_early_satellite_is_taken_from_a_folder():
    assert identified(folder_names=["1983", "NOAA-7"]) == ("NOAA-7", 1983, [])


def test_only_a_year_that_was_inferred_gets_a_note():
    def note(given_year=None, **clues):
        found = identify(SILENT | clues, "noaa7", given_year, list, print)
        return note_on_year(found.year, found.year_source)

    assert note(1983) is None
    assert note(year=1983) is None
    assert "1983 is inferred from the date in the file's name" in note(file_name="19830101").text
    assert "1983 is inferred from a folder's name" in note(folder_names=["1983"]).text


def test_options_that_cannot_be_right_are_refused():
    with pytest.raises(InputError, match="from TIROS-N to NOAA-14, not NOAA-19"):
        identified("noaa19")
    with pytest.raises(InputError, match="NOAA-7 was not in orbit on day 1 of 1980"):
        identified("noaa7", 1980)
