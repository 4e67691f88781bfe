"""The figures of docs/accuracy.md. Those of the scenes are simulated."""

import numpy as np
import pytest
import xarray as xr

from jobs.simulator.truth import errors_of

AT_MOST = {
    "location_median_km": (1.5, 1.5),
    "cloud_fraction_rms": (0.15, 0.15),
    "clear_rms_K": (0.8, 0.8),
    "sea_temperature_rms_K": (0.5, 0.5),
    "high_cloud_top_median_hPa": (50, 50),
    "temperature_850_300_rms_K": (2.4, 1.5),
    "temperature_250_10_rms_K": (1.8, 1.4),
    "temperature_overcast_850_300_rms_K": (2.7, 1.7),
    "water_rms_share": (0.18, 0.10),
    "ozone_rms_share": (0.08, 0.08),
    "error_over_stated_error": (1.3, 1.3),
}
AT_LEAST = {
    "clear_yield": (0.35, 0.35),
    "surface_yield": (0.4, 0.4),
    "temperature_yield": (0.85, 0.85),
    "moisture_yield": (0.35, 0.7),
    "error_over_stated_error": (0.7, 0.7),
}


@pytest.fixture
def scored(scene, processed_scene, score, record_property):
    def run(name, *options, **keywords):
        figures = score(
            "scene",
            processed_scene(name, *options, **keywords),
            scene(name).with_suffix(".truth.nc"),
        )
        record_property("figures", figures)
        return figures

    return run


@pytest.mark.parametrize(("column", "name"), list(enumerate(["noaa07_a", "noaa15_a"])))
def test_the_scenes(scored, column, name):
    figures = scored(name)
    assert not [key for key, limits in AT_MOST.items() if not figures[key] <= limits[column]]
    assert not [key for key, limits in AT_LEAST.items() if not figures[key] >= limits[column]]
    assert all(
        figures[f"{key}_worst_channel_bias_K"] <= 0.3
        for key in (("msu", "ssu"), ("amsua",))[column]
    )


@pytest.mark.parametrize("name", ["noaa07_a", "noaa15_a"])
def test_hirs_is_calibrated_to_its_own_noise(scene, processed_scene, name, record_property):
    """The scenes' noise alone puts the worst channel's median error over 0.2 K, so it is held against that."""
    from jobs.calibrate import band_of

    truth = xr.load_dataset(scene(name).with_suffix(".truth.nc"))
    views = (
        xr.load_dataset(processed_scene(name) / "hirs.nc")
        .swap_dims(line="time")
        .sel(time=truth.time.values, method="nearest")
    )
    right = truth.brightness_temperature.values
    error_k = np.where(right > 215, views.brightness_temperature.values - right, np.nan)
    # A line's own mean takes out every error of calibration, and leaves the noise.
    floor_k = np.nanmedian(abs(error_k - np.nanmean(error_k, 1, keepdims=True)), (0, 1))
    record_property("figures", float(floor_k[1:].max()))
    assert (np.nanmedian(abs(error_k), (0, 1)) < 1.1 * floor_k + 0.01).all() and abs(
        np.nanmedian(error_k, (0, 1))
    )[1:].max() < 0.05
    assert (
        floor_k
        < views.noise.values / band_of(views).radiance_per_kelvin(np.nanmedian(right, (0, 1)))
    ).all()


def test_landmarks_mend_a_clock_and_a_roll(scored):
    assert scored("noaa07_b", "--products", "soundings")["location_median_km"] <= 1.5


def test_msu_without_its_constants(scored, processed_scene):
    figures = scored("noaa07_a", "--products", "soundings", constants=False)
    assert figures["msu_worst_channel_bias_K"] <= 1.0 and figures["temperature_yield"] >= 0.8
    assert (
        "estimated"
        in xr.load_dataset(
            processed_scene("noaa07_a", "--products", "soundings", constants=False) / "msu.nc"
        ).calibration
    )


def test_a_real_tropical_pass(real_pass, score, record_property):
    figures = score("real", real_pass("1256"))
    record_property("figures", figures)
    assert figures["good_soundings"] >= 300 and figures["sea_anomaly_median_K"] <= 1.5
    assert 265.5 <= figures["tropical_500hPa_mean_K"] <= 269.5
    assert figures["tropical_500hPa_spread_K"] <= 1.5 and figures["tropical_limb_bias_K"] <= 0.8


@pytest.mark.parametrize("name", ["1201", "1256", "noaa18"])
def test_real_clear_radiances_fit_within_their_stated_errors(real_pass, name, record_property):
    soundings = xr.load_dataset(real_pass(name) / "soundings.nc")
    clear = soundings.isel(sounding=soundings.clear_qc == 0)
    fit, stated = (
        np.sqrt((clear[name] ** 2).mean("sounding"))
        for name in ("hirs_departure", "hirs_observed_error")
    )
    record_property(
        "figures",
        (
            clear.sizes["sounding"],
            *(" ".join(f"{value:.2f}" for value in part.values) for part in (fit, stated)),
        ),
    )
    assert clear.sizes["sounding"] > 30 and not (fit > stated).any()
    assert (
        soundings.hirs_observed.where(soundings.solar_zenith_angle < 90)
        .sel(channel=slice(13, 19))
        .isnull()
        .all()
    )
    assert not ((soundings.temperature_qc == 0) & (soundings.is_clear == 0)).any()


@pytest.mark.parametrize("method", ["physical", "regression"])
@pytest.mark.parametrize(
    "plan",
    [
        {
            "satellite_name": "NOAA-12",
            "overhead_time": "1995-07-10T15:00:00",
            "station": (-40.0, 179.0),
        },
        {
            "satellite_name": "TIROS-N",
            "overhead_time": "1979-12-31T23:58:00",
            "station": (30.0, 75.0),
        },
    ],
    ids=["southern winter over the date line", "New Year over Tibet"],
)
def test_other_satellites_seasons_and_places(simulated, processed, plan, method):
    made = simulated(with_imager=False, minutes=9, **plan)
    soundings = xr.load_dataset(
        processed(made.recording, *made.options, "--products", "soundings", "--method", method)
        / "soundings.nc"
    )
    error_k, _, count = errors_of(soundings, made.world)["temperature, 850 to 300 hPa"]
    assert error_k < 2 and count > 0.6 * soundings.sizes["sounding"]
    assert np.ptp(soundings.time.values) < np.timedelta64(9, "m")
    assert (
        soundings.air_temperature.sel(pressure=850)
        .where(soundings.surface_altitude > 2000)
        .isnull()
        .all()
    )
    assert (
        soundings.air_temperature.sel(pressure=1000)[
            (soundings.temperature_qc == 0)
            & (soundings.land_fraction == 0)
            & (soundings.surface_altitude == 0)
        ]
        .notnull()
        .all()
    )


def test_our_own_pass_with_the_imager(short_pass, short_results):
    errors, hirs = (
        errors_of(xr.load_dataset(short_results / "soundings.nc"), short_pass.world),
        xr.load_dataset(short_results / "hirs.nc"),
    )
    assert errors["temperature, 850 to 300 hPa"][0] < 1.5 and errors["sea temperature"][0] < 0.4
    assert hirs.clock_error_s == pytest.approx(0.6, abs=0.1) and hirs.roll_deg == pytest.approx(
        -0.1, abs=0.03
    )
