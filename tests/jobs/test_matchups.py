import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from jobs.simulator.truth import errors_of
from retrieval.matchups.angle_regression import fit_profile, fit_single
from retrieval.matchups.ascents import faults_of, on_model_levels, standard_quantities
from tovs.levels import STANDARD_HPA
from tovs.sphere import distance_km


def assert_statistics_by_hand(tovs, folder, sondes, *options):
    root = folder.parent.parent
    finished = tovs("validate", root, "--sondes", sondes, *options)
    assert finished.returncode == 0, finished.stderr
    soundings = xr.load_dataset(folder / "soundings.nc")
    good = soundings.isel(sounding=soundings.temperature_qc == 0)
    month = str(soundings.time.values[0])[:7]
    levels = pd.read_csv(io.StringIO(tovs("sondes", sondes, *options, "--month", month).stdout), dtype={"station": str})
    errors = []
    for station, ascent in levels.groupby("station"):
        km = distance_km(
            good.latitude.values, good.longitude.values, ascent.latitude.values[0], ascent.longitude.values[0]
        )
        if km.min() <= 150 and f"{station} at" not in finished.stderr:
            errors.append(
                float(good.air_temperature.sel(pressure=500)[km.argmin()])
                - ascent.temperature_K[ascent.pressure_hPa == 500].item()
            )
    table = pd.read_csv(root / "validation/statistics.csv")
    row = table.query("variable == 'air_temperature' and pressure_hPa == 500 and group == 'all'").iloc[0]
    assert row["count"] == len(errors) >= 15
    assert (row.bias, row.rms) == pytest.approx((np.mean(errors), np.sqrt(np.mean(np.square(errors)))), abs=1e-3)
    return table


def copied(folder, tmp_path):
    return shutil.copytree(
        folder, tmp_path / "passes" / folder.name, ignore=shutil.ignore_patterns("*.npy", "avhrr.nc")
    )


@pytest.mark.parametrize("name", ["noaa07_a", "noaa15_a"])
def test_the_scenes_against_their_temp(scene, processed_scene, tovs, tmp_path, name, record_property):
    sondes, stations = (scene(name).with_suffix(end) for end in (".temp.txt", ".stations.csv"))
    record_property(
        "figures",
        int(
            assert_statistics_by_hand(tovs, copied(processed_scene(name), tmp_path), sondes, "--stations", stations)[
                "count"
            ].max()
        ),
    )


def test_the_store_grows_and_holds_no_pair_twice(short_pass, short_results, tovs, tmp_path):
    folder = copied(short_results, tmp_path)
    (tmp_path / "far.csv").write_text(short_pass.sondes.read_text().replace("T17:40", "T23:40"))
    missed = tovs("validate", tmp_path, "--sondes", tmp_path / "far.csv")
    assert missed.returncode == 1 and "nearest miss" in missed.stderr and "6.0 h" in missed.stderr

    (tmp_path / "few.csv").write_text(
        "".join(line for line in short_pass.sondes.open() if line.startswith(("station", "SIM0", "SIM1")))
    )
    first = assert_statistics_by_hand(tovs, folder, tmp_path / "few.csv")
    sea = (
        xr.load_dataset(folder / "soundings.nc")
        .pipe(lambda s: s.isel(sounding=(s.surface_qc == 0) & (s.land_fraction == 0)))
        .isel(sounding=0)
    )
    row = f"<b>,1983-10-20T18:00,{sea.latitude.item()},{sea.longitude.item()},{sea.surface_temperature.item() - 1}"
    (tmp_path / "buoy.csv").write_text(f"station,time,lat,lon,sst_K\n{row}\n")
    shutil.copytree(folder, folder.with_name(f"{folder.name}_2"))
    assert tovs("validate", tmp_path, "--sondes", tmp_path / "few.csv", tmp_path / "buoy.csv").returncode == 0
    shutil.rmtree(tmp_path / "passes")
    (tmp_path / "passes").mkdir()
    assert tovs("validate", tmp_path).returncode == 0
    second = pd.read_csv(tmp_path / "validation/statistics.csv")
    pd.testing.assert_frame_equal(second[second.variable != "surface_temperature"], first, check_dtype=False)
    assert second.query("variable == 'surface_temperature' and group == 'all'").bias.item() == pytest.approx(
        1, abs=1e-3
    )
    assert {"layer_mean_temperature", "thickness", "dew_point", "precipitable_water"} < set(first.variable)
    assert {"NOAA-7", "clear", "sea", "night"} < set(first.group)


def test_training_finds_a_bias_and_helps_a_pass_that_it_did_not_see(simulated, tovs, tmp_path, record_property):
    bias_k = {5: 1.5, 14: -1.0}
    *seen, unseen = (
        simulated(
            with_imager=False,
            minutes=6,
            seed=day,
            overhead_time=f"1983-10-{day}T17:40:00",
            station=(30.0, 160.0),
            hirs_bias_k=bias_k,
        )
        for day in (10, 13, 16, 19)
    )
    orbits = [made.orbit for made in (*seen, unseen)]
    options = "--orbit", *orbits, "--constants", unseen.constants, "--products", "soundings"
    tovs("run", *(made.recording for made in seen), *options, "--out", tmp_path / "seen")
    finished = tovs(
        "train",
        tmp_path / "seen",
        "--sondes",
        *(made.sondes for made in seen),
        "--hold-out",
        "days",
        "--out",
        tmp_path / "own.json",
    )
    assert (
        finished.returncode == 0 and "holding out whole days" in finished.stdout and "no better" not in finished.stdout
    ), finished.stdout + finished.stderr
    found_k = json.loads((tmp_path / "own.json").read_text())["satellites"]["NOAA-7"]["biases"]["hirs"][0]
    record_property("biases", np.round(found_k, 2).tolist())
    assert {channel: found_k[channel - 1] for channel in bias_k} == pytest.approx(bias_k, abs=0.2)
    for method in ("physical", "regression"):
        errors_k = []
        for own in ([], ["--coefficients", tmp_path / "own.json"]):
            tovs("run", unseen.recording, *options, "--method", method, *own, "--out", tmp_path / "unseen")
            errors_k.append(
                errors_of(xr.load_dataset(next(tmp_path.glob("unseen/passes/*/soundings.nc"))), unseen.world)[
                    "temperature, 850 to 300 hPa"
                ][0]
            )
        record_property(method, np.round(errors_k, 2).tolist())
        assert errors_k[1] < 0.95 * errors_k[0]


def test_known_coefficients_and_eta_come_back():
    random, log_hpa = np.random.default_rng(10), np.log(STANDARD_HPA[:10])
    predictors, step, weights = random.normal(0, 3, (4000, 3)), random.uniform(-0.4, 0.6, 4000), np.ones(4000)

    def coefficients(z):
        return np.stack([np.exp(-0.5 * ((z - centre) / 0.8) ** 2) for centre in (6.7, 5.9, 5.0)], -1)

    targets = (coefficients(log_hpa + 0.2 * step[:, None]) * predictors[:, None]).sum(-1) + random.normal(
        0, 0.05, (4000, 10)
    )
    fit = fit_profile(predictors, step, targets, STANDARD_HPA[:10], weights, np.full(4, 1e-6))
    np.testing.assert_allclose(fit.at_reference[:3].T, coefficients(log_hpa), atol=0.01)
    np.testing.assert_allclose(fit.eta[1:-1], 0.2, atol=0.02)
    single = fit_single(
        predictors, step, predictors @ [1, 2, 3] + 4 + step * predictors[:, 0] / 2, weights, np.full(4, 1e-6)
    )
    np.testing.assert_allclose(
        np.hstack([single.at_reference, single.slope]).T, [[1, 2, 3, 4], [0.5, 0, 0, 0]], atol=1e-6
    )


def test_an_ascents_checks_and_its_water():
    hpa = np.array([1010, 925, 850, 700, 500, 400, 300.0])
    kelvin = 295 * (hpa / 1000) ** 0.19
    levels = np.column_stack([hpa, kelvin, kelvin - 5])

    def water(levels):
        return standard_quantities(*(part[None] for part in on_model_levels(levels)))["precipitable_water"][0]

    assert not faults_of(*on_model_levels(levels)) and 25 < water(levels)[0] < 40
    assert "700 to 500" in faults_of(*on_model_levels(levels - 15 * (hpa == 500)[:, None] * [0, 1, 1]))
    assert np.isnan(water(np.where((hpa < 700)[:, None] * np.array([0, 0, 1]), np.nan, levels))).all()
    gap = water(np.where((hpa == 700)[:, None] * np.array([0, 0, 1]), np.nan, levels))
    assert np.isnan(gap[:3]).all() and np.isfinite(gap[3])
