import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from archive.locks import locked
from archive.netcdf import read_dataset

NIGHTS = "1983-10-20T17:40:00", "1983-10-21T17:30:00", "1983-10-22T17:20:00"


@pytest.fixture(scope="module")
def nights(simulated):
    return [simulated(with_imager=False, minutes=3, overhead_time=time, station=(28.0, 150.0)) for time in NIGHTS]


class Station:
    def __init__(self, folder, nights):
        self.inbox, self.out, self.orbits = folder / "inbox", folder / "out", folder / "orbits"
        for place, name in ((self.inbox, "recording"), (self.orbits, "orbit")):
            place.mkdir()
            for night in nights:
                shutil.copy(getattr(night, name), place)
        settings = (
            f"orbit = 'orbits'\nconstants = '{nights[0].constants}'\nproducts ="
            " 'soundings,bulletins'\nsettle_time = 0\n"
        )
        (folder / "station.toml").write_text(settings)
        self.words = ["chain", self.inbox, "--out", self.out, "--settings", folder / "station.toml"]

    def start(self, *more, **keywords):
        command = [sys.executable, "-m", "jobs", *map(str, [*self.words, *more])]
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **keywords)

    def run(self, *more, status=0, **keywords):
        process = self.start(*more, **keywords)
        printed = process.communicate()[0]
        assert process.returncode == status and "Traceback" not in printed, printed
        return printed

    def assert_same_as(self, other):
        names = [
            path.relative_to(other.out)
            for pattern in ("passes/*/*.nc", "analysis/*.nc", "guess/*.nc")
            for path in other.out.glob(pattern)
        ]
        assert len(names) > 15
        for name in names:
            xr.testing.assert_equal(read_dataset(self.out / name), read_dataset(other.out / name))
        for path in other.out.glob("passes/*/*.txt"):
            assert (self.out / path.relative_to(other.out)).read_bytes() == path.read_bytes()


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory, nights):
    station = Station(tmp_path_factory.mktemp("unbroken"), nights)
    station.run()
    return station


@pytest.fixture
def station(tmp_path, nights):
    return Station(tmp_path, nights)


def test_jobs_run_again_only_when_something_changed(station, unbroken, tovs):
    late = sorted(station.inbox.iterdir())[1]
    late.rename(station.out.with_name("late"))
    assert "decode would run" in station.run("--dry-run") and not station.out.exists()
    station.run()
    assert "No job ran" in station.run()
    station.out.with_name("late").rename(late)
    station.run()
    station.assert_same_as(unbroken)
    os.utime(late)
    assert "No job ran" in station.run()
    planned = station.run("--centre", "ABCD", "--dry-run")
    assert planned.count("would run: --centre has changed") == 3 and "retrieve" not in planned
    redone = station.run("--orbit-model", "tbus")
    assert "ran navigate" in redone and "decode" not in redone and "calibrate," not in redone
    folder = sorted(station.out.glob("passes/noaa*"))[1]
    assert "guess_19831020T12.nc" in read_dataset(folder / "soundings.nc").first_guess
    assert "ran encode" in tovs("job", "encode", folder).stdout and folder.name in tovs("status", station.out).stdout


def test_bad_files_fail_alone_and_are_not_tried_again(station, unbroken):
    (station.inbox / "empty").touch()
    (station.inbox / "noise").write_bytes(random.Random(0).randbytes(50_000))
    with (station.inbox / "growing").open("wb"):
        printed = station.run(status=1)
        assert "It is empty" in printed and "noise" in printed and "growing: still being written" in printed
        assert "No job ran" in station.run(status=1)
    station.assert_same_as(unbroken)


def test_killed_at_random_moments(station, unbroken):
    moments = random.Random(5)
    for _ in range(7):
        process = station.start()
        time.sleep(moments.uniform(0.8, 3))
        process.kill()
        process.communicate()
        for path in station.out.rglob("[a-z]*.nc"):
            read_dataset(path)
    station.run()
    station.assert_same_as(unbroken)
    assert not list(station.out.rglob("*.partial"))


def test_a_full_disk(station, unbroken):
    def fill():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (450_000, 450_000))

    assert "free space" in station.run(status=1, preexec_fn=fill)
    station.run()
    station.assert_same_as(unbroken)


def test_two_runs_take_turns_and_workers_change_nothing(station, unbroken):
    with locked(station.out):
        assert "nother run" in station.run("--lock-wait", 0, status=1)
    both = [station.start("--workers", 2), station.start("--workers", 2)]
    assert sum("No job ran" in process.communicate()[0] for process in both) == 1
    station.assert_same_as(unbroken)


def test_a_dask_cluster_that_loses_a_worker(station, unbroken):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        pids, process = client.run(os.getpid), station.start("--scheduler", cluster.scheduler_address)
        while not (busy := [worker for worker, tasks in client.processing().items() if tasks]):
            assert process.poll() is None, process.communicate()[0]
            time.sleep(0.05)
        time.sleep(0.5)
        os.kill(pids[busy[0]], signal.SIGKILL)
        printed = process.communicate()[0]
    assert process.returncode == 0, printed
    station.assert_same_as(unbroken)


def test_the_archive(unbroken, tovs, tmp_path):
    root = shutil.copytree(unbroken.out, tmp_path / "copy")
    (root / "catalogue.sqlite").write_bytes(b"spoilt")
    assert (
        "3 passes" in tovs("archive", "rebuild", root).stdout and "noaa07_19831021" in (root / "index.html").read_text()
    )
    choice = "--start", "1983-10-21", "--box", 25, 30, 140, 155, "--satellite", "noaa7", "--good", "temperature"
    for name in ("chosen.csv", "chosen.nc"):
        assert "of 2 passes" in tovs("archive", "select", root, *choice, "--out", tmp_path / name).stdout
    table, chosen = pd.read_csv(tmp_path / "chosen.csv"), read_dataset(tmp_path / "chosen.nc")
    np.testing.assert_allclose(table.air_temperature_500hPa, chosen.air_temperature.sel(pressure=500), atol=1e-3)
    assert table.latitude.between(25, 30).all() and len(list(root.glob("orbits/*/*.txt"))) == 3
    assert (
        tovs(
            "analyse", root, "--field", "air_temperature", "--pressure", 500, "--out", tmp_path / "field.nc"
        ).returncode
        == 0
    )
    field = read_dataset(tmp_path / "field.nc").air_temperature.interp(
        latitude=chosen.latitude, longitude=chosen.longitude
    )
    assert abs(field - chosen.air_temperature.sel(pressure=500)).mean() < 1

    tovs("archive", "prune", root, "--keep-intermediate", 0)
    assert not list(root.glob("passes/*/work/*.nc")) and tovs("archive", "verify", root).returncode == 0
    next(root.glob("passes/*/satem.txt")).write_text("altered")
    finished = tovs("archive", "verify", root)
    assert finished.returncode == 1 and "satem.txt" in finished.stdout


def test_the_analysis_takes_grids_and_points(station):
    north, east = np.arange(15.0, 25), np.arange(130.0, 140)
    grid = xr.Dataset(
        {"sst": (("time", "lat", "lon"), np.full((1, 10, 10), 31.0), {"units": "degree_C"})},
        {"time": [np.datetime64("1983-10-20T12", "ns")], "lat": north, "lon": east},
    )
    grid.to_netcdf(station.out.with_name("oisst.nc"))
    station.out.with_name("buoy.csv").write_text("time,lat,lon,sst_C\n1983-10-21T09:00,40,170,14\n")
    station.run(
        "--analysis-region",
        10,
        45,
        125,
        175,
        "--sst",
        station.out.with_name("oisst.nc"),
        station.out.with_name("buoy.csv"),
    )
    first, second = (
        read_dataset(station.out / f"analysis/sst_198310{day}T12.nc").sea_surface_temperature for day in (20, 21)
    )
    assert second.sel(latitude=20, longitude=135) == pytest.approx(304.15, abs=0.5)
    assert abs(second.sel(latitude=40, longitude=170) - 287.15) < 0.5 * abs(
        first.sel(latitude=40, longitude=170) - 287.15
    )


def test_two_nights_of_the_scene(shared, scene, tovs, tmp_path, record_property):
    (tmp_path / "inbox").mkdir()
    for name in ("noaa07_a", "noaa07_b"):
        (tmp_path / "inbox" / name).symlink_to(scene(name))
    options = "--orbit", shared / "scenes/noaa07_1983-01.tle", "--constants", shared / "scenes/made_up_constants.toml"
    assert tovs("chain", tmp_path / "inbox", "--out", tmp_path, *options, "--products", "soundings").returncode == 0
    _, second = sorted(tmp_path.glob("analysis/sst_*.nc"))
    errors = []
    for name in ("noaa07_a", "noaa07_b"):
        truth = xr.load_dataset(scene(name).with_suffix(".truth.nc"))
        found = xr.load_dataset(second).sea_surface_temperature.interp(
            latitude=truth.latitude, longitude=truth.longitude
        )
        errors += list(
            (found - truth.sea_temperature).values[
                ((truth.land_fraction == 0) & (truth.sea_temperature > 273) & (truth.cloud_fraction < 0.05)).values
            ]
        )
    record_property("figures", float(np.sqrt(np.mean(np.square(errors)))))
    assert np.sqrt(np.mean(np.square(errors))) <= 0.5
    assert "updated by" in xr.load_dataset(sorted(tmp_path.glob("passes/*/soundings.nc"))[1]).first_guess
