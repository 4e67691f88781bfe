"""Elements as people have them: each is read right, or refused by its line and field."""

import pytest

from jobs.commands.cli import main
from jobs.inputs.orbits import describe_orbit_file, orbit_file_in
from tests import examples
from tovs.errors import InputError
from tovs.satellites import satellite_named

NOAA18 = satellite_named("NOAA-18")
NOAA7 = satellite_named("NOAA-7")
FIELDS = {
    "EPOCH": "2016-02-16T13:27:25.250",
    "MEAN_MOTION": "14.12345678",
    "ECCENTRICITY": ".0014",
    "INCLINATION": "99.1912",
    "RA_OF_ASC_NODE": "47.2501",
    "ARG_OF_PERICENTER": "120.5",
    "MEAN_ANOMALY": "239.75",
    "NORAD_CAT_ID": "28654",
    "BSTAR": ".5E-4",
}
EPOCH_S = 1455629245.25


def kvn(**changes):
    return "".join(f"{key} = {value}\n" for key, value in (FIELDS | changes).items() if value)


def csv(separator=",", **changes):
    fields = FIELDS | changes
    return f"{separator.join(fields)}\n{separator.join(fields.values())}\n"


XML = (
    '<?xml version="1.0" encoding="UTF-8"?><ndm xmlns="urn:ccsds"><omm><body><segment><data>'
    + "".join(f"<{key}>{value}</{key}>" for key, value in FIELDS.items())
    + "</data></segment></body></omm></ndm>"
)
FORMS = {
    "KVN with units": "COMMENT a = b\n" + kvn(INCLINATION="99.1912 [deg]"),
    "KVN with a day of the year": kvn(EPOCH="2016-047T13:27:25.250"),
    "XML": XML,
    "CSV in small letters with spaces": csv(", ").lower().replace("_", " "),
    "CSV with a decimal number": csv(NORAD_CAT_ID="28654.0"),
    "CSV with an American date": csv(EPOCH="2/16/2016 1:27:25.25 PM"),
    "CSV with decimal commas": csv(";").replace(".", ",").replace("2016-02-16T", "16.02.2016 "),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_omm_in_any_form(form):
    file = orbit_file_in(FORMS[form])
    [element_set] = file.sets[NOAA18]
    elements = element_set.elements
    assert elements.epoch_s == EPOCH_S
    assert (elements.revolutions_a_day, elements.inclination_deg) == (14.12345678, 99.1912)
    assert (elements.eccentricity, elements.drag_term) == (0.0014, 5e-5)
    assert not file.notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (csv(EPOCH="2/16/2016 13:27"), "line 2: EPOCH .* lost its seconds"),
        (csv(EPOCH="2/3/2016 13:27:25"), "line 2: EPOCH .* the day or the month"),
        (csv(INCLINATION="high"), "line 2: INCLINATION is 'high'"),
        (csv().replace("BSTAR", "DRAG"), "no column BSTAR"),
        (kvn(MEAN_ANOMALY=""), "line 1: MEAN_ANOMALY is missing"),
        (kvn(MEAN_ELEMENT_THEORY="DSST"), "MEAN_ELEMENT_THEORY is 'DSST'"),
        (kvn(MEAN_MOTION="1412"), "NOAA-18 cannot have a mean motion of 1412"),
        (kvn(EPOCH="2001-02-16T13:27:25"), "before NOAA-18's launch"),
        (csv().splitlines()[0], "no row of elements"),
        (XML[:-20], "XML is broken"),
        (examples.TLE.replace("98.9", "98.8"), "line 2: its checksum is wrong"),
        (examples.TLE.rstrip()[:-9], "line 2: it has 60 characters"),
        (examples.TLE.splitlines()[0], "line 1: the other line of its set is missing"),
    ],
)
def test_a_refusal_names_the_line_and_the_field(text, cause):
    with pytest.raises(InputError, match=cause):
        orbit_file_in(text)


def test_an_impossible_set_among_good_ones_is_named():
    file = orbit_file_in(kvn() + kvn(ECCENTRICITY="14"))
    assert len(file.sets[NOAA18]) == 1
    assert "line 10: NOAA-18 cannot have an eccentricity of 14" in file.notes[0].text


def test_a_set_without_checksums_is_read_with_a_warning():
    first, second = (line[:68] for line in examples.TLE.splitlines())
    file = orbit_file_in(f"{first}\n{second}\n")
    assert file.sets[NOAA7][0].elements == orbit_file_in(examples.TLE).sets[NOAA7][0].elements
    assert "no checksum" in file.notes[0].text
    assert file.notes[0].remedy
    with pytest.raises(InputError, match="not in their columns"):
        orbit_file_in(f"{first}\n{second[:9]}{second[10:]}0\n")


def test_only_orbit_files_are_described(tmp_path):
    (tmp_path / "omm").write_text(kvn())
    assert "NOAA-18    1 set, of 2016-02-16 13:27:25 UTC" in describe_orbit_file(tmp_path / "omm")
    (tmp_path / "sonde").write_text(examples.TEMP)
    assert describe_orbit_file(tmp_path / "sonde") is None


def passes(capsys, orbit, *options):
    words = ["passes", "--orbit", str(orbit), "--station", "35.8", "139.5", "--brief", *options]
    return main(words), capsys.readouterr().err


def test_an_orbit_is_as_old_as_it_is_in_the_middle_of_the_day(tmp_path, capsys):
    (tmp_path / "tle").write_text(examples.TLE)  # of 20 October, 00 UTC
    limit = ("--max-orbit-age", "1.25")
    assert passes(capsys, tmp_path / "tle", "--start", "1983-10-18T12:00", *limit)[0] == 0
    assert passes(capsys, tmp_path / "tle", "--start", "1983-10-21T00:00", *limit)[0] == 1


def test_a_bulletin_without_a_year_is_said_to_have_none(shared, tmp_path, capsys):
    bulletin = (shared / "samples/orbits/tbus_noaa07_19820713.txt").read_text()
    (tmp_path / "tbus").write_text(bulletin[: bulletin.index("PART IV")])
    _, warnings = passes(capsys, tmp_path / "tbus", "--start", "1983-07-17")
    assert "has no year" in warnings
