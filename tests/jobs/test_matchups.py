"""`tovs validate` and `tovs train`, run as a user would."""

import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from jobs.simulator.truth import errors_of
from tovs.instruments import HIRS
from tovs.sphere import distance_km


def errors_at_500_hpa_by_hand(tovs, folder, sondes, options, complaints):
    """The nearest good sounding within 150 km, less each ascent that was not complained of."""
    soundings = xr.load_dataset(folder / "soundings.nc")
    good = soundings.isel(sounding=soundings.temperature_qc == 0)
    month = str(soundings.time.values[0])[:7]
    listing = tovs("sondes", sondes, *options, "--month", month).stdout
    levels = pd.read_csv(io.StringIO(listing), dtype={"station": str})
    errors_k = []
    for station, ascent in levels.groupby("station"):
        launch = ascent.iloc[0]
        km = distance_km(
            good.latitude.values, good.longitude.values, launch.latitude, launch.longitude
        )
        if km.min() <= 150 and f"{station} at" not in complaints:
            retrieved_k = float(good.air_temperature.sel(pressure=500)[km.argmin()])
            observed_k = ascent.temperature_K[ascent.pressure_hPa == 500].item()
            errors_k.append(retrieved_k - observed_k)
    return np.array(errors_k)


def checked_statistics(tovs, folder, sondes, *options):
    """Run `tovs validate`, check one row of its table by hand, and give the table."""
    root = folder.parent.parent
    finished = tovs("validate", root, "--sondes", sondes, *options)
    assert finished.returncode == 0, finished.stderr
    errors_k = errors_at_500_hpa_by_hand(tovs, folder, sondes, options, finished.stderr)
    table = pd.read_csv(root / "validation/statistics.csv")
    wanted = "variable == 'air_temperature' and pressure_hPa == 500 and group == 'all'"
    row = table.query(wanted).iloc[0]
    assert row["count"] == len(errors_k) >= 15
    assert row.bias == pytest.approx(errors_k.mean(), abs=1e-3)
    assert row.rms == pytest.approx(np.sqrt(np.mean(errors_k**2)), abs=1e-3)
    return table


def copied(folder, tmp_path):
    large_files = shutil.ignore_patterns("*.npy", "avhrr.nc")
    return shutil.copytree(folder, tmp_path / "passes" / folder.name, ignore=large_files)


def write_buoy_one_kelvin_colder(path, folder):
    soundings = xr.load_dataset(folder / "soundings.nc")
    is_good_sea = (soundings.surface_qc == 0) & (soundings.land_fraction == 0)
    sea = soundings.isel(sounding=is_good_sea).isel(sounding=0)
    place = f"{sea.latitude.item()},{sea.longitude.item()}"
    buoy_k = sea.surface_temperature.item() - 1
    path.write_text(f"station,time,lat,lon,sst_K\n<b>,1983-10-20T18:00,{place},{buoy_k}\n")


@pytest.mark.parametrize("name", ["noaa07_a", "noaa15_a"])
def test_the_scenes_against_their_temp(
    scene, processed_scene, tovs, tmp_path, name, record_property
):
    sondes = scene(name).with_suffix(".temp.txt")
    stations = scene(name).with_suffix(".stations.csv")
    folder = copied(processed_scene(name), tmp_path)
    table = checked_statistics(tovs, folder, sondes, "--stations", stations)
    record_property("figures", int(table["count"].max()))


def test_the_store_grows_and_holds_no_pair_twice(short_pass, short_results, tovs, tmp_path):
    folder = copied(short_results, tmp_path)
    ascents = short_pass.sondes.read_text()

    late = tmp_path / "late.csv"
    late.write_text(ascents.replace("T17:40", "T23:40"))
    missed = tovs("validate", tmp_path, "--sondes", late)
    assert missed.returncode == 1
    assert "nearest miss" in missed.stderr
    assert "6.0 h" in missed.stderr

    few = tmp_path / "few.csv"
    lines = ascents.splitlines(keepends=True)
    few.write_text("".join(line for line in lines if line.startswith(("station", "SIM0", "SIM1"))))
    first = checked_statistics(tovs, folder, few)
    profiles = {"layer_mean_temperature", "thickness", "dew_point", "precipitable_water"}
    assert profiles < set(first.variable)
    assert {"NOAA-7", "clear", "sea", "night"} < set(first.group)

    # The same ascents again, a buoy, and a second recording of the pass.
    buoy = tmp_path / "buoy.csv"
    write_buoy_one_kelvin_colder(buoy, folder)
    shutil.copytree(folder, folder.with_name(f"{folder.name}_2"))
    assert tovs("validate", tmp_path, "--sondes", few, buoy).returncode == 0

    # The store outlives its passes.
    shutil.rmtree(tmp_path / "passes")
    (tmp_path / "passes").mkdir()
    assert tovs("validate", tmp_path).returncode == 0
    second = pd.read_csv(tmp_path / "validation/statistics.csv")
    of_ascents = second[second.variable != "surface_temperature"]
    pd.testing.assert_frame_equal(of_ascents, first, check_dtype=False)
    of_buoy = second.query("variable == 'surface_temperature' and group == 'all'")
    assert of_buoy.bias.item() == pytest.approx(1, abs=1e-3)


def test_training_finds_a_bias_and_helps_a_pass_that_it_did_not_see(
    simulated, tovs, tmp_path, record_property
):
    bias_k = {5: 1.5, 14: -1.0}
    passes = [
        simulated(
            with_imager=False,
            minutes=6,
            seed=day,
            overhead_time=f"1983-10-{day}T17:40:00",
            station=(30.0, 160.0),
            bias_k={"hirs": bias_k},
        )
        for day in (10, 13, 16, 19)
    ]
    *seen, unseen = passes
    orbits = [made.orbit for made in passes]
    recordings = [made.recording for made in seen]
    sondes = [made.sondes for made in seen]
    options = ["--orbit", *orbits, "--constants", unseen.constants, "--products", "soundings"]
    root = tmp_path / "seen"
    own = tmp_path / "own.json"

    tovs("run", *recordings, *options, "--out", root)
    finished = tovs("train", root, "--sondes", *sondes, "--hold-out", "days", "--out", own)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    assert "holding out whole days" in finished.stdout
    assert "no better" not in finished.stdout
    found_k = json.loads(own.read_text())["satellites"]["NOAA-7"]["biases"]["hirs"][0]
    record_property("biases", np.round(found_k, 2).tolist())
    for channel, expected_k in bias_k.items():
        assert found_k[HIRS.index_of(channel)] == pytest.approx(expected_k, abs=0.2)

    def unseen_error_k(*more):
        tovs("run", unseen.recording, *options, *more, "--out", tmp_path / "unseen")
        soundings = xr.load_dataset(next(tmp_path.glob("unseen/passes/*/soundings.nc")))
        return errors_of(soundings, unseen.world)["temperature, 850 to 300 hPa"][0]

    for method in ("physical", "regression"):
        shipped_k = unseen_error_k("--method", method)
        trained_k = unseen_error_k("--method", method, "--coefficients", own)
        record_property(method, np.round([shipped_k, trained_k], 2).tolist())
        assert trained_k < 0.95 * shipped_k
