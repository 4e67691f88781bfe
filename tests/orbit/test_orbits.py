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

NOAA7, OCTOBER_1983 = satellite_named("NOAA-7"), float(seconds_of(np.datetime64("1983-10-20T17:40")))


def orbit_in(path, seconds, model="auto", notes=None):
    return orbit_of(
        choose(read_orbit_files([path], (notes if notes is not None else []).append), NOAA7, seconds), seconds, model
    )


def apart_km(one, other, seconds):
    first, second = (subpoint(earth_fixed(orbit.states(seconds)[0], seconds))[:2] for orbit in (one, other))
    return distance_km(*first, *second).max()


FORMS = {
    "three lines, CR LF": ("NOAA 7\n" + examples.TLE).replace("\n", "\r\n").encode(),
    "repeated, gzip": gzip.compress(examples.TLE.encode() * 2),
    "OMM in JSON": json.dumps([examples.OMM]).encode(),
    "OMM in CSV": f"{','.join(examples.OMM)}\n{','.join(map(str, examples.OMM.values()))}\n".encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_elements_as_people_keep_them(tmp_path, form):
    (tmp_path / "plain").write_text(examples.TLE)
    (tmp_path / "other").write_bytes(FORMS[form])
    assert (
        apart_km(*(orbit_in(tmp_path / name, OCTOBER_1983) for name in ("plain", "other")), np.array([OCTOBER_1983]))
        < 0.01
    )


def test_a_bad_checksum_is_skipped_and_an_error_page_is_named(tmp_path):
    (tmp_path / "tle").write_text(examples.TLE.replace("98.9", "98.8") + examples.TLE)
    (tmp_path / "page").write_text("<!DOCTYPE html><html><body>404 Not Found</body></html>")
    notes = []
    orbit_in(tmp_path / "tle", OCTOBER_1983, notes=notes)
    assert "checksum" in str(notes[0])
    with pytest.raises(InputError, match="page"):
        orbit_in(tmp_path / "page", OCTOBER_1983)


@pytest.mark.parametrize(
    ("name", "model", "limit_km"), [("", "sgp4", 15), ("", "tbus", 25), ("_as_scanned", "auto", 25)]
)
def test_the_1982_bulletin_meets_the_elements(shared, name, model, limit_km, record_property):
    seconds = seconds_of(np.datetime64("1982-07-13T12:00")) + np.arange(0, 36 * 3600, 97.0)
    folder = shared / "samples/orbits"
    bulletin = orbit_in(folder / f"tbus_noaa07_19820713{name}.txt", seconds[0], model)
    km = apart_km(bulletin, orbit_in(folder / "noaa-07_1982-07.txt", seconds.mean()), seconds)
    record_property("figures", f"{km:.1f} km {bulletin.description} {bulletin.remarks}")
    assert km <= limit_km and (not name or "garbled" in bulletin.remarks[0])


def test_both_ways_from_a_bulletin_agree_among_other_traffic(short_pass, tmp_path):
    (tmp_path / "traffic").write_text(examples.TEMP + short_pass.orbit.read_text() + "NNNN\n" + examples.SHIP)
    orbits = [orbit_in(tmp_path / "traffic", OCTOBER_1983, model) for model in ("sgp4", "tbus")]
    assert apart_km(*orbits, OCTOBER_1983 + np.arange(0, 6000.0, 50)) < 15 and not orbits[0].remarks


def test_a_whole_orbit_against_pyorbital(tmp_path):
    from pyorbital.astronomy import sun_zenith_angle
    from pyorbital.orbital import Orbital

    (tmp_path / "tle").write_text(examples.TLE)
    times = np.datetime64("1983-10-20T17:40") + np.arange(0, 6200, 20).astype("timedelta64[s]")
    views = locate(
        orbit_in(tmp_path / "tle", OCTOBER_1983).states, seconds_of(times)[:, None], np.array([-49.5, 0, 49.5])
    )
    line1, line2 = examples.TLE.splitlines()
    _, elevation = Orbital("NOAA 7", line1=line1, line2=line2).get_observer_look(
        times[:, None], views.longitude, views.latitude, 0
    )
    np.testing.assert_allclose(views.satellite_zenith_angle, 90 - elevation, atol=0.05)
    np.testing.assert_allclose(
        views.solar_zenith_angle, sun_zenith_angle(times[:, None], views.longitude, views.latitude), atol=0.05
    )
    assert abs(views.latitude).max() > 88 and abs(views.longitude).max() <= 180


def test_passes_finds_the_simulated_one(short_pass, tovs):
    printed = tovs(
        "passes", "--orbit", short_pass.orbit, "--station", 35.8, 139.5, "--start", "1983-10-20T12:00"
    ).stdout
    assert "southbound, highest elevation 8" in printed or "southbound, highest elevation 90" in printed
    assert "17:40:00  azimuth" in printed
