"""One output folder with passes of different kinds and releases."""

import csv
import tarfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from jobs.commands.cli import main
from retrieval.climatology import climatology_at
from retrieval.forward import forward_model, sea_emissivity
from tovs.instruments import AMSUA, MHS
from tovs.satellites import satellite_named

PRODUCTS = "soundings,bulletins,bufr,report,water"


def views_of(instrument, date):
    """Four simulated views of NOAA-19 in the Pacific, of which the first has no place."""
    latitude = np.array([0.0, 10, 20, 30])
    longitude = np.full(4, -150.0)
    time = np.datetime64(date, "ns")
    air = climatology_at(latitude, longitude, time, np.full(4, 1013.0), np.zeros(4))
    model = forward_model(satellite_named("NOAA-19"), instrument)
    emissivity = sea_emissivity(model, air.skin_k, np.zeros(4))
    kelvin = model.band.temperature_k(model.simulate(air, np.zeros(4), emissivity).radiance)
    key = instrument.key
    variables = {
        "time": ("view", np.full(4, time)),
        "latitude": ("view", [np.nan, *latitude[1:]]),
        "longitude": ("view", longitude),
        "satellite_zenith_angle": ("view", np.zeros(4)),
        f"{key}_brightness_temperature": (("view", f"{key}_channel"), kelvin),
    }
    return xr.Dataset(variables, attrs={"satellite": "NOAA-19"})


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """The first release's folder, with a views file of AMSU-A and one of MHS alone added."""
    folder = tmp_path_factory.mktemp("mixed")
    with tarfile.open(Path(__file__).parents[1] / "released/a0cde5e.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    views_of(AMSUA, "2012-01-01").to_netcdf(folder / "amsua.nc")
    views_of(MHS, "2012-01-02").to_netcdf(folder / "mhs.nc")
    out = folder / "station/out"
    inputs = [folder / "amsua.nc", folder / "mhs.nc"]
    words = ["run", *inputs, "--out", out, "--products", PRODUCTS, "--biases", "none"]
    words.append("--simulated")
    assert main([str(word) for word in words]) == 0
    return out


def test_mhs_alone_gives_its_file_and_no_bulletin(out):
    names = {path.name for path in (out / "passes/noaa19_20120102T0000").iterdir()}
    assert {"mhs.nc", "report.html"} <= names
    assert not {"soundings.nc", "satem.txt", "soundings.bufr"} & names


def test_a_view_without_a_place_costs_only_itself(out):
    folder = out / "passes/noaa19_20120101T0000"
    assert xr.load_dataset(folder / "soundings.nc").view.values.tolist() == [1, 2, 3]
    vapour = xr.load_dataset(folder / "water.nc").water_vapour
    assert vapour.notnull().values.ravel().tolist() == [False, True, True, True]


def test_a_simulated_sounding_is_called_so(out, capsys):
    assert main(["sounding", str(out), "--at", "10", "-150"]) == 0
    assert capsys.readouterr().out.startswith("Simulated NOAA-19, 2012-01-01")


def test_a_selection_has_nan_for_what_a_pass_lacks(out, tmp_path):
    for name in ("all.nc", "all.csv"):
        assert main(["archive", "select", str(out), "--out", str(tmp_path / name)]) == 0
    selected = xr.load_dataset(tmp_path / "all.nc")
    is_released = selected.satellite.values == "NOAA-7"
    for name in ("view", "surface_air_temperature", "surface_kind"):
        assert (selected[name].isnull().values == is_released).all()
    with (tmp_path / "all.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["view"] for row in rows[-4:]] == ["", "1", "2", "3"]
