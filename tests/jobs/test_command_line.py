"""How `run` and `chain` take their words, and what they show while they work."""

import io
import sys

import numpy as np
import pytest
import xarray as xr

from jobs.runner.events import Event
from jobs.runner.log import Log
from tests.jobs.toy_station import TOY_JOBS, ToyStation, pass_name


@pytest.fixture
def station(tmp_path):
    station = ToyStation(tmp_path)
    station.add_night(0)
    return station


@pytest.mark.parametrize(
    ("command", "given"), [("run", "inbox/0.toy"), ("run", "inbox"), ("chain", "inbox")]
)
def test_an_input_after_the_orbit_files_is_an_input(station, command, given):
    orbits = [station.folder / "elements/0.json", station.folder / "elements"]
    options = ["--out", station.out, "--year", 2003, "--products", "soundings", "--settle-time", 0]
    station.tovs(command, "--orbit", *orbits, station.folder / given, *options)
    assert station.passes() == [pass_name(0)]
    assert "There is no IN" in station.tovs(command, "--orbit", *orbits, *options, status=2)


def test_a_commands_own_options_stand_in_the_settings_file_and_the_command_line_wins(station):
    with station.settings.open("a") as file:
        file.write("station = [-20.5, -60]\nstart = 2003-04-05T00:00:00\nbrief = true\ndays = 1\n")
    from_file = station.tovs("passes", "--settings", station.settings)
    words = ["passes", "--orbit", station.folder / "elements", "--start", "2003-04-05", "--brief"]
    assert from_file == station.tovs(*words, "--station", -20.5, -60)
    assert from_file != station.tovs("passes", "--settings", station.settings, "--station", 50, 10)
    station.chain("--out", station.folder / "other")
    assert (station.folder / "other/passes").is_dir()
    assert not station.out.exists()


def test_a_note_is_printed_while_its_job_is_still_running(station, monkeypatch):
    def calibrate(task):
        task.note("Half way")
        assert "Half way" in sys.stdout.getvalue()

    monkeypatch.setitem(TOY_JOBS, "calibrate", calibrate)
    assert station.chain().count("Half way") == 1


def test_the_bar_on_a_terminal_names_each_job(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    terminal = Terminal()
    monkeypatch.setattr(sys, "stdout", terminal)
    monkeypatch.setenv("TERM", "xterm")
    log = Log()
    with log.progress(2):
        log.hear(Event("[bold]pass", "calibrate"))
        log.hear(Event("[bold]pass", "navigate"))
    assert "[bold]pass: calibrate" in terminal.getvalue()
    assert "[bold]pass: navigate" in terminal.getvalue()


def test_an_analysis_that_would_take_hours_is_refused_before_any_work(station):
    printed = station.chain("--analysis-step", 0.1, "--analysis-radius", 1500, status=2)
    assert "--analysis-radius" in printed
    assert not station.out.exists()
    station.chain("--analysis-step", 0.1, "--analysis-radius", 150)


def test_a_cycle_keeps_only_its_days_and_region_of_a_years_file(station):
    days = np.arange("2003-01-01", "2004-01-01", dtype="datetime64[D]") + np.timedelta64(12, "h")
    coordinates = {"time": days.astype("datetime64[ns]"), "lat": [-10.0, 50], "lon": [70.0, 200]}
    celsius = np.broadcast_to(np.linspace(10, 30, 365)[:, None, None], (365, 2, 2))
    year = xr.Dataset({"sst": (list(coordinates), celsius, {"units": "degC"})}, coordinates)
    station.empty("buoys")
    year.to_netcdf(station.folder / "buoys/2003.nc")
    station.chain()
    (kept,) = station.out.glob("cycles/inputs/*sst*")
    assert np.load(kept)["value"] == pytest.approx([273.15 + celsius[94, 0, 0]])
