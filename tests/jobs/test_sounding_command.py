import csv
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from PIL import Image

from jobs.commands.cli import main
from retrieval.stability import Air, errors_of, freezing_level_m, indices_of
from tovs.sphere import distance_km

RELEASED = Path(__file__).resolve().parents[1] / "released/a0cde5e.tar.xz"
HPA = np.array([1000, 925, 850, 700, 500, 400, 300, 250, 200, 150, 100.0])
SUMMER = Air(
    pressure_hpa=HPA,
    temperature_k=273.15 + np.array([30, 24, 19, 9, -9, -21, -37, -46, -54, -60, -65.0]),
    dew_point_k=273.15 + np.array([22, 19, 15, 2, -20, -35, -50, *[np.nan] * 4]),
)


def test_the_indices_follow_their_definitions():
    indices = indices_of(SUMMER)
    assert indices.k_index == pytest.approx(19 + 9 + 15 - (9 - 2), abs=0.01)
    assert indices.total_totals == pytest.approx(19 + 15 + 2 * 9, abs=0.01)
    # The parcel's equivalent potential temperature is 353.5 K. At 500 hPa that is -1.8 C.
    assert indices.lifted_k == pytest.approx(-9 + 1.8, abs=0.3)
    assert 2000 < indices.cape_j_per_kg < 4000
    errors = errors_of(SUMMER, Air(HPA, np.ones(11), np.full(11, 2.0)))
    assert errors.total_totals == pytest.approx(3)
    assert errors.cape_j_per_kg > 500


def test_an_index_whose_level_is_under_the_ground_or_has_no_dew_point_is_missing():
    high = indices_of(Air(HPA[3:], SUMMER.temperature_k[3:], SUMMER.dew_point_k[3:]))
    assert np.isnan([high.k_index, high.total_totals]).all()
    assert np.isfinite(high.lifted_k)
    dry = indices_of(Air(HPA, SUMMER.temperature_k, np.full(11, np.nan)))
    assert np.isnan(list(vars(dry).values())).all()


def test_the_freezing_level_is_the_lowest():
    height_m = np.array([100.0, 1100, 2100, 3100])
    assert freezing_level_m(height_m, 273.15 + np.array([6, -2, 1, -5.0])) == pytest.approx(850)
    assert freezing_level_m(height_m, 273.15 + np.array([-1, 2, 1, -5.0])) == 100


@pytest.fixture(scope="module")
def stored(short_results):
    return xr.load_dataset(short_results / "soundings.nc")


@pytest.fixture
def root(short_results, tmp_path):
    bulky = shutil.ignore_patterns("*.npy", "avhrr.nc", "*.bin", "pictures")
    return shutil.copytree(short_results.parent.parent, tmp_path / "out", ignore=bulky)


@pytest.fixture
def moist(stored):
    """A sounding that is good in all ways."""
    is_good = (stored.temperature_qc == 0) & (stored.moisture_qc == 0)
    return stored.isel(sounding=np.flatnonzero(is_good)[20])


def ask(root, place, *options):
    at = "--at", float(place.latitude) + 0.01, float(place.longitude)
    return main([str(word) for word in ("sounding", root, *at, *options)])


def test_csv_and_sharppy_hold_the_stored_profile_from_the_ground_up(root, moist):
    assert ask(root, moist, "--out", root / "a.csv") == 0
    rows = list(csv.DictReader((root / "a.csv").read_text().splitlines()))
    by_hpa = {float(row["pressure_hPa"]): row for row in rows}
    at_500 = moist.sel(pressure=500)
    assert float(by_hpa[500]["temperature_K"]) == pytest.approx(
        at_500.air_temperature.item(), abs=0.01
    )
    assert float(by_hpa[500]["height_m"]) == pytest.approx(
        at_500.geopotential_height.item(), abs=0.01
    )
    assert float(rows[0]["pressure_hPa"]) == pytest.approx(moist.surface_pressure.item(), abs=0.01)
    assert 925 in by_hpa

    assert ask(root, moist, "--out", root / "a.txt") == 0
    raw = (root / "a.txt").read_text().partition("%RAW%\n")[2].partition("%END%")[0]
    hpa, height_m, celsius, dew_point, *wind = np.loadtxt(raw.splitlines(), delimiter=",").T
    assert (np.diff(hpa) < 0).all() and (np.diff(height_m) > 0).all()
    assert celsius[hpa == 500] == pytest.approx(at_500.air_temperature.item() - 273.15, abs=0.01)
    assert (dew_point <= celsius).all() and (np.array(wind) == -9999).all()


def test_the_table_and_the_diagram_with_a_radiosonde(root, moist, short_pass, capsys):
    assert ask(root, moist, "--sondes", short_pass.sondes, "--time", "1983-10-20T18:40") == 0
    table = capsys.readouterr().out
    for words in ("Lifted index", "K index", "Total totals", "CAPE", "Freezing level", "Water"):
        assert any(line.startswith(words) and "+-" in line for line in table.splitlines()), words
    assert "hours before your time" in " ".join(table.split())
    assert "radiosonde" in table
    assert ask(root, moist, "--sondes", short_pass.sondes, "--out", root / "a.png") == 0
    assert Image.open(root / "a.png").width > 600


def test_a_rejected_sounding_is_passed_over_for_the_nearest_good_one(root, stored, moist):
    changed = stored.copy(deep=True)
    changed.temperature_qc[moist.sounding.item()] = 8
    changed.to_netcdf(next(root.glob("passes/*/soundings.nc")))
    assert ask(root, moist, "--out", root / "a.csv") == 0
    row = next(csv.DictReader((root / "a.csv").read_text().splitlines()))
    good = changed.isel(sounding=changed.temperature_qc == 0)
    place = moist.latitude.values + 0.01, moist.longitude.values
    nearest_km = distance_km(good.latitude.values, good.longitude.values, *place).min()
    assert float(row["distance_km"]) == pytest.approx(nearest_km, abs=0.1)
    assert nearest_km > 20


def test_wrong_calls_and_empty_searches_say_what_to_do(root, moist, capsys):
    assert main(["sounding", str(root), "--at", "139", "35"]) == 2
    assert ask(root, moist, "--out", "a.doc") == 2
    assert main(["sounding", str(root), "--at", "-35", "-70"]) == 1
    assert "35.0 S, 70.0 W" in capsys.readouterr().err
    assert ask(root, moist, "--time", "1983-10-25") == 1
    assert "--hours" in capsys.readouterr().err


@pytest.mark.parametrize("place", [("35S", "70W"), ("35.0s", "70.0°w")])
def test_a_letter_may_name_the_hemisphere(root, place, capsys):
    assert main(["sounding", str(root), "--at", *place]) == 1
    assert "35.0 S, 70.0 W" in capsys.readouterr().err


@pytest.mark.parametrize("place", [("70W", "35S"), ("35,5", "140"), ("nan", "140")])
def test_a_place_that_is_unclear_is_refused(root, place, capsys):
    assert main(["sounding", str(root), "--at", *place]) == 2
    assert "There is no place at" in capsys.readouterr().err


def test_an_empty_search_says_how_far_the_soundings_are(root, stored, capsys):
    good = stored.isel(sounding=stored.temperature_qc == 0)
    apart_km = distance_km(good.latitude.values, good.longitude.values, np.array(0), np.array(140))
    assert main(["sounding", str(root), "--at", "0", "140"]) == 1
    assert f"There is one {np.ceil(apart_km.min()):.0f} km away" in capsys.readouterr().err


def test_a_damaged_file_is_named(root, moist, capsys):
    path = next(root.glob("passes/*/soundings.nc"))
    path.write_bytes(path.read_bytes()[:2000])
    assert ask(root, moist) == 1
    assert "soundings.nc" in capsys.readouterr().err


def test_without_metpy_the_levels_are_still_given(root, moist, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "metpy.calc", None)
    assert ask(root, moist) == 0
    printed = capsys.readouterr()
    assert "Freezing level" in printed.out
    assert 'pip install -e ".[metpy]"' in printed.err


def test_a_folder_of_the_first_release_gives_a_series(tmp_path, capsys):
    shutil.unpack_archive(RELEASED, tmp_path, filter="data")
    path = sorted(tmp_path.glob("**/passes/*/soundings.nc"))[0]
    old = xr.load_dataset(path)
    place = old.isel(sounding=np.flatnonzero(old.temperature_qc == 0)[0])
    assert ask(path.parents[2], place, "--each-pass") == 0
    at_500_celsius = place.air_temperature.sel(pressure=500).item() - 273.15
    assert f"{at_500_celsius:.1f}" in capsys.readouterr().out
    assert ask(path.parents[2], place) == 0
