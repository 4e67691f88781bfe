from dataclasses import replace

import numpy as np
import pytest

from retrieval.climatology import climatology_at
from retrieval.forward import forward_model
from tovs.satellites import satellite_named

NAMES = [
    "amsua_noaa15",
    "amsua_noaa19",
    "avhrr_standin",
    "msu",
    "ssu_noaa06",
    "ssu_noaa14",
    "hirs_tirosn",
]
NAMES += [f"hirs_noaa{number:02d}" for number in (*range(6, 13), *range(14, 20))]


@pytest.mark.parametrize("name", NAMES)
def test_profiles_left_out_of_the_fit(shared, name, record_property):
    from tools.fit_forward_model import fit_and_score

    _, error_k = fit_and_score(shared / f"radiative/{name}.nc", held_out=True)
    record_property("figures", f"{np.median(error_k):.3f} {error_k.max():.3f}")
    assert np.median(error_k) <= 0.1 and error_k.max() <= 0.4


def test_the_command_with_the_shipped_fit(shared, tovs, score, tmp_path):
    import xarray as xr

    reference = xr.load_dataset(shared / "radiative/hirs_noaa11.nc")
    views = "--zenith", *reference.zenith.values, "--emissivity", *reference.emissivity.values
    tovs(
        "forward",
        shared / "radiative/profiles.nc",
        "--satellite",
        "NOAA 11",
        "--instrument",
        "hirs",
        *views,
        "--out",
        tmp_path / "out.nc",
    )
    figures = score("forward", tmp_path / "out.nc", shared / "radiative/hirs_noaa11.nc")
    assert figures["forward_profiles"] == 180 and figures["forward_worst_channel_rms_K"] <= 0.4


@pytest.mark.parametrize(
    ("satellite", "key"),
    [
        ("NOAA-7", "hirs"),
        ("NOAA-7", "msu"),
        ("NOAA-7", "ssu"),
        ("NOAA-15", "amsua"),
        ("NOAA-15", "avhrr"),
    ],
)
def test_jacobians_agree_with_finite_differences(satellite, key):
    model, zenith = forward_model(satellite_named(satellite), key), np.array([5.0, 35])
    air = climatology_at(
        np.array([15.0, 60]),
        np.array([150.0, 90]),
        np.datetime64("1990-04-01"),
        np.array([1012.0, 870]),
        np.array([0, 1.0]),
    )
    seen = model.simulate(air, zenith, 0.8, jacobians=True)
    per_kelvin, shape = (
        model.band.radiance_per_kelvin(model.band.temperature_k(seen.radiance)),
        np.cos(np.arange(51) / 4),
    )
    changes = {
        "temperature": (
            lambda step: replace(air, temperature_k=air.temperature_k + step * shape),
            seen.jacobians.temperature @ shape,
            0.5,
        ),
        "water": (
            lambda step: replace(air, water_ppmv=air.water_ppmv * np.exp(step * shape)),
            seen.jacobians.log_water @ shape,
            0.05,
        ),
        "ozone": (
            lambda step: replace(air, ozone_ppmv=air.ozone_ppmv * np.exp(step * shape)),
            seen.jacobians.log_ozone @ shape,
            0.05,
        ),
        "skin": (lambda step: replace(air, skin_k=air.skin_k + step), seen.jacobians.skin, 0.5),
    }
    for name, (moved, slope, step) in changes.items():
        up, down = (model.simulate(moved(side * step), zenith, 0.8).radiance for side in (1, -1))
        np.testing.assert_allclose(
            step * slope / per_kelvin,
            (up - down) / 2 / per_kelvin,
            atol=0.005,
            rtol=0.02,
            err_msg=name,
        )
