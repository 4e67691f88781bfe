"""A wrongly placed pass and a faulty instrument, from the command to the published files."""

import lzma
import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from calib.calibrated import ViewFlag
from jobs.inputs.verdict import judge_fits
from tovs.errors import DoubtfulPassError


@pytest.fixture
def case(shared, scene, tmp_path):
    def make(name):
        environment = os.environ | {"TOVS_SCENES": str(scene("noaa15_a").parent)}
        command = [sys.executable, shared / "tools/make_case.py", name, tmp_path / name]
        subprocess.run(command, check=True, capture_output=True, env=environment)
        return tmp_path / name

    return make


@pytest.fixture
def run(tovs, tmp_path):
    """Gives the exit status, all that was printed, and the folder of the one pass."""

    def run(*words, products="soundings,bulletins"):
        out = tmp_path / "out"
        finished = tovs("run", *words, "--products", products, "--out", out)
        (folder,) = (out / "passes").iterdir()
        return finished.returncode, finished.stdout + finished.stderr, folder

    return run


def options_of_scene(shared):
    return "--year", 2003, "--orbit", shared / "scenes/noaa15_2003-01.tle", "--biases", "none"


@pytest.mark.parametrize(
    ("recording", "orbit"), [("pass.hrpt", "january_2004.tle"), ("pass.tip", "april_2004.tle")]
)
def test_a_wrong_year_is_refused(case, run, recording, orbit):
    folder = case("wrong-year")
    status, printed, results = run(folder / recording, "--orbit", folder / orbit)
    assert status == 1
    assert "Probably the year is not 2004" in printed
    assert not (results / "soundings.nc").exists()
    assert not (results / "satem.txt").exists()


def test_the_user_can_overrule_the_refusal(case, run):
    folder = case("wrong-year")
    options = ("--orbit", folder / "april_2004.tle", "--accept-doubtful")
    status, printed, results = run(folder / "pass.tip", *options)
    assert status == 0
    assert "kept because of --accept-doubtful" in printed
    assert (results / "soundings.nc").exists()


def test_a_wrong_satellite_is_refused(shared, tovs, tmp_path):
    renamed = tmp_path / "pass.tip"
    renamed.write_bytes((shared / "samples/recordings/noaa18_20160411_0105.tip").read_bytes())
    orbit = ("--orbit", shared / "samples/orbits/noaa19_2018.tle", "--max-orbit-age", 90)
    finished = tovs("run", renamed, "--satellite", "NOAA-19", *orbit, "--out", tmp_path / "out")
    assert finished.returncode == 1
    assert "--satellite" in finished.stdout + finished.stderr
    assert not list(tmp_path.rglob("soundings.nc"))


def test_the_year_is_found_by_trial(shared, run, tmp_path):
    renamed = tmp_path / "pass.tip"
    renamed.write_bytes((shared / "samples/recordings/noaa15_20030405_1256.tip").read_bytes())
    archive = lzma.decompress((shared / "samples/orbits/noaa-15.txt.xz").read_bytes())
    (tmp_path / "elements").write_bytes(archive)
    status, printed, results = run(renamed, "--orbit", tmp_path / "elements", products="water")
    assert status == 0
    assert results.name == "noaa15_20030405T1256"
    assert "inferred to be 2003" in printed


def test_slipped_scans_are_flagged_and_the_soundings_do_without_them(shared, case, run):
    recording = case("scan-slips") / "pass.hrpt"
    status, _, results = run(recording, *options_of_scene(shared), products="soundings,imagery")
    assert status == 0
    with xr.open_dataset(results / "avhrr.nc") as imager:
        assert np.flatnonzero(imager["quality"]).tolist() == list(range(600, 1200))
        first, last = imager["time"].values[[640, 1160]]
    soundings = xr.load_dataset(results / "soundings.nc")
    collocation = xr.load_dataset(results / "collocation.nc")
    is_slipped = (collocation["time"] > first) & (collocation["time"] < last)
    assert np.isnan(collocation["cloud_fraction"][is_slipped]).all()
    is_there = (soundings["time"] > first) & (soundings["time"] < last)
    assert (soundings["temperature_qc"][is_there] == 0).mean() > 0.8


def test_the_moon_in_the_only_view_of_space_costs_hirs_alone(shared, case, run):
    status, printed, results = run(case("moon") / "pass.hrpt", *options_of_scene(shared))
    assert status == 0
    assert "is spoilt" in printed
    hirs = xr.load_dataset(results / "hirs.nc")
    assert (hirs["quality"] & ViewFlag.CONTRADICTED).all()
    assert np.isnan(hirs["brightness_temperature"]).all()
    soundings = xr.load_dataset(results / "soundings.nc")
    assert (soundings["temperature_qc"] == 0).mean() > 0.8
    assert (soundings["clear_qc"] != 0).all()


def test_poor_fits_refuse_a_pass_unless_its_coasts_confirm_it(short_results, task_in, monkeypatch):
    all_poor = np.ones(100, bool)
    confirmed = task_in(short_results)
    judge_fits(confirmed, all_poor, all_poor)
    assert "100 of 100 fit poorly" in confirmed.notes[0].text
    monkeypatch.setattr("jobs.inputs.verdict.has_check", lambda task: False)
    with pytest.raises(DoubtfulPassError, match="100 of 100 fit poorly"):
        judge_fits(task_in(short_results), all_poor, all_poor)
