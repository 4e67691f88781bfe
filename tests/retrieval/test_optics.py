"""The retrieval of cloud optics, and the screening of its results."""

import numpy as np
import pytest
import xarray as xr

from jobs.files.cloud_tables import read_cloud_tables
from retrieval.climatology import climatology_at
from retrieval.forward import forward_model
from retrieval.optics.estimate import Clouds, retrieve_clouds
from retrieval.optics.lookup import Angles
from retrieval.optics.measurements import CHANNELS, TEMPERATURES, Boxes, measurements_of
from retrieval.optics.model import THERMAL_CHANNELS, ClearSky
from retrieval.optics.products import OpticsFlag, cloud_properties, water_path_kg_per_m2
from retrieval.optics.tables import AVHRR_CHANNEL_UM
from tests.retrieval.test_cloud_tables import water_slab
from tovs.instruments import AVHRR
from tovs.levels import MODEL_HPA
from tovs.satellites import satellite_named

SEA_ALBEDO = {"1": 0.05, "3A": 0.03, "3B": 0.02}
TOP_HPA = 750


def clear_sky_over_the_pacific(view_zenith_deg):
    count = len(view_zenith_deg)
    latitude = np.full(count, 35.0)
    longitude = np.full(count, 160.0)
    may = np.datetime64("2010-05-01")
    air = climatology_at(latitude, longitude, may, np.full(count, 1013.0), np.zeros(count))
    model = forward_model(satellite_named("NOAA-19"), AVHRR)
    clear = model.simulate(air, view_zenith_deg, 0.98, overcast=True)
    return ClearSky(
        band=model.band,
        radiance=clear.radiance,
        overcast_radiance=clear.overcast,
        transmittance=clear.level_transmittance,
        temperature_k=air.temperature_k,
        surface_hpa=air.surface_hpa,
    )


def measured_by_the_solver(thickness, radius_um, angles, sky, column):
    """One box's five measurements, from the solver itself and with no table."""
    view_deg = angles.view_zenith_deg
    sun_deg = angles.solar_zenith_deg.item()
    sun_cosine = np.cos(np.radians(sun_deg))
    view_cosine = np.cos(np.radians(view_deg.item()))
    slabs = {name: water_slab(um, thickness, radius_um) for name, um in AVHRR_CHANNEL_UM.items()}
    under_sky = {name: slab.under_sky(view_deg) for name, slab in slabs.items()}

    reflectance = {}
    for name, albedo in SEA_ALBEDO.items():
        under_sun = slabs[name].under_sun(sun_deg, view_deg, angles.azimuth_deg)
        downward = under_sun.direct_transmittance + under_sun.scattered_transmittance
        upward = under_sky[name].transmittance / (1 - under_sky[name].flux_reflectance * albedo)
        reflectance[name] = (under_sun.reflectance + downward * albedo * upward).item()

    level = np.searchsorted(MODEL_HPA, TOP_HPA)
    to_space = sky.transmittance[column, level]
    black_cloud = to_space * sky.band.radiance(sky.temperature_k[column, level, None])
    air_above = sky.overcast_radiance[column, level] - black_cloud
    transmitted = np.ravel([under_sky[name].transmittance for name in THERMAL_CHANNELS])
    reflected = np.ravel([under_sky[name].reflectance for name in THERMAL_CHANNELS])
    emissivity = np.ravel([slabs[name].emissivity(view_deg) for name in THERMAL_CHANNELS])
    radiance = transmitted * (sky.radiance[column] - air_above) + emissivity * black_cloud
    radiance += air_above * (1 + reflected * to_space)

    short_wave = THERMAL_CHANNELS.index("3B")
    sunlight = sky.band.radiance(5800.0)[short_wave] * 6.8e-5 * sun_cosine / np.pi
    down_and_up = to_space[short_wave] ** (1 + view_cosine / sun_cosine)
    radiance[short_wave] += reflectance["3B"] * sunlight * down_and_up
    through_ozone = np.exp(-0.025 * (1 / sun_cosine + 1 / view_cosine))
    return [reflectance["1"] * through_ozone, reflectance["3A"], *sky.band.temperature_k(radiance)]


@pytest.mark.parametrize("missing_channel", ["3B", "3A"])
def test_thickness_and_radius_come_back_from_the_solver(missing_channel, record_property):
    random = np.random.default_rng(63)
    count = 8
    thickness = np.geomspace(4.2, 39, count)
    radius_um = random.uniform(6, 19, count)
    angles = Angles(
        solar_zenith_deg=random.uniform(20, 65, count),
        view_zenith_deg=random.uniform(3, 55, count),
        azimuth_deg=random.uniform(50, 175, count),
    )
    sky = clear_sky_over_the_pacific(angles.view_zenith_deg)
    measured = np.zeros((count, len(CHANNELS)))
    for box in range(count):
        own_angles = angles.take([box])
        measured[box] = measured_by_the_solver(thickness[box], radius_um[box], own_angles, sky, box)
    pixel_noise = 0.001, 0.001, 0.15, 0.1, 0.1
    measured += random.standard_normal(measured.shape) * pixel_noise
    measured[:, CHANNELS.index(missing_channel)] = np.nan

    tables = read_cloud_tables()
    boxes = Boxes(measured, angles, is_sea=np.ones(count, bool), column=np.arange(count))
    clouds = retrieve_clouds(tables.water, tables.ice, boxes, sky)
    thickness_error = float(abs(clouds.optical_thickness / thickness - 1).max())
    radius_error = float(abs(clouds.effective_radius_um / radius_um - 1).max())
    record_property("figures", (thickness_error, radius_error))
    assert thickness_error <= 0.1
    assert radius_error <= 0.1
    assert not clouds.is_ice.any()
    assert abs(clouds.top_hpa - TOP_HPA).max() < 40


def test_twilight_has_neither_reflectances_nor_channel_3b():
    angles = Angles(np.array([60.0, 85, 100]), np.zeros(3), np.zeros(3))
    measured = np.tile([0.5, 0.4, 280, 270, 269], (3, 1))
    boxes = Boxes(measured, angles, is_sea=np.ones(3, bool), column=np.zeros(3, int))
    inverse_covariance = measurements_of(boxes).inverse_covariance
    has_weight = np.diagonal(inverse_covariance, axis1=1, axis2=2) > 0
    assert has_weight.tolist() == [[1, 1, 1, 1, 1], [0, 0, 0, 1, 1], [0, 0, 1, 1, 1]]
    # Channels 4 and 5 each have an error of 0.25 K, and share one of 0.8 K.
    covariance = np.linalg.inv(inverse_covariance[2, TEMPERATURES, TEMPERATURES])
    np.testing.assert_allclose(covariance[1:, 1:], [[0.7025, 0.64], [0.64, 0.7025]], rtol=1e-4)


def test_a_cloud_of_thickness_15_and_radius_10_um_holds_100_g_of_water():
    path = water_path_kg_per_m2(np.full(2, 15.0), np.full(2, 10.0), np.array([False, True]))
    assert path == pytest.approx([0.1, 0.0917])


def test_each_box_without_a_value_says_why():
    # A good box, a poor fit, a vague radius, a thick cloud at night, a clear box and a lost one.
    log_errors = np.array([[0.3, 0.1, 0.05], [0.3, 0.1, 0.05], [0.3, 0.4, 0.05], [0.3, 0.1, 0.05]])
    clouds = Clouds(
        optical_thickness=np.full(4, 15.0),
        effective_radius_um=np.full(4, 10.0),
        top_hpa=np.full(4, 800.0),
        top_k=np.full(4, 275.0),
        covariance=log_errors[:, None] ** 2 * np.eye(3),
        is_ice=np.zeros(4, bool),
        is_on_ground=np.zeros_like(np.zeros(4, bool)),
        chi_square=np.array([1.0, 9, 1, 1]),
    )
    cloud_fraction = np.array([[1, 1, 1, 1, 0.1, np.nan]])
    found = cloud_properties(clouds, cloud_fraction, np.array([[40.0, 40, 40, 120, 40, 40]]))
    assert found.quality[0].tolist() == [
        0,
        OpticsFlag.POOR_FIT,
        OpticsFlag.RADIUS_UNKNOWN,
        OpticsFlag.THICKNESS_UNKNOWN | OpticsFlag.NO_SUNLIGHT,
        OpticsFlag.NOT_CLOUDY,
        OpticsFlag.NO_DATA,
    ]
    assert np.isfinite(found.top_hpa.value[0]).tolist() == [1, 0, 1, 1, 0, 0]
    assert np.isfinite(found.water_path_kg_per_m2.value[0]).tolist() == [1, 0, 0, 0, 0, 0]
    assert found.water_path_kg_per_m2.error[0, 0] == pytest.approx(0.1 * np.hypot(0.3, 0.1))


def test_at_night_a_thick_cloud_gives_only_its_top(short_results):
    optics = xr.load_dataset(short_results / "cloud_optics.nc")
    low = optics.where((optics.cloud_fraction == 1) & (optics.cloud_top_pressure > 600))
    assert low.cloud_top_pressure.count() > 100
    assert 650 < low.cloud_top_pressure.median() < 850
    assert low.optical_thickness.count() < 0.2 * low.cloud_top_pressure.count()


def test_the_real_lines_give_plausible_clouds(real_pass, record_property):
    optics = xr.load_dataset(real_pass("frames") / "cloud_optics.nc")
    for name in ("optical_thickness", "effective_radius", "cloud_top_pressure", "chi_square"):
        quantiles = optics[name].quantile([0.1, 0.5, 0.9]).values.round(1).tolist()
        record_property("figures", (name, int(optics[name].count()), quantiles))
    assert optics.cloud_top_pressure.count() > 500
    # Bright, warm ground fills the middle. It passes the visible test, and must then fit no cloud.
    assert optics.cloud_top_pressure[:, 240:340].count() < 30
    assert 1 < optics.optical_thickness.median() < 60
    assert 5 < optics.effective_radius.median() < 45
