import numpy as np
import pytest
import xarray as xr

from retrieval.water.model import (
    PUBLISHED,
    PUBLISHED_GHZ,
    brightness_k,
    inverted,
    nadir_emissivity,
    terms_of,
    tolerance_k,
    wind_emissivity,
)

SEA_K = np.array(300.0)
CALM = nadir_emissivity(PUBLISHED_GHZ, SEA_K, 0)


def test_table_1_is_one_atmosphere_in_all_its_rows():
    """A sky's temperature is that of its air times what it absorbs, which checks the restored exponents."""
    down_k, up_k, transmittance = (PUBLISHED @ terms_of(np.array([18.0, 0.3]))).T
    assert ((down_k / (1 - transmittance) > 265) & (up_k / (1 - transmittance) < 290)).all()


def test_inversion_and_the_wind_terms():
    amounts = np.array([[4.0, 0.0], [12, 0.2], [20, 0.45]])
    np.testing.assert_allclose(
        inverted(PUBLISHED, brightness_k(PUBLISHED, amounts, SEA_K, CALM), SEA_K, CALM)[0], amounts, atol=1e-3
    )
    assert np.isnan(inverted(PUBLISHED, np.array([295.0, 100]), SEA_K, CALM)[0]).all()
    assert wind_emissivity(PUBLISHED_GHZ, SEA_K, 10) * 300 == pytest.approx([6.079, 7.638], abs=1e-3)
    assert wind_emissivity(PUBLISHED_GHZ, SEA_K, 10, by_hollinger=True) * 300 == pytest.approx([5.422, 6.444], abs=1e-3)


def test_the_papers_tolerances_lie_within_ours():
    """docs/methods.md says why they are narrower."""
    for allowed, printed in (([0.5, 0.025], [[-1.5, 1], [-2, 2]]), ([1, 0.05], [[-3, 2.5], [-3.5, 4]])):
        ratio = tolerance_k(PUBLISHED, np.array([180.0, 170]), SEA_K, CALM, np.array(allowed)) / printed
        assert ((ratio > 1) & (ratio < 2.4)).all()


def test_real_orbits(shared, processed, record_property):
    """One orbit's edges and middle see different weather, so the two are pooled, and each is held to NOAA's formula."""
    folders = [processed(path, "--products", "water") for path in sorted(shared.glob("samples/level1b/*AMAX*"))]
    orbits = [
        xr.load_dataset(folder / "water.nc").assign(
            brightness_temperature=xr.load_dataset(folder / "amsua.nc").brightness_temperature
        )
        for folder in folders
    ]

    def limb(values, views):
        values, zenith = values.where(abs(views.latitude) < 20), views.satellite_zenith_angle
        return float(values.where(zenith > 45).mean() - values.where(zenith < 20).mean())

    for views in orbits:
        mean = float(views.water_vapour.where(abs(views.latitude) < 20).mean())
        # With no imager to say where it is clear, the commonest value stands for clear sky.
        counts, edges = np.histogram(views.cloud_water.where(abs(views.latitude) < 45), np.arange(-0.205, 0.4, 0.01))
        clear = float(edges[counts.argmax()] + 0.005)
        # Grody and others (2001).
        cosine, depth = (
            np.cos(np.radians(views.satellite_zenith_angle)),
            np.log((285 - views.brightness_temperature).clip(1)),
        )
        theirs = cosine * (
            247.92 - (69.235 - 44.177 * cosine) * cosine - 116.27 * depth[..., 0] + 73.409 * depth[..., 1]
        )
        record_property(
            "figures", (mean, limb(views.water_vapour, views), limb(views.water_vapour - theirs, views), clear)
        )
        assert 35 <= mean <= 55 and abs(clear) <= 0.03 and abs(limb(views.water_vapour - theirs, views)) < 1
    both = xr.concat(orbits, "line")
    record_property("pooled", limb(both.water_vapour, both))
    assert abs(limb(both.water_vapour, both)) < 2


def test_vapour_on_the_scene(scene, processed_scene, record_property):
    from tovs.sphere import nearest, unit_vectors

    water = xr.load_dataset(processed_scene("noaa15_a", "--products", "water") / "water.nc")
    truth = xr.load_dataset(scene("noaa15_a").with_suffix(".truth.nc"))
    index, km = nearest(
        *(unit_vectors(part.latitude.values.ravel(), part.longitude.values.ravel()) for part in (water, truth))
    )
    error = (
        water.water_vapour.values.ravel() - truth.precipitable_water.sel(pressure=1000).values.ravel()[index[:, 0]]
    )[km[:, 0] < 40]
    record_property("figures", (float(np.sqrt(np.nanmean(error**2))), float(water.cloud_water.mean())))
    assert np.isfinite(error).sum() > 1000 and np.sqrt(np.nanmean(error**2)) <= 2.5
