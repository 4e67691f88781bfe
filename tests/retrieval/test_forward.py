"""The forward model: against physics, against its own finite differences, and the reference."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from retrieval.climatology import climatology_at
from retrieval.forward import forward_model
from retrieval.forward.emissivity import fresnel_emissivity
from retrieval.forward.model import read_model, write_model
from tovs.instruments import AMSUA, AVHRR, HIRS, MHS, MSU, SSU
from tovs.levels import MODEL_HPA
from tovs.moist_air import height_above_m, ppmv_of_vapour, saturation_hpa
from tovs.satellites import satellite_named
from tovs.tables import shipped_path

TABLES = ["amsua_noaa15", "amsua_noaa19", "avhrr_standin", "msu", "ssu_noaa06", "ssu_noaa14"]
TABLES += ["hirs_tirosn", "amsub_noaa16", "mhs_noaa19"]
TABLES += [f"hirs_noaa{number:02d}" for number in (*range(6, 13), *range(14, 20))]
ZENITH_DEG = np.array([5.0, 35])


@pytest.fixture(params=[HIRS, MSU, SSU, AMSUA, MHS, AVHRR], ids=lambda instrument: instrument.key)
def model(request):
    satellite = satellite_named(request.param.satellites[-1])
    return forward_model(satellite, request.param)


@pytest.fixture(scope="module")
def air():
    """A tropical sea, and high land in the north."""
    return climatology_at(
        latitude=np.array([15.0, 60]),
        longitude=np.array([150.0, 90]),
        time=np.datetime64("1990-04-01"),
        surface_hpa=np.array([1012.0, 870]),
        land_fraction=np.array([0, 1.0]),
    )


def test_isothermal_air_over_a_black_surface_shows_its_temperature(model, air):
    air = replace(air, temperature_k=np.full_like(air.temperature_k, 260), skin_k=np.full(2, 260.0))

    seen = model.simulate(air, ZENITH_DEG, 1.0, overcast=True)

    np.testing.assert_allclose(model.band.temperature_k(seen.radiance), 260, atol=0.01)
    np.testing.assert_allclose(model.band.temperature_k(seen.overcast), 260, atol=0.01)


def test_fresnel_at_nadir_and_at_brewsters_angle():
    index = 3
    zenith_deg = np.array([0, np.degrees(np.arctan(index))])

    vertical, horizontal = fresnel_emissivity(np.array(index**2 + 0j), zenith_deg)

    np.testing.assert_allclose(vertical, [0.75, 1])
    np.testing.assert_allclose(horizontal, [0.75, 0.36])


def test_jacobians_agree_with_finite_differences(model, air):
    seen = model.simulate(air, ZENITH_DEG, 0.8, jacobians=True)
    jacobians = seen.jacobians
    radiance_per_k = model.band.radiance_per_kelvin(model.band.temperature_k(seen.radiance))
    wave = np.cos(np.arange(len(MODEL_HPA)) / 4)

    def check(expected_change, name, above, below):
        upper = model.simulate(replace(air, **{name: above}), ZENITH_DEG, 0.8).radiance
        lower = model.simulate(replace(air, **{name: below}), ZENITH_DEG, 0.8).radiance
        change_k = (upper - lower) / 2 / radiance_per_k
        expected_k = expected_change / radiance_per_k
        np.testing.assert_allclose(expected_k, change_k, atol=0.005, rtol=0.02, err_msg=name)

    step_k = 0.5 * wave
    warmer_k = air.temperature_k + step_k
    check(jacobians.temperature @ step_k, "temperature_k", warmer_k, air.temperature_k - step_k)
    log_step = 0.05 * wave
    factor = np.exp(log_step)
    water = air.water_ppmv
    check(jacobians.log_water @ log_step, "water_ppmv", water * factor, water / factor)
    ozone = air.ozone_ppmv
    check(jacobians.log_ozone @ log_step, "ozone_ppmv", ozone * factor, ozone / factor)
    check(jacobians.skin * 0.5, "skin_k", air.skin_k + 0.5, air.skin_k - 0.5)


def test_amsuas_vapour_goes_on_absorbing_in_very_moist_air(air, record_property):
    """Against Rosenkranz's model. The reference of the fit stops absorbing short of saturation."""
    from pyrtlib.tb_spectrum import TbCloudRTE

    model = forward_model(satellite_named("NOAA-19"), AMSUA)
    windows = model.indices_of([1, 2, 15])
    tropical = replace(air.take(slice(1)), surface_hpa=np.array([1000.0]))
    levels = (MODEL_HPA <= 1000) & (MODEL_HPA >= 5)
    heights_m = height_above_m(tropical.temperature_k, MODEL_HPA, tropical.surface_hpa, MODEL_HPA)
    ours = []
    theirs = []
    for humidity in (0.4, 0.7, 1.0):
        by_level = np.where(MODEL_HPA >= 200, humidity, 1e-4)
        vapour_hpa = by_level * saturation_hpa(tropical.temperature_k)
        moist = replace(tropical, water_ppmv=ppmv_of_vapour(vapour_hpa, MODEL_HPA))
        ours.append(-np.log(model.simulate(moist, np.zeros(1), 1.0).transmittance[0, windows]))
        column = (heights_m[0] / 1000, MODEL_HPA, tropical.temperature_k[0], by_level)
        from_the_ground = [values[levels][::-1].astype(float) for values in column]
        rosenkranz = TbCloudRTE(*from_the_ground, np.array([23.8, 31.4, 89.0]))
        rosenkranz.init_absmdl("R20")
        depths = rosenkranz.execute()
        theirs.append((depths["tauwet"] + depths["taudry"]).to_numpy())

    ratio = np.diff(ours, axis=0) / np.diff(theirs, axis=0)
    record_property("figures", ratio.round(2).tolist())
    np.testing.assert_allclose(ratio, 1, atol=0.15)


def test_a_table_is_written_as_it_was_shipped(tmp_path):
    shipped = shipped_path("retrieval", "msu.npz")

    write_model(tmp_path / "msu.npz", read_model(shipped, MSU))

    with np.load(shipped) as before, np.load(tmp_path / "msu.npz") as after:
        np.testing.assert_equal(dict(after), dict(before))


@pytest.mark.parametrize("table", TABLES)
def test_profiles_left_out_of_the_fit(shared, table, record_property):
    from tools.fit_forward_model import fit_and_score

    _, error_k = fit_and_score(shared / f"radiative/{table}.nc", held_out=True)

    record_property("figures", f"{np.median(error_k):.3f} {error_k.max():.3f}")
    assert np.median(error_k) <= (0.15 if table.startswith(("mhs", "amsub")) else 0.1)
    assert error_k.max() <= 0.4


def test_the_command_with_the_shipped_fit(shared, tovs, score, tmp_path):
    reference_path = shared / "radiative/hirs_noaa11.nc"
    reference = xr.load_dataset(reference_path)
    instrument = ["--satellite", "NOAA 11", "--instrument", "hirs"]
    views = ["--zenith", *reference.zenith.values, "--emissivity", *reference.emissivity.values]
    out = tmp_path / "out.nc"

    tovs("forward", shared / "radiative/profiles.nc", *instrument, *views, "--out", out)

    figures = score("forward", out, reference_path)
    assert figures["forward_profiles"] == 180
    assert figures["forward_worst_channel_rms_K"] <= 0.4
