"""The figures of docs/accuracy.md. Those of the scenes are simulated."""

import numpy as np
import pytest
import xarray as xr

from jobs.files.calibrated import band_of
from jobs.simulator.truth import errors_of
from retrieval.soundings import SurfaceKind

# The limits for noaa07_a, and for noaa15_a.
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
        folder = processed_scene(name, *options, **keywords)
        figures = score("scene", folder, scene(name).with_suffix(".truth.nc"))
        record_property("figures", figures)
        return figures

    return run


@pytest.mark.parametrize(
    ("column", "name", "sounders"), [(0, "noaa07_a", ["msu", "ssu"]), (1, "noaa15_a", ["amsua"])]
)
def test_the_scenes(scored, column, name, sounders):
    figures = scored(name)
    for key, limits in AT_MOST.items():
        assert figures[key] <= limits[column], key
    for key, limits in AT_LEAST.items():
        assert figures[key] >= limits[column], key
    for key in sounders:
        assert figures[f"{key}_worst_channel_bias_K"] <= 0.3, key


@pytest.mark.parametrize("name", ["noaa07_a", "noaa15_a"])
def test_hirs_is_calibrated_to_its_own_noise(scene, processed_scene, name, record_property):
    """The scenes' noise alone gives a median error of over 0.2 K, so the noise is the measure."""
    truth = xr.load_dataset(scene(name).with_suffix(".truth.nc"))
    views = xr.load_dataset(processed_scene(name) / "hirs.nc")
    views = views.swap_dims(line="time").sel(time=truth.time.values, method="nearest")
    true_k = truth.brightness_temperature.values
    error_k = np.where(true_k > 215, views.brightness_temperature.values - true_k, np.nan)

    def by_channel(values):
        return np.nanmedian(values, axis=(0, 1))

    # A line's own mean takes out every error of calibration, and leaves the noise.
    floor_k = by_channel(abs(error_k - np.nanmean(error_k, axis=1, keepdims=True)))
    stated_noise_k = views.noise.values / band_of(views).radiance_per_kelvin(by_channel(true_k))
    beyond_channel_1 = views.channel.values > 1
    record_property("figures", float(floor_k[beyond_channel_1].max()))
    assert (by_channel(abs(error_k)) < 1.1 * floor_k + 0.01).all()
    assert abs(by_channel(error_k))[beyond_channel_1].max() < 0.05
    assert (floor_k < stated_noise_k).all()


def test_landmarks_mend_a_clock_and_a_roll(scored):
    assert scored("noaa07_b", "--products", "soundings")["location_median_km"] <= 1.5


def test_msu_without_its_constants(scored, processed_scene):
    figures = scored("noaa07_a", "--products", "soundings", constants=False)
    folder = processed_scene("noaa07_a", "--products", "soundings", constants=False)
    assert figures["msu_worst_channel_bias_K"] <= 1.0
    assert figures["temperature_yield"] >= 0.8
    assert "estimated" in xr.load_dataset(folder / "msu.nc").calibration


def test_a_real_tropical_pass(real_pass, score, record_property):
    figures = score("real", real_pass("1256"))
    record_property("figures", figures)
    assert figures["good_soundings"] >= 300
    assert figures["sea_anomaly_median_K"] <= 1.5
    assert 265.5 <= figures["tropical_500hPa_mean_K"] <= 269.5
    assert figures["tropical_500hPa_spread_K"] <= 1.5
    assert figures["tropical_limb_bias_K"] <= 0.8


def in_words(values):
    return " ".join(f"{value:.2f}" for value in values.values)


@pytest.mark.parametrize("name", ["1201", "1256", "noaa18"])
def test_real_clear_radiances_scatter_within_their_errors(real_pass, name, record_property):
    """Those errors are noise, cloud and the model's. No bias is hidden in them."""
    soundings = xr.load_dataset(real_pass(name) / "soundings.nc")
    clear = soundings.isel(sounding=soundings.clear_qc == 0)
    scatter_k = clear.hirs_departure.std("sounding")
    stated_k = np.sqrt((clear.hirs_observed_error**2).mean("sounding"))
    by_day_k = soundings.hirs_observed.where(soundings.solar_zenith_angle < 90)

    record_property("figures", (clear.sizes["sounding"], in_words(scatter_k), in_words(stated_k)))
    assert clear.sizes["sounding"] > 30
    assert not (scatter_k > stated_k).any()
    assert not (stated_k.sel(channel=[15, 16]) > 1).any()
    assert by_day_k.sel(channel=slice(13, 19)).isnull().all()
    assert "HIRS: unknown" in soundings.biases


@pytest.fixture
def real_orbit(shared, processed):
    """The soundings of a whole orbit of NOAA-15's HIRS, on the day of the real passes."""
    (orbit,) = (shared / "samples/level1b").glob("NSS.HIRX*")
    return xr.load_dataset(processed(orbit, "--products", "soundings") / "soundings.nc")


def test_a_pass_and_a_whole_orbit_reveal_the_same_bias_in_hirs_15_and_16(real_pass, real_orbit):
    """A bias belongs to the instrument, so a tropical pass must agree with the globe about it."""
    revealed_k = []
    for soundings in (xr.load_dataset(real_pass("1256") / "soundings.nc"), real_orbit):
        means = soundings.sel(channel=[15, 16])[["hirs_bias", "hirs_bias_error", "hirs_departure"]]
        means = means.mean("sounding")
        revealed_k.append(means.hirs_bias)
        assert (means.hirs_bias > means.hirs_bias_error).all()
        assert (abs(means.hirs_departure) < 0.5).all()

    np.testing.assert_allclose(*revealed_k, atol=0.5)


SONDES_AT_MOST = {
    "temperature_850_300_rms_K": (1.5, 1.95),
    "temperature_250_10_rms_K": (1.5, 2.0),
    "error_over_stated_error": (1.2, 1.2),
    "share_off_by_4_errors": (0.003, 0.003),
    "surface_air_rms_K": (4.2, 4.2),
    "dew_point_700_300_rms_K": (5.6, 6.5),
    "water_rms_share": (0.13, 0.2),
}
SONDES_AT_LEAST = {
    "temperature_yield": (0.9, 0.9),
    "error_over_stated_error": (0.8, 0.8),
    "moisture_yield": (0.8, 0.2),
}


@pytest.mark.parametrize(("column", "name"), [(0, "sondes_noaa19"), (1, "sondes_noaa11")])
def test_the_air_of_real_ascents(shared, processed, score, column, name, record_property):
    views = shared / f"views/{name}.nc"
    folder = processed(views, "--biases", "none", "--products", "soundings")

    figures = score("views", folder, views.with_suffix(".truth.nc"))

    record_property("figures", figures)
    for key, limits in SONDES_AT_MOST.items():
        assert figures[key] <= limits[column], key
    for key, limits in SONDES_AT_LEAST.items():
        assert figures[key] >= limits[column], key


def test_the_shipped_biases_bring_real_amsua_to_a_weather_models(shared, processed, score):
    """They were fitted to these views; benchmarks/real_views.py scores views that were left out."""
    views = shared / "views/noaa19_amsua_20211211.nc"
    real = processed(views, "--products", "soundings")
    twin = processed(views.with_suffix(".twin.nc"), "--biases", "none", "--products", "soundings")

    figures = score("twin", real, twin)

    assert figures["twin_mean_bias_K"] <= 0.2
    assert figures["twin_worst_level_bias_K"] <= 0.5
    assert figures["twin_rms_K"] <= 0.9
    assert figures["twin_yield"] >= 0.9
    assert "2021-12-11" in xr.load_dataset(real / "soundings.nc").biases


def test_ice_in_a_real_orbit_is_no_sea_temperature(real_orbit):
    at_sea = real_orbit.isel(sounding=real_orbit.land_fraction == 0)
    is_cold = (at_sea.surface_temperature < 270) & (at_sea.clear_qc == 0)

    assert at_sea.surface_temperature.where(at_sea.surface_qc == 0).min() >= 271
    assert is_cold.sum() > 50
    assert (at_sea.surface_kind[is_cold] == SurfaceKind.SEA_ICE).all()


def test_the_later_generation_with_mhs(scored):
    figures = scored("noaa19_a", "--products", "soundings")
    assert figures["temperature_850_300_rms_K"] <= 0.9
    assert figures["dew_point_700_300_rms_K"] <= 2.8
    assert figures["moisture_yield"] >= 0.9


@pytest.mark.parametrize("method", ["physical", "regression"])
@pytest.mark.parametrize(
    ("satellite_name", "overhead_time", "station"),
    [
        ("NOAA-12", "1995-07-10T15:00:00", (-40.0, 179.0)),
        ("TIROS-N", "1979-12-31T23:58:00", (30.0, 75.0)),
    ],
    ids=["southern winter over the date line", "New Year over Tibet"],
)
def test_other_satellites_seasons_and_places(
    simulated, processed, satellite_name, overhead_time, station, method
):
    made = simulated(
        with_imager=False,
        minutes=9,
        satellite_name=satellite_name,
        overhead_time=overhead_time,
        station=station,
    )
    options = ["--biases", "none", "--products", "soundings", "--method", method]
    folder = processed(made.recording, *made.options, *options)
    soundings = xr.load_dataset(folder / "soundings.nc")
    error = errors_of(soundings, made.world)["temperature, 850 to 300 hPa"]
    temperature_k = soundings.air_temperature
    is_sea = (soundings.land_fraction == 0) & (soundings.surface_altitude == 0)

    assert error.rms < 2
    assert error.soundings > 0.6 * soundings.sizes["sounding"]
    assert np.ptp(soundings.time.values) < np.timedelta64(9, "m")
    assert temperature_k.sel(pressure=850).where(soundings.surface_altitude > 2000).isnull().all()
    assert (
        temperature_k.sel(pressure=1000)[is_sea & (soundings.temperature_qc == 0)].notnull().all()
    )


def test_our_own_pass_with_the_imager(short_pass, short_results):
    errors = errors_of(xr.load_dataset(short_results / "soundings.nc"), short_pass.world)
    hirs = xr.load_dataset(short_results / "hirs.nc")
    assert errors["temperature, 850 to 300 hPa"].rms < 1.5
    assert errors["sea temperature"].rms < 0.4
    assert hirs.clock_error_s == pytest.approx(0.6, abs=0.1)
    assert hirs.roll_deg == pytest.approx(-0.1, abs=0.03)
