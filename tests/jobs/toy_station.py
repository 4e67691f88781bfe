"""A station whose jobs do no science, so that a test can afford dozens of runs.

The runner, the catalogue and the choice of elements, forecasts and observations are the real ones.
Each toy job writes down what it was given.
"""

import contextlib
import io
import json
import shutil
from datetime import datetime, timedelta
from functools import cache
from unittest.mock import patch

import numpy as np
import xarray as xr

from archive.layout import analysis_name, guess_name
from archive.netcdf import read_dataset
from jobs.commands.cli import main
from jobs.files.summary import Summary, write_summary
from jobs.inputs.forecasts import forecast_at
from jobs.inputs.identity import identity
from jobs.inputs.pass_orbit import orbit_for_pass
from jobs.inputs.sea_temperatures import sea_temperatures_of_cycle
from tovs.errors import DoubtfulPassError, InputError
from tovs.satellites import satellite_named
from tovs.times import seconds_of, time_in_year

TRUE_YEAR = 2003
FIRST_PASS = datetime(TRUE_YEAR, 4, 5, 13)
COUNTS = "work/avhrr_counts.npy"
_MAGIC = b"\0toy"


def pass_time(night):
    return FIRST_PASS + timedelta(days=night)


def pass_name(night, year=TRUE_YEAR):
    time = datetime(year, 1, 1) + (pass_time(night) - datetime(TRUE_YEAR, 1, 1))
    return f"noaa15_{time:%Y%m%dT%H%M}"


def recording(night, minutes=10, late_minutes=0):
    """Its soundings are as many as its minutes, and its size grows with them."""
    start = pass_time(night) + timedelta(minutes=late_minutes)
    start_ms = (start - datetime(TRUE_YEAR, 1, 1)).total_seconds() * 1000
    return _MAGIC + json.dumps([start_ms, minutes]).encode() + b" " * 10 * minutes


def elements(day, node_deg=0.0):
    """Their epoch is so many days after the first pass."""
    fields = {
        "NORAD_CAT_ID": 25338,
        "EPOCH": pass_time(day).isoformat(),
        "MEAN_MOTION": 14.24,
        "ECCENTRICITY": 0.001,
        "INCLINATION": 98.6,
        "RA_OF_ASC_NODE": node_deg,
        "ARG_OF_PERICENTER": 90,
        "MEAN_ANOMALY": 0,
        "BSTAR": 0,
    }
    return json.dumps([fields]).encode()


@cache
def forecast(night, hours_early=1, kelvin=260.0, south=-30.0):
    coordinates = {
        "time": [np.datetime64(pass_time(night) - timedelta(hours=hours_early), "ns")],
        "level": ("level", [300.0, 500.0], {"units": "hPa"}),
        "lat": ("lat", [south, south + 40], {"units": "degrees_north"}),
        "lon": ("lon", [40.0, 80.0], {"units": "degrees_east"}),
    }
    field = (list(coordinates), np.full((1, 2, 2, 2), kelvin), {"units": "K"})
    return bytes(xr.Dataset({"t": field}, coordinates).to_netcdf(engine="scipy"))


def buoys(night, longitudes=(60, 62), celsius=27, hour=12):
    rows = [f"{pass_time(night):%Y-%m-%d}T{hour}:00,-10,{east},{celsius}" for east in longitudes]
    return "\n".join(["time,latitude,longitude,sst_C", *rows, ""]).encode()


def _decode(task, recordings):
    content = recordings[0].read_bytes()
    if not content.startswith(_MAGIC):
        raise InputError("It is no toy", "Give one", recordings[0])
    start_ms, minutes = json.loads(content.removeprefix(_MAGIC))
    clues = dict.fromkeys(["is_klm", "hrpt_address", "tip_address", "year"])
    clues |= {"satellite": "NOAA-15", "start_ms": start_ms, "file_name": recordings[0].name}
    satellite, year, *_ = task.lookup(identity, clues)
    summary = Summary(
        satellite=satellite,
        year=year,
        start_iso=str(time_in_year(year, start_ms)),
        end_iso=str(time_in_year(year, start_ms + minutes * 60_000)),
        recordings=(str(recordings[0]),),
        layout="toy",
        lines_by_instrument={"hirs": minutes},
        damage={},
        annotation=None,
    )
    pass_task = task.for_pass(satellite_named(satellite), summary.start)
    pass_task.write_text(COUNTS, str(minutes))
    write_summary(pass_task, summary)


def _navigate(task):
    start_s = float(seconds_of(task.start))
    orbit = orbit_for_pass(task, start_s)
    node_deg = task.uses["lookups"][0]["answer"]["elements"][4]
    age_days = round(abs(orbit.epoch_s - start_s) / 86400, 2)
    task.write_json("work/orbit.json", {"age_days": age_days, "node_deg": node_deg})


def _align(task):
    minutes = int(task.input(COUNTS).read_text())
    places = task.read_json("work/orbit.json") | {"minutes": minutes}
    task.write_json("work/places.json", places | {"clock_error_s": task.settings.clock_error})


def _check(task):
    is_misplaced = task.read_json("work/places.json")["node_deg"] > 90
    if (task.summary.year != TRUE_YEAR or is_misplaced) and not task.settings.accept_doubtful:
        raise DoubtfulPassError("It is not there", "Check the year")


def _background(task, guess):
    places = task.read_json("work/places.json")
    latitude = np.array([-10.0, -9.0]) + places["clock_error_s"] / 20
    columns, source = forecast_at(task, task.start, latitude, np.array([60.0, 60.0]))
    kelvin = np.nan_to_num(columns.temperature_k[0, 0]) if columns else 0
    guess_text = task.input(f"../../{guess}").read_text() if guess else ""
    taken = {"forecast_k": float(kelvin), "forecast": source[-16:], "guess": guess_text}
    task.write_json("work/background.json", places | taken)


def _retrieve(task):
    taken = task.read_json("work/background.json") | {"method": task.settings.method}
    zeros = ("sounding", np.zeros(taken["minutes"]))
    time = ("sounding", np.full(taken["minutes"], task.start, "datetime64[ns]"))
    variables = {"temperature_qc": zeros, "latitude": zeros, "longitude": zeros, "time": time}
    task.write("soundings.nc", xr.Dataset(variables, attrs=taken))


def _encode(task):
    task.input("soundings.nc")
    task.write_text("satem.txt", task.settings.centre)


def _analyse(task, cycle, passes, previous):
    for name in [*(f"{folder}/soundings.nc" for folder in passes), *filter(None, [previous])]:
        task.input(name)
    points = sea_temperatures_of_cycle(task, cycle, (-30, 10, 40, 80))
    observed = dict(zip(points.longitude.tolist(), points.value.round().tolist(), strict=True))
    content = {"passes": [folder.removeprefix("passes/") for folder in passes], "buoys": observed}
    task.write_json(analysis_name(datetime.fromisoformat(cycle)), content)


def _guess(task, cycle, last_pass):
    time = datetime.fromisoformat(cycle)
    task.write_text(guess_name(time), task.input(analysis_name(time)).read_text())


TOY_JOBS = {
    "decode": _decode,
    "navigate": _navigate,
    "align": _align,
    "check": _check,
    "background": _background,
    "retrieve": _retrieve,
    "encode": _encode,
    "analyse": _analyse,
    "guess": _guess,
}


def _call_job(task, arguments):
    if task.job in TOY_JOBS:
        TOY_JOBS[task.job](task, *arguments)


@contextlib.contextmanager
def toy_jobs():
    replacements = {
        "jobs.runner.execution.call_job": _call_job,
        "jobs.runner.restoring.call_job": _call_job,
        "jobs.inputs.recordings.day_for_joining": lambda path: None,
        "jobs.means._write": lambda picture, *_: picture.touch(),
        "jobs.pages.index.write_index": lambda root, _: (root / "index.html").touch(),
        "jobs.runner.inbox._paths_open_for_writing": set,
        "os.fsync": lambda descriptor: None,
    }
    with contextlib.ExitStack() as stack:
        for target, replacement in replacements.items():
            stack.enter_context(patch(target, replacement))
        yield


class ToyStation:
    def __init__(self, folder):
        self.folder = folder
        self.out = folder / "out"
        for name in ("inbox", "elements", "forecasts", "buoys"):
            (folder / name).mkdir(parents=True)
        self.settings = folder / "station.toml"
        self.settings.write_text(
            "out = 'out'\norbit = 'elements'\nfirst_guess = 'forecasts'\nsst = 'buoys'\n"
            f"products = 'bulletins'\nsettle_time = 0\nyear = {TRUE_YEAR}\n"
        )

    def put(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        return path

    def add_night(self, night):
        self.put(f"inbox/{night}.toy", recording(night))
        self.put(f"elements/{night}.json", elements(night - 0.5))
        self.put(f"forecasts/{night}.nc", forecast(night))
        self.put(f"buoys/{night}.csv", buoys(night))

    def empty(self, *folders):
        for name in folders:
            shutil.rmtree(self.folder / name)
            (self.folder / name).mkdir()

    def tovs(self, *words, status=0):
        """Run a command in this process, and give all that it printed."""
        printed = io.StringIO()
        with toy_jobs(), contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            found = main([str(word) for word in words])
        assert status is None or found == status, printed.getvalue()
        assert status is not None or "A fault in tovs" not in printed.getvalue(), printed.getvalue()
        return printed.getvalue()

    def chain(self, *more, status=0):
        inbox = self.folder / "inbox"
        return self.tovs("chain", inbox, "--settings", self.settings, *more, status=status)

    def assert_idle(self, *more, status=0):
        """The chain runs no job, and changes no result."""
        before = self.results()
        printed = self.chain(*more, status=status)
        assert "No job ran" in printed, printed
        assert self.results() == before
        return printed

    def results(self):
        patterns = ("passes/*/soundings.nc", "passes/*/satem.txt", "analysis/sst*", "guess/*")
        return {path: path.read_bytes() for pattern in patterns for path in self.out.glob(pattern)}

    def passes(self):
        return sorted(path.name for path in self.out.glob("passes/*"))

    def taken(self, name):
        """What the soundings of a pass, or of that night's, were made from."""
        name = pass_name(name) if isinstance(name, int) else name
        return read_dataset(self.out / "passes" / name / "soundings.nc").attrs

    def analysis(self, night):
        return json.loads((self.out / analysis_name(pass_time(night).replace(hour=12))).read_text())
