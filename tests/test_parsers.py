"""Any bytes give a result or one of our errors. Each parser gets sound files, damaged."""

import contextlib
import gzip
import json
import tracemalloc
from datetime import datetime

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calib.constants import constants_of
from coding.dating import Calendar
from coding.ozone import read_ozone
from coding.satem import decode_satem
from coding.sea_temperatures import read_sea_temperatures
from coding.sondes import read_sondes, station_places
from coding.temp_tovs import decode_temp_tovs
from hrpt.recording import open_recording
from jobs.files.coefficients import read_coefficients
from jobs.inputs.orbits import choose, orbit_of, read_orbit_files
from jobs.settings.reading import settings_of
from tests import examples
from tests.frames import LAYOUTS, plain, words_of
from tovs.errors import TovsError
from tovs.satellites import satellite_named
from tovs.user_files import read_text

NOAA7 = satellite_named("NOAA-7")
CALENDAR = Calendar(month=datetime(2003, 1, 1))
ORBIT_TIME_S = 435_500_000  # since 1970; on the day of the examples' elements
TIP_FRAME_BYTES = 104
MOST_MEMORY_BYTES = 300e6

NOISE = st.binary(max_size=8) | st.from_regex(rb"\A[0-9/ =,\n-]{0,6}\Z")
# An edit is where it falls in the file, how many bytes it removes, and what it puts there.
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), NOISE), max_size=6)
SHARES_KEPT = st.floats(0, 2)  # from 1 up, the file is not cut short

COEFFICIENTS = {
    "format_version": 1,
    "satellites": {"NOAA-7": {"biases": {"ssu": [[0] * 3] * 3}, "corrections": []}},
}


def recording(path):
    with open_recording([path]) as receptions:
        for reception in receptions:
            list(reception.picture() if reception.picture else ())


def orbit(path):
    for model in ("auto", "tbus"):
        if choice := choose(read_orbit_files([path], lambda note: None), NOAA7, ORBIT_TIME_S):
            orbit_of(choice, ORBIT_TIME_S, model)


def sondes(path):
    read_sondes(path, CALENDAR)


def sea(path):
    read_sea_temperatures(path, CALENDAR)


# For each kind of text, its parser and a sound example.
TEXTS = {
    "TEMP": (sondes, examples.TEMP),
    "IGRA": (sondes, examples.IGRA),
    "Wyoming": (sondes, examples.WYOMING),
    "sonde CSV": (sondes, examples.SONDE_CSV),
    "stations": (station_places, "station,latitude,longitude\n47646,36.06,140.13\n"),
    "SHIP": (sea, examples.SHIP),
    "NDBC": (sea, examples.NDBC),
    "sea CSV": (sea, "time,lat,lon,sst\n2003-01-05T03:00,35,150,18.5\n"),
    "ozone": (lambda path: read_ozone(read_text(path)), examples.OZONE),
    "SATEM": (lambda path: decode_satem(read_text(path)), examples.SATEM),
    "TEMP TOVS": (lambda path: decode_temp_tovs(read_text(path)), examples.TEMP_TOVS),
    "TLE": (orbit, examples.TLE),
    "OMM": (orbit, json.dumps([examples.OMM])),
    "settings": (
        lambda path: settings_of({}, path),
        "year = 1983\nproducts = ['report']\nroll = 0.1\n",
    ),
    "constants": (lambda path: constants_of(NOAA7, "ssu", path), "[ssu]\nprt = [278.0, 4.8e-3]\n"),
    "coefficients": (read_coefficients, json.dumps(COEFFICIENTS)),
}


def peak_bytes_of(parser, path):
    """Only the parser is traced: tracing would slow Hypothesis's own work many times over."""
    tracemalloc.start()
    try:
        with contextlib.suppress(TovsError):
            parser(path)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    return peak_bytes


def survives(parser, sound, path, examples_count=60):
    path.write_bytes(sound)
    parser(path)

    @settings(suppress_health_check=list(HealthCheck), max_examples=examples_count)
    @given(EDITS, SHARES_KEPT)
    def check(edits, share_kept):
        content = bytearray(sound[: int(share_kept * len(sound))])
        for share, length, added in edits:
            at = int(share**2 * len(content))  # the headers are at the front
            content[at : at + length] = added
        path.write_bytes(content)
        assert peak_bytes_of(parser, path) < MOST_MEMORY_BYTES

    check()


@pytest.mark.parametrize("kind", TEXTS)
def test_text(kind, tmp_path):
    parser, text = TEXTS[kind]
    survives(parser, text.encode(), tmp_path / "file", examples_count=150)


def test_tbus(short_pass, tmp_path):
    survives(orbit, short_pass.orbit.read_bytes(), tmp_path / "file")


@pytest.mark.parametrize("layout", ["plain", "bit stream", "tape", "gzip", "zip"])
def test_hrpt(short_pass, tmp_path, layout):
    laid_out = LAYOUTS.get(layout, plain)
    sound = laid_out(words_of(short_pass.recording)[:9])
    survives(recording, sound, tmp_path / "file", examples_count=30)


@pytest.mark.parametrize("in_hex", [False, True])
def test_tip(simulated, tmp_path, in_hex):
    sound = simulated(with_imager=False).recording.read_bytes()[: 400 * TIP_FRAME_BYTES]
    if in_hex:
        starts = range(0, len(sound), TIP_FRAME_BYTES)
        lines = [sound[start : start + TIP_FRAME_BYTES].hex(" ") for start in starts]
        sound = "\n".join(lines).encode()
    survives(recording, sound, tmp_path / "file", examples_count=30)


@pytest.mark.parametrize(
    "name",
    [
        "NSS.HIRX.NK.D03095.S1147.E1333.B2543435.WI.gz",
        "NSS.AMAX.NK.D11171.S1811.E1941.B6812425.WI.gz",
    ],
)
def test_level1b(shared, tmp_path, name):
    whole = gzip.decompress((shared / "samples/level1b" / name).read_bytes())
    survives(recording, whole[:40_000], tmp_path / "file")
