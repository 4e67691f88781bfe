from itertools import product

import numpy as np
import pytest
import xarray as xr

from retrieval.climatology import climatology_at
from retrieval.forward import forward_model
from retrieval.water.amsu import WATER_CHANNELS, sea_emissivity_at_scan, water_columns
from retrieval.water.model import (
    PUBLISHED_COEFFICIENTS,
    PUBLISHED_GHZ,
    brightness_k,
    invert,
    nadir_emissivity,
    quadratic_terms,
    tolerance_k,
    wind_emissivity,
)
from retrieval.water.open_sea import WaterFlag, water_over_sea
from tovs.instruments import AMSUA
from tovs.satellites import satellite_named
from tovs.sphere import nearest, unit_vectors

SEA_K = np.array(300.0)
CALM = nadir_emissivity(PUBLISHED_GHZ, SEA_K, 0)
APRIL = np.datetime64("2010-04-15")


def published_densities(kelvin):
    return invert(PUBLISHED_COEFFICIENTS, kelvin, SEA_K, CALM).densities


def test_table_1_is_one_atmosphere_in_all_its_rows():
    """A sky's temperature is its air's times what it absorbs. That checks the lost exponents."""
    terms = quadratic_terms(np.array([18.0, 0.3]))
    downward_k, upward_k, transmittance = (PUBLISHED_COEFFICIENTS @ terms).T
    assert (downward_k / (1 - transmittance) > 265).all()
    assert (upward_k / (1 - transmittance) < 290).all()


def test_the_inversion_undoes_the_model():
    densities = np.array([[4.0, 0.0], [12, 0.2], [20, 0.45]])
    kelvin = brightness_k(PUBLISHED_COEFFICIENTS, densities, SEA_K, CALM)
    np.testing.assert_allclose(published_densities(kelvin), densities, atol=1e-3)


def test_temperatures_that_no_sky_gives_have_no_solution():
    assert np.isnan(published_densities(np.array([295.0, 100]))).all()


def test_what_a_wind_of_10_m_per_s_adds():
    by_the_authors = wind_emissivity(PUBLISHED_GHZ, SEA_K, 10)
    by_hollinger = wind_emissivity(PUBLISHED_GHZ, SEA_K, 10, by_hollinger=True)
    assert by_the_authors * SEA_K == pytest.approx([6.079, 7.638], abs=1e-3)
    assert by_hollinger * SEA_K == pytest.approx([5.422, 6.444], abs=1e-3)


def test_the_tolerance_of_a_linear_model_is_that_worked_out_by_hand():
    """T1 = 100 + 6 q + 40 M and T2 = 100 + 2 q + 80 M.

    So q changes by 0.2 dT1 - 0.1 dT2, and M by -0.005 dT1 + 0.015 dT2. With 0.5 and 0.03 allowed,
    q limits T1 to 2.5 K, and M limits T2 to 2 K.
    """
    coefficients = np.zeros((2, 3, 6))
    coefficients[:, 1, 3:] = [[6, 40, 100], [2, 80, 100]]  # an opaque sky, which only sends up
    kelvin = np.array([168.0, 136])
    limits_k = tolerance_k(coefficients, kelvin, SEA_K, CALM, np.array([0.5, 0.03]))
    np.testing.assert_allclose(limits_k, [[-2.5, 2.5], [-2, 2]], atol=0.011)


@pytest.mark.parametrize("allowed", [(0.5, 0.025), (1, 0.05)])
def test_each_limit_of_the_papers_example_just_uses_up_the_allowance(allowed, record_property):
    """Each channel errs alone here, so the limits are wider than those that the paper prints."""
    kelvin = np.array([180.0, 170])
    limits_k = tolerance_k(PUBLISHED_COEFFICIENTS, kelvin, SEA_K, CALM, np.array(allowed))
    record_property("figures", limits_k.tolist())
    for one_frequency, own_limits_k in zip(np.eye(2), limits_k, strict=True):
        wrong_k = kelvin + own_limits_k[:, None] * one_frequency
        errors = abs(published_densities(wrong_k) - published_densities(kelvin))
        assert (errors / allowed).max(1) == pytest.approx([1, 1], abs=0.01)


@pytest.mark.parametrize(
    ("allowed", "printed_k"),
    [((0.5, 0.025), [[-1.5, 1], [-2, 2]]), ((1, 0.05), [[-3, 2.5], [-3.5, 4]])],
)
def test_the_papers_limits_hold_to_its_step_if_both_channels_err(
    allowed, printed_k, record_property
):
    """Section 3.3 tried errors 0.5 K apart. It gives no sea temperature or wind."""
    kelvin = np.array([180.0, 170])

    def share_of_allowance(limits_k):
        corners_k = np.array(list(product(*limits_k)))
        errors = abs(published_densities(kelvin + corners_k) - published_densities(kelvin))
        return float((errors / allowed).max())

    one_step_k = np.array([-0.5, 0.5])
    record_property("figures", share_of_allowance(printed_k))
    assert share_of_allowance(printed_k - one_step_k) < 1
    assert share_of_allowance(printed_k + one_step_k) > 1


def clear_sea_k(latitude, longitude, zenith_deg):
    """The climate's clear air, and AMSU-A's channels (view, channel) over it."""
    count = len(zenith_deg)
    air = climatology_at(latitude, longitude, APRIL, np.full(count, 1013.0), np.zeros(count))
    model = forward_model(satellite_named("NOAA-15"), AMSUA)
    emissivity = np.full((count, AMSUA.channel_count), 0.65)
    emissivity[:, AMSUA.indices_of(WATER_CHANNELS)] = sea_emissivity_at_scan(air.skin_k, zenith_deg)
    return air, model.band.temperature_k(model.simulate(air, zenith_deg, emissivity).radiance)


@pytest.mark.parametrize("latitude", [0.0, 20.0, 45.0])
def test_one_atmosphere_gives_the_same_vapour_across_the_scan(latitude, record_property):
    """Simulated with the gases and the sea of the fit, so this checks the angles and no more."""
    zenith_deg = np.array([0.0, 20, 35, 45, 52, 57])
    air, kelvin = clear_sea_k(np.full(6, latitude), np.full(6, -160.0), zenith_deg)
    columns = water_columns(kelvin[:, AMSUA.indices_of(WATER_CHANNELS)], air.skin_k, zenith_deg)
    record_property("figures", float(np.ptp(columns.vapour)))
    assert np.ptp(columns.vapour) < 2
    assert abs(columns.cloud_water).max() < 0.03


def test_each_view_that_is_not_of_open_rainless_sea_says_why():
    # The Pacific, the Sahara, the Arctic Ocean, and the Pacific three times more.
    latitude = np.array([10.0, 22, 85, 10, 10, 10])
    longitude = np.array([-140.0, 10, 170, -140, -140, -140])
    zenith_deg = np.zeros(6)
    _, kelvin = clear_sea_k(latitude, longitude, zenith_deg)
    kelvin[3, AMSUA.index_of(1)] = np.nan
    kelvin[4, AMSUA.index_of(15)] -= 60  # scattered by the ice above rain
    kelvin[5, AMSUA.indices_of(WATER_CHANNELS)] = 100  # colder than the sea under no air at all
    water = water_over_sea(
        kelvin=kelvin[None],
        latitude=latitude[None],
        longitude=longitude[None],
        zenith_deg=zenith_deg[None],
        azimuth_deg=np.zeros((1, 6)),
        land_in_beam=np.zeros((1, 6)),
        time=APRIL,
    )
    assert water.quality[0].tolist() == [
        0,
        WaterFlag.LAND,
        WaterFlag.MAY_BE_ICE,
        WaterFlag.NO_DATA,
        WaterFlag.RAIN,
        WaterFlag.NO_SOLUTION,
    ]
    assert np.isfinite(water.columns.vapour[0]).tolist() == [True] + [False] * 5


def vapour_by_grody(amsua):
    """NOAA's regression (Grody and others, 2001), in kg m-2."""
    cosine = np.cos(np.radians(amsua.satellite_zenith_angle))
    depth = np.log((285 - amsua.brightness_temperature).clip(1))
    offset = 247.92 - (69.235 - 44.177 * cosine) * cosine
    at_23_ghz = depth.sel(channel=1, drop=True)
    at_31_ghz = depth.sel(channel=2, drop=True)
    return cosine * (offset - 116.27 * at_23_ghz + 73.409 * at_31_ghz)


def test_each_real_orbit_by_itself(shared, processed, record_property):
    """An orbit's edges and its middle see different weather, so their means differ.

    NOAA's regression sees the same weather. Our difference from it must not vary across the scan.
    """
    paths = sorted(shared.glob("samples/level1b/*AMAX*"))
    assert paths
    for path in paths:
        folder = processed(path, "--products", "water")
        water = xr.load_dataset(folder / "water.nc")
        vapour = water.water_vapour.where(abs(water.latitude) < 20)
        difference = vapour - vapour_by_grody(xr.load_dataset(folder / "amsua.nc"))
        # With no imager to say where it is clear, the commonest value stands for clear sky.
        cloud_water = water.cloud_water.where(abs(water.latitude) < 45)
        counts, edges = np.histogram(cloud_water, np.arange(-0.205, 0.4, 0.01))
        figures = {
            "mean": float(vapour.mean()),
            "edge less nadir": edge_less_nadir(vapour, water),
            "the same, from Grody": edge_less_nadir(difference, water),
            "clear cloud water": float(edges[counts.argmax()] + 0.005),
        }
        record_property("figures", figures)
        assert 35 <= figures["mean"] <= 55
        assert abs(figures["clear cloud water"]) <= 0.03
        assert abs(figures["the same, from Grody"]) < 1


def edge_less_nadir(values, water):
    zenith_deg = water.satellite_zenith_angle
    return float(values.where(zenith_deg > 45).mean() - values.where(zenith_deg < 20).mean())


def test_vapour_on_the_scene(scene, processed_scene, record_property):
    water = xr.load_dataset(processed_scene("noaa15_a", "--products", "water") / "water.nc")
    truth = xr.load_dataset(scene("noaa15_a").with_suffix(".truth.nc"))
    views = unit_vectors(water.latitude.values.ravel(), water.longitude.values.ravel())
    truths = unit_vectors(truth.latitude.values.ravel(), truth.longitude.values.ravel())
    index, distance_km = nearest(views, truths)
    true_vapour = truth.precipitable_water.sel(pressure=1000).values.ravel()[index[:, 0]]
    error = (water.water_vapour.values.ravel() - true_vapour)[distance_km[:, 0] < 40]
    rms = float(np.sqrt(np.nanmean(error**2)))
    record_property("figures", (rms, float(water.cloud_water.mean())))
    assert np.isfinite(error).sum() > 1000
    assert rms <= 2.5
