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
    return [
        simulated(with_imager=False, minutes=3, overhead_time=time, station=(28.0, 150.0))
        for time in NIGHTS
    ]


class Station:
    """An inbox of three nights, their orbits, and a settings file, as a station would have them."""

    def __init__(self, folder, nights, tovs):
        self.tovs = tovs
        self.folder = folder
        self.inbox = folder / "inbox"
        self.out = folder / "out"
        orbits = folder / "orbits"
        self.inbox.mkdir()
        orbits.mkdir()
        for night in nights:
            shutil.copy(night.recording, self.inbox)
            shutil.copy(night.orbit, orbits)
        settings_file = folder / "station.toml"
        settings_file.write_text(
            "orbit = 'orbits'\n"
            f"constants = '{nights[0].constants}'\n"
            "products = 'soundings,bulletins'\n"
            "settle_time = 0\n"
        )
        self.words = ["chain", self.inbox, "--out", self.out, "--settings", settings_file]

    def start(self, *more, **keywords):
        words = [str(word) for word in (*self.words, *more)]
        command = [sys.executable, "-m", "jobs", *words]
        return subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **keywords
        )

    def run(self, *more, status=0):
        finished = self.tovs(*self.words, *more)
        printed = finished.stdout + finished.stderr
        assert finished.returncode == status and "Traceback" not in printed, printed
        return printed

    def run_as_process(self, *more, status=0, **keywords):
        process = self.start(*more, **keywords)
        printed = process.communicate()[0]
        assert process.returncode == status and "Traceback" not in printed, printed
        return printed

    def assert_same_as(self, other):
        names = []
        for pattern in ("passes/*/*.nc", "analysis/*.nc", "guess/*.nc"):
            names += [path.relative_to(other.out) for path in other.out.glob(pattern)]
        assert len(names) > 15
        for name in names:
            xr.testing.assert_equal(read_dataset(self.out / name), read_dataset(other.out / name))
        for path in other.out.glob("passes/*/*.txt"):
            assert (self.out / path.relative_to(other.out)).read_bytes() == path.read_bytes()


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory, nights, tovs):
    station = Station(tmp_path_factory.mktemp("unbroken"), nights, tovs)
    station.run()
    return station


@pytest.fixture
def station(tmp_path, nights, tovs):
    return Station(tmp_path, nights, tovs)


def test_jobs_run_again_only_when_something_changed(station, unbroken, tovs):
    late = sorted(station.inbox.iterdir())[1]
    late.rename(station.folder / "late")
    assert "decode would run" in station.run("--dry-run") and not station.out.exists()
    station.run()
    assert "No job ran" in station.run()
    (station.folder / "late").rename(late)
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
    assert "ran encode" in tovs("job", "encode", folder).stdout
    assert "No job ran" in station.run("--orbit-model", "tbus")
    assert folder.name in tovs("status", station.out).stdout


def test_an_idle_run_does_not_import_numpy(unbroken):
    printed = unbroken.run_as_process(env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert "No job ran" in printed
    assert "jobs.runner.staleness" in printed
    assert "numpy" not in printed


def test_bad_files_fail_alone_and_are_not_tried_again(station, unbroken):
    (station.inbox / "empty").touch()
    (station.inbox / "noise").write_bytes(random.Random(0).randbytes(50_000))
    with (station.inbox / "growing").open("wb"):
        printed = station.run_as_process(status=1)  # the writer must be another process
        assert "It is empty" in printed
        assert "noise" in printed
        assert "growing: still being written" in printed
        assert "No job ran" in station.run_as_process(status=1)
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

    assert "free space" in station.run_as_process(status=1, preexec_fn=fill)
    station.run()
    station.assert_same_as(unbroken)


def test_two_runs_take_turns_and_workers_change_nothing(station, unbroken):
    with locked(station.out):
        assert "nother run" in station.run_as_process("--lock-wait", 0, status=1)
    both = [station.start("--workers", 2), station.start("--workers", 2)]
    assert sum("No job ran" in process.communicate()[0] for process in both) == 1
    station.assert_same_as(unbroken)


def test_a_dask_cluster_that_loses_a_worker(station, unbroken):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):
        pids = client.run(os.getpid)
        process = station.start("--scheduler", cluster.scheduler_address)
        while not (busy := [worker for worker, tasks in client.processing().items() if tasks]):
            assert process.poll() is None, process.communicate()[0]
            time.sleep(0.05)
        time.sleep(0.5)
        os.kill(pids[busy[0]], signal.SIGKILL)
        printed = process.communicate()[0]
    assert process.returncode == 0, printed
    station.assert_same_as(unbroken)


@pytest.fixture
def root(unbroken, tmp_path):
    """A copy of a finished chain's results, which a test may spoil."""
    return shutil.copytree(unbroken.out, tmp_path / "copy")


def test_a_spoilt_catalogue_is_rebuilt(root, tovs):
    (root / "catalogue.sqlite").write_bytes(b"spoilt")
    assert "3 passes" in tovs("archive", "rebuild", root).stdout
    assert "noaa07_19831021" in (root / "index.html").read_text()


def test_each_nights_orbit_bulletin_is_kept(unbroken):
    assert len(list(unbroken.out.glob("orbits/*/*.txt"))) == 3


def test_a_selection_agrees_with_itself_and_with_an_analysis(root, tovs, tmp_path):
    choice = ["--start", "1983-10-21", "--box", 25, 30, 140, 155]
    choice += ["--satellite", "noaa7", "--good", "temperature"]
    for name in ("chosen.csv", "chosen.nc"):
        finished = tovs("archive", "select", root, *choice, "--out", tmp_path / name)
        assert "of 2 passes" in finished.stdout
    table = pd.read_csv(tmp_path / "chosen.csv")
    chosen = read_dataset(tmp_path / "chosen.nc")
    chosen_k = chosen.air_temperature.sel(pressure=500)
    np.testing.assert_allclose(table.air_temperature_500hPa, chosen_k, atol=1e-3)
    assert table.latitude.between(25, 30).all()

    options = ["--field", "air_temperature", "--pressure", 500, "--out", tmp_path / "field.nc"]
    assert tovs("analyse", root, *options).returncode == 0
    field = read_dataset(tmp_path / "field.nc").air_temperature
    analysed_k = field.interp(latitude=chosen.latitude, longitude=chosen.longitude)
    assert abs(analysed_k - chosen_k).mean() < 1


def test_verify_minds_an_altered_file_but_not_a_pruned_one(root, tovs):
    tovs("archive", "prune", root, "--keep-intermediate", 0)
    assert not list(root.glob("passes/*/work/*.nc"))
    assert tovs("archive", "verify", root).returncode == 0
    next(root.glob("passes/*/satem.txt")).write_text("altered")
    finished = tovs("archive", "verify", root)
    assert finished.returncode == 1
    assert "satem.txt" in finished.stdout


def test_the_analysis_takes_grids_and_points(station):
    grid_file = station.folder / "oisst.nc"
    grid = xr.Dataset(
        {"sst": (("time", "lat", "lon"), np.full((1, 10, 10), 31.0), {"units": "degree_C"})},
        coords={
            "time": [np.datetime64("1983-10-20T12", "ns")],
            "lat": np.arange(15.0, 25),
            "lon": np.arange(130.0, 140),
        },
    )
    grid.to_netcdf(grid_file)
    buoy_file = station.folder / "buoy.csv"
    buoy_file.write_text("time,lat,lon,sst_C\n1983-10-21T09:00,40,170,14\n")
    station.run("--analysis-region", 10, 45, 125, 175, "--sst", grid_file, buoy_file)

    first = read_dataset(station.out / "analysis/sst_19831020T12.nc").sea_surface_temperature
    second = read_dataset(station.out / "analysis/sst_19831021T12.nc").sea_surface_temperature
    assert second.sel(latitude=20, longitude=135) == pytest.approx(304.15, abs=0.5)
    miss_before_buoy_k = abs(first.sel(latitude=40, longitude=170) - 287.15)
    miss_after_buoy_k = abs(second.sel(latitude=40, longitude=170) - 287.15)
    assert miss_after_buoy_k < 0.5 * miss_before_buoy_k


def test_two_nights_of_the_scene(shared, scene, tovs, tmp_path, record_property):
    names = ("noaa07_a", "noaa07_b")
    inbox = tmp_path / "inbox"
    inbox.mkdir()
    for name in names:
        (inbox / name).symlink_to(scene(name))
    options = ["--orbit", shared / "scenes/noaa07_1983-01.tle", "--products", "soundings"]
    options += ["--constants", shared / "scenes/made_up_constants.toml"]
    assert tovs("chain", inbox, "--out", tmp_path, *options).returncode == 0

    _, second_analysis = sorted(tmp_path.glob("analysis/sst_*.nc"))
    analysis = xr.load_dataset(second_analysis).sea_surface_temperature
    errors_k = []
    for name in names:
        truth = xr.load_dataset(scene(name).with_suffix(".truth.nc"))
        analysed_k = analysis.interp(latitude=truth.latitude, longitude=truth.longitude)
        is_open_sea = (truth.land_fraction == 0) & (truth.sea_temperature > 273)
        is_clear_sea = is_open_sea & (truth.cloud_fraction < 0.05)
        error_k = analysed_k - truth.sea_temperature
        errors_k.extend(error_k.values[is_clear_sea.values])
    rms_k = float(np.sqrt(np.mean(np.square(errors_k))))
    record_property("figures", rms_k)
    assert rms_k <= 0.5
    _, second_soundings = sorted(tmp_path.glob("passes/*/soundings.nc"))
    assert "updated by" in xr.load_dataset(second_soundings).first_guess


def test_a_real_night_stands_when_its_inputs_go(shared, tovs, tmp_path):
    make_case = [sys.executable, shared / "tools/make_case.py", "nights", tmp_path, "2"]
    subprocess.run(make_case, check=True, capture_output=True)
    (tmp_path / "recordings/noaa15_2003-04-06.tip").unlink()
    recording = tmp_path / "recordings/noaa15_2003-04-05.tip"
    recording.rename(recording.with_name(os.fsdecode(b"R\xe9union.tip")))
    out = tmp_path / "out"
    words = ["chain", tmp_path / "recordings", "--out", out, "--settle-time", 0, "--year", 2003]
    words += ["--orbit", tmp_path / "elements", "--first-guess", tmp_path / "forecasts"]
    words += ["--sst", tmp_path / "buoys"]
    assert tovs(*words).returncode == 0
    paths = [*out.glob("passes/*/soundings.nc"), *out.glob("analysis/sst_*")]
    before = [read_dataset(path) for path in paths]
    assert "2003-04-05.nc" in before[0].first_guess

    for path in [
        *tmp_path.glob("elements/*"),
        *tmp_path.glob("forecasts/*"),
        *tmp_path.glob("buoys/*"),
    ]:
        path.unlink()
    shutil.copy(tmp_path / "three_weeks_on.tle", tmp_path / "elements")
    assert "No job ran" in tovs(*words).stdout
    assert tovs(*words, "--redo", "all").returncode == 0
    for path, stored in zip(paths, before, strict=True):
        xr.testing.assert_equal(read_dataset(path), stored)


def test_a_pass_with_avhrr_is_aligned_again_from_its_recording(
    short_pass, short_results, tovs, tmp_path
):
    root = shutil.copytree(short_results.parents[1], tmp_path / "out")
    folder = root / "passes" / short_results.name
    words = [*short_pass.options, "--biases", "none"]  # as the results were made
    finished = tovs("run", short_pass.recording, "--out", root, *words, "--products", "soundings")
    assert finished.returncode == 0, finished.stderr
    assert not list(folder.glob("work/*counts*")) + list(folder.glob("work/*calibrated*"))
    before = read_dataset(folder / "hirs.nc")
    assert "1 job ran" in tovs("job", "align", folder, *words).stdout
    xr.testing.assert_equal(read_dataset(folder / "hirs.nc"), before)
    assert "No job ran" in tovs("run", short_pass.recording, "--out", root, *words).stdout
