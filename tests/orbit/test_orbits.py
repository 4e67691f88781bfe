"""Orbit files as people keep them, and the orbits that come of them."""

import gzip
import json

import numpy as np
import pytest

from jobs.inputs.orbits import choose, orbit_of, read_orbit_files
from orbit.earth import earth_fixed, subpoint
from orbit.views import locate
from tests import examples
from tovs.errors import InputError
from tovs.satellites import satellite_named
from tovs.sphere import distance_km
from tovs.times import seconds_of

NOAA7 = satellite_named("NOAA-7")
PASS_TIME = np.datetime64("1983-10-20T17:40")
PASS_S = float(seconds_of(PASS_TIME))
OMM_HEADER = ",".join(examples.OMM)
OMM_ROW = ",".join(map(str, examples.OMM.values()))
FORMS = {
    "three lines, CR LF": ("NOAA 7\n" + examples.TLE).replace("\n", "\r\n").encode(),
    "repeated, gzip": gzip.compress(examples.TLE.encode() * 2),
    "OMM in JSON": json.dumps([examples.OMM]).encode(),
    "OMM in CSV": f"{OMM_HEADER}\n{OMM_ROW}\n".encode(),
}


def orbit_in(path, seconds, model="auto"):
    files = read_orbit_files([path], tell=lambda note: None)
    return orbit_of(choose(files, NOAA7, seconds), seconds, model)


def place_under(orbit, seconds):
    inertial_km, _ = orbit.states(seconds)
    latitude, longitude, _ = subpoint(earth_fixed(inertial_km, seconds))
    return latitude, longitude


def furthest_apart_km(one, other, seconds):
    return distance_km(*place_under(one, seconds), *place_under(other, seconds)).max()


@pytest.fixture
def tle(tmp_path):
    path = tmp_path / "plain"
    path.write_text(examples.TLE)
    return path


@pytest.mark.parametrize("form", FORMS)
def test_elements_as_people_keep_them(tle, tmp_path, form):
    (tmp_path / "other").write_bytes(FORMS[form])
    plain = orbit_in(tle, PASS_S)
    other = orbit_in(tmp_path / "other", PASS_S)
    assert furthest_apart_km(plain, other, np.array([PASS_S])) < 0.01


def test_a_choice_keeps_the_form_that_ledgers_store(tle):
    choice = choose(read_orbit_files([tle], tell=print), NOAA7, PASS_S)
    epoch_s = float(seconds_of(np.datetime64("1983-10-20")))
    elements = (epoch_s, 14.12, 0.0012, 98.9, 250.0, 90.0, 270.0, 0.0)
    assert choice == {"kind": "two-line elements", "elements": elements}


def test_a_set_with_a_bad_checksum_is_skipped_with_a_warning(tmp_path):
    (tmp_path / "tle").write_text(examples.TLE.replace("98.9", "98.8") + examples.TLE)
    notes = []
    [file] = read_orbit_files([tmp_path / "tle"], notes.append)
    assert [each.elements.inclination_deg for each in file.sets[NOAA7]] == [98.9]
    assert "checksum" in str(notes[0])


def test_a_saved_error_page_is_named(tmp_path):
    (tmp_path / "download").write_text("<!DOCTYPE html><html><body>404 Not Found</body></html>")
    with pytest.raises(InputError, match="saved error page"):
        orbit_in(tmp_path / "download", PASS_S)


@pytest.mark.parametrize(
    ("suffix", "model", "limit_km"),
    [("", "sgp4", 15), ("", "tbus", 25), ("_as_scanned", "auto", 25)],
)
def test_the_1982_bulletin_meets_the_elements(shared, suffix, model, limit_km, record_property):
    seconds = seconds_of(np.datetime64("1982-07-13T12:00")) + np.arange(0, 36 * 3600, 97.0)
    folder = shared / "samples/orbits"
    bulletin = orbit_in(folder / f"tbus_noaa07_19820713{suffix}.txt", seconds[0], model)
    elements = orbit_in(folder / "noaa-07_1982-07.txt", seconds.mean())
    apart_km = furthest_apart_km(bulletin, elements, seconds)
    record_property("figures", f"{apart_km:.1f} km {bulletin.description} {bulletin.remarks}")
    assert apart_km <= limit_km
    if suffix:
        assert "garbled" in bulletin.remarks[0]


def test_both_ways_from_a_bulletin_agree_among_other_traffic(short_pass, tmp_path):
    traffic = tmp_path / "traffic"
    traffic.write_text(examples.TEMP + short_pass.orbit.read_text() + "NNNN\n" + examples.SHIP)
    by_sgp4 = orbit_in(traffic, PASS_S, "sgp4")
    interpolated = orbit_in(traffic, PASS_S, "tbus")
    assert furthest_apart_km(by_sgp4, interpolated, PASS_S + np.arange(0, 6000.0, 50)) < 15
    assert not by_sgp4.remarks


def test_a_whole_orbit_against_pyorbital(tle):
    from pyorbital.astronomy import sun_zenith_angle
    from pyorbital.orbital import Orbital

    times = PASS_TIME + np.arange(0, 6200, 20).astype("timedelta64[s]")[:, None]
    views = locate(orbit_in(tle, PASS_S).states, seconds_of(times), np.array([-49.5, 0, 49.5]))

    line1, line2 = examples.TLE.splitlines()
    reference = Orbital("NOAA 7", line1=line1, line2=line2)
    _, elevation_deg = reference.get_observer_look(times, views.longitude, views.latitude, 0)
    solar_zenith_deg = sun_zenith_angle(times, views.longitude, views.latitude)
    np.testing.assert_allclose(views.satellite_zenith_angle, 90 - elevation_deg, atol=0.05)
    np.testing.assert_allclose(views.solar_zenith_angle, solar_zenith_deg, atol=0.05)
    assert abs(views.latitude).max() > 88
    assert abs(views.longitude).max() <= 180


def test_passes_finds_the_simulated_one(short_pass, tovs):
    options = ["--station", 35.8, 139.5, "--start", "1983-10-20T12:00"]
    printed = tovs("passes", "--orbit", short_pass.orbit, *options).stdout
    overhead = ("southbound, highest elevation 8", "southbound, highest elevation 90")
    assert any(words in printed for words in overhead)
    assert "17:40:00  azimuth" in printed
