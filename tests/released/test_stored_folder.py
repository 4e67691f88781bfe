"""An output folder that release a0cde5e wrote opens whole. Its pass is simulated."""

import csv
import hashlib
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

PASS = "noaa07_19831020T1737"
SOUNDINGS = 560
GOOD_SOUNDINGS = 522
MATCHUPS = 58


@pytest.fixture
def station(tmp_path):
    """A copy of the station: inbox/, inputs/, out/ and coefficients.json."""
    with tarfile.open(Path(__file__).parent / "a0cde5e.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path / "station"


def options_of(station):
    inputs = station / "inputs"
    orbit = inputs / "noaa07_19831020_1737.tbus.txt"
    return ["--orbit", orbit, "--constants", inputs / "made_up_constants.toml"]


def checksums_of_results(out):
    patterns = ("passes/*/*.nc", "passes/*/*.txt", "passes/*/*.html", "analysis/sst_*", "guess/*")
    paths = [path for pattern in patterns for path in out.glob(pattern)]
    return {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}


def succeeded(finished):
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


def statistics_of(out):
    with (out / "validation/statistics.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {(row["variable"], row["pressure_hPa"], row["group"]): row for row in rows}


def test_status_verify_and_rebuild_read_it_and_change_no_result(station, tovs):
    out = station / "out"
    before = checksums_of_results(out)
    assert "1 pass" in succeeded(tovs("status", out))
    assert ", 0 bad" in succeeded(tovs("archive", "verify", out))
    assert "lists 1 pass" in succeeded(tovs("archive", "rebuild", out))
    with closing(sqlite3.connect(out / "catalogue.sqlite")) as catalogue:
        assert catalogue.execute("SELECT name FROM passes").fetchall() == [(PASS,)]
    assert checksums_of_results(out) == before


def test_select_gives_the_stored_values(station, tovs):
    out = station / "out"
    succeeded(tovs("archive", "select", out, "--out", station / "all.nc"))
    stored = xr.load_dataset(out / "passes" / PASS / "soundings.nc")
    selected = xr.load_dataset(station / "all.nc")
    assert selected.sizes["sounding"] == SOUNDINGS
    for name in ("air_temperature", "dew_point", "temperature_qc", "surface_temperature"):
        np.testing.assert_array_equal(selected[name], stored[name])
    succeeded(
        tovs("archive", "select", out, "--good", "temperature", "--out", station / "good.csv")
    )
    assert len((station / "good.csv").read_text().splitlines()) == 1 + GOOD_SOUNDINGS


@pytest.mark.parametrize("keeps_matchups", [True, False])
def test_validate_gives_the_released_statistics(station, tovs, keeps_matchups):
    out = station / "out"
    released = statistics_of(out)
    (out / "validation/statistics.csv").unlink()
    if not keeps_matchups:
        (out / "validation/matchups" / f"{PASS}.nc").unlink()
    succeeded(tovs("validate", out, "--sondes", station / "inputs/noaa07_19831020_1737.sondes.csv"))
    statistics = statistics_of(out)
    assert int(statistics["air_temperature", "500", "all"]["count"]) == MATCHUPS
    for key, row in released.items():
        assert [statistics[key][column] for column in row] == list(row.values())


def test_its_matchups_still_train(station, tovs):
    sondes = station / "inputs/noaa07_19831020_1737.sondes.csv"
    said = succeeded(
        tovs("train", station / "out", "--sondes", sondes, "--out", station / "new.json")
    )
    assert f"{MATCHUPS} match-ups" in said


@pytest.mark.parametrize("method", ["physical", "regression"])
def test_its_coefficients_are_applied(station, tovs, method):
    options = [*options_of(station), "--products", "soundings", "--method", method]
    temperatures_k = []
    for name, more in (
        ("plain", []),
        ("trained", ["--coefficients", station / "coefficients.json"]),
    ):
        succeeded(tovs("run", station / "inbox", "--out", station / name, *options, *more))
        soundings = xr.load_dataset(station / name / "passes" / PASS / "soundings.nc")
        temperatures_k.append(soundings.air_temperature)
    assert soundings.attrs["coefficients"] == "coefficients.json"
    assert 0.02 < abs(temperatures_k[1] - temperatures_k[0]).mean() < 2


@pytest.mark.parametrize("job", ["calibrate", "align", "collocate", "retrieve", "encode", "report"])
def test_a_job_runs_from_its_work_files(station, tovs, job):
    folder = station / "out/passes" / PASS
    stored = xr.load_dataset(folder / "soundings.nc")
    succeeded(tovs("job", job, folder, *options_of(station)))
    soundings = xr.load_dataset(folder / "soundings.nc")
    assert abs(soundings.air_temperature - stored.air_temperature).mean() < 1.5
