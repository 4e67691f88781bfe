"""Cloud tops, in a made-up atmosphere that owes nothing to the forward model."""

import numpy as np
import pytest

from retrieval.clouds.tops import (
    SLICING_CHANNELS,
    best_top_hpa,
    cloud_emissivity,
    co2_slicing,
    window_top_hpa,
)
from retrieval.forward import Simulation
from tovs.instruments import HIRS
from tovs.levels import MODEL_HPA
from tovs.planck import Band

BAND = Band(np.full(HIRS.channel_count, 720.0))
LEVEL_K = 290 + 50 * np.log(np.maximum(MODEL_HPA, 200) / 1000)
SURFACE_HPA = np.array([1000.0])


def overcast_radiance():
    """(level, channel). HIRS 4 to 7 see down to 350, 550, 750 and 950 hPa, and the rest to all."""
    peak_hpa = np.full(HIRS.channel_count, np.inf)
    peak_hpa[HIRS.indices_of([4, 5, 6, 7])] = [350, 550, 750, 950]
    to_space = np.exp(-((MODEL_HPA[:, None] / peak_hpa) ** 2))
    planck = BAND.radiance(LEVEL_K[:, None])
    return planck[0] + np.cumsum(to_space * np.diff(planck, axis=0, prepend=planck[:1]), axis=0)


def sliced(top_hpa, amount, missing=()):
    overcast = overcast_radiance()
    clear = overcast[MODEL_HPA == 1000]
    observed = (1 - amount) * clear + amount * overcast[top_hpa == MODEL_HPA]
    observed[:, HIRS.indices_of(missing)] = np.nan
    five = HIRS.indices_of(SLICING_CHANNELS)
    simulation = Simulation(clear[:, five], transmittance=None, overcast=overcast[None, :, five])
    noise = np.full(len(five), 0.1)
    tropopause_hpa = np.array([200.0])
    band = BAND.take(five)
    return co2_slicing(observed[:, five], noise, band, simulation, tropopause_hpa, SURFACE_HPA)


@pytest.mark.parametrize(("top_hpa", "amount"), [(300, 0.5), (400, 0.8)])
def test_slicing_finds_a_thin_high_cloud(top_hpa, amount):
    slicing = sliced(top_hpa, amount)

    assert slicing.top_hpa[0] == pytest.approx(top_hpa, abs=25)  # half a model layer
    assert slicing.effective_amount[0] == pytest.approx(amount, abs=0.05)


def test_slicing_gives_no_top_for_a_clear_sky_or_from_two_channels():
    assert np.isnan(sliced(300, 0).top_hpa[0])
    assert sliced(300, 0).effective_amount[0] == 0
    assert np.isnan(sliced(300, 0.5, missing=[4, 5, 6]).top_hpa[0])


def test_the_window_top_is_where_the_air_is_as_cold():
    cloud_k = 290 + 50 * np.log([0.62, 0.33])

    top_hpa = window_top_hpa(cloud_k, np.tile(LEVEL_K, (2, 1)), SURFACE_HPA.repeat(2))

    np.testing.assert_allclose(top_hpa, [620, 330])


def test_under_an_inversion_the_lowest_match_is_taken():
    level_k = np.where(MODEL_HPA == 890, 270, LEVEL_K)

    assert window_top_hpa(np.array([270.0]), level_k[None], SURFACE_HPA) == pytest.approx(890)


def test_slicing_is_believed_only_for_a_high_cloud_that_is_not_under_the_window_top():
    slicing_hpa = np.array([300, 700, 500, np.nan, 300])
    window_hpa = np.array([600, 800, 300, 850, np.nan])

    assert best_top_hpa(slicing_hpa, window_hpa).tolist() == [300, 800, 300, 850, 300]


def test_emissivity_is_the_share_of_a_black_clouds_effect():
    emissivity = cloud_emissivity(
        clear=np.array([100.0, 100]),
        observed=np.array([85.0, 100]),
        coldest=np.array([40.0, 100]),
        cloud_fraction=np.array([0.5, 0]),
    )

    np.testing.assert_allclose(emissivity, [0.5, np.nan])
