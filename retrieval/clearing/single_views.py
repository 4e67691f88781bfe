"""Clear radiances from one HIRS view, which has neither an imager nor neighbours to help it.

1. The air is retrieved from what cloud leaves alone: the microwave channels, and HIRS 1 to 3.
2. That air says what HIRS would see under clear sky, and over a black cloud at each level.
3. `view_cloud.py` finds the cloud that explains the difference from what HIRS did see.
4. Its dimming is added back. A channel that sees only air above the cloud gains nothing, and keeps
   its small error. One that sees the cloud gets a large error, and so little or no weight.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from retrieval.clearing.cloud_height import HIRS_WINDOW_CHANNEL, TOP_LEVELS, is_low_enough
from retrieval.clearing.result import ClearRadiances
from retrieval.clearing.soundings import HirsSpots
from retrieval.clearing.view_cloud import ExpectedAir, SeenView, ViewCloud, cloud_of_views
from retrieval.cloud_threshold import IMAGER_CHANNELS
from retrieval.forward import Model
from retrieval.inversion import state
from retrieval.inversion.observations import Observed
from retrieval.inversion.physical import linearised, physical_retrieval
from retrieval.inversion.prior import Situation
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import HIRS
from tovs.levels import MODEL_HPA

METHOD = "slicing"

# All chosen.
_BLOCK_VIEWS = 512  # solved together, so that memory does not grow with the file
_LEAST_CLEAR_CHANCE = 0.5  # a view counts as clear if that is likelier than not
_LEAST_CLOUD_DEPTH_HPA = 20  # a top lies at least so far above the ground
# The dimming was fitted against the microwave channels, which the retrieval then takes again. With
# twice its variance, what it repeats of them has little weight.
_VARIANCE_FACTOR = 2.0
_MOST_DIMMING_K = 35.0  # in the window. A colder cloud hides the lower half of the troposphere
_STAND_IN_K = 250.0  # for a missing channel, whose slopes are wanted all the same
_WINDOW = HIRS.index_of(HIRS_WINDOW_CHANNEL)


def as_seen(model: Model, hirs: HirsSpots) -> ClearRadiances:
    """Each sounding's warmest spot, and so its clearest, with its cloud not yet taken out."""
    soundings, _, channels = hirs.kelvin.shape
    warmest = np.nan_to_num(hirs.kelvin[..., _WINDOW]).argmax(axis=1)
    seen_k = hirs.kelvin[np.arange(soundings), warmest]
    missing = np.full(soundings, np.nan)
    nowhere = np.zeros(soundings, bool)
    return ClearRadiances(
        clear_k=seen_k,
        covariance_k2=np.zeros((soundings, channels, channels), np.float32),
        noise_k=hirs.noise_in(model.band) / model.band.radiance_per_kelvin(seen_k),
        observed_k=seen_k,
        gamma=np.zeros(soundings),
        used_imager=nowhere,
        sees_ground=nowhere,
        imager_clear_k=np.full((soundings, len(IMAGER_CHANNELS)), np.nan),
        imager_clear_pixels=missing,
        imager_coldest_k=missing,
        cloud_fraction=missing,
        method=METHOD,
        sounds_above_cloud=nowhere,
        imager_share=np.zeros(seen_k.shape),
        imager_doubt_k=np.zeros(soundings),
    )


def cleared_views(
    seen: ClearRadiances, situation: Situation, instruments: list[Observed], wanted: Booleans
) -> ClearRadiances:
    """`seen`, from `as_seen`, with the cloud taken out of the `wanted` soundings.

    The other soundings have NaN. `instruments` are as the retrieval would take them, less their
    known biases, and the first is HIRS as it was seen. The result has those biases still in it.
    """
    band = instruments[0].model.band
    dimming = np.full(seen.clear_k.shape, np.nan)
    covariance = np.full(seen.covariance_k2.shape, np.nan, np.float32)
    clear_chance = np.zeros(len(wanted))
    has_window = np.isfinite(instruments[0].brightness_k[:, _WINDOW])
    channels_used = instruments[0].is_used.sum(axis=1)
    chosen = np.flatnonzero(wanted & (channels_used > 0))
    # Views by day go together, so that the channels which they lack cost nothing.
    chosen = chosen[np.argsort(channels_used[chosen], kind="stable")]
    for start in range(0, len(chosen), _BLOCK_VIEWS):
        block = chosen[start : start + _BLOCK_VIEWS]
        cloud = _cloud_in(block, situation, instruments)
        dimming[block] = cloud.dimming
        covariance[block] = _VARIANCE_FACTOR * cloud.covariance
        clear_chance[block] = cloud.clear_chance

    clear_k = band.temperature_k(band.radiance(seen.clear_k) + dimming)
    per_kelvin = band.radiance_per_kelvin(clear_k)
    covariance /= per_kelvin[:, :, None]
    covariance /= per_kelvin[:, None, :]
    # Without the window, low cloud cannot be ruled out, however well the other channels fit.
    gamma = has_window * clear_chance / _LEAST_CLEAR_CHANCE
    return replace(
        seen,
        clear_k=clear_k,
        covariance_k2=covariance,
        noise_k=seen.noise_k * band.radiance_per_kelvin(seen.clear_k) / per_kelvin,
        gamma=gamma,
        sees_ground=gamma >= 1,
        sounds_above_cloud=np.asarray(np.isfinite(clear_k).any(axis=1)),
    )


def is_worth_slicing(by_q8: ClearRadiances, seen: ClearRadiances) -> Booleans:
    """(sounding,) the boxes that Method Q8 cannot clear, but for those under thick high cloud."""
    is_cleared = by_q8.is_clear & by_q8.sees_ground
    dimming_k = by_q8.clear_k[:, _WINDOW] - seen.clear_k[:, _WINDOW]
    return np.asarray(~is_cleared & ~(dimming_k > _MOST_DIMMING_K))


def with_sliced_boxes(by_q8: ClearRadiances, sliced: ClearRadiances) -> ClearRadiances:
    """Method Q8's boxes, but with the clearest spot's radiances wherever those were worked out.

    Such a box counts as cloudy, whatever its gamma was: it is not known to see the ground.
    """
    is_sliced = sliced.sounds_above_cloud
    by_channel = is_sliced[:, None]
    return replace(
        by_q8,
        gamma=np.where(is_sliced, 0, by_q8.gamma),
        clear_k=np.where(by_channel, sliced.clear_k, by_q8.clear_k),
        covariance_k2=np.where(by_channel[..., None], sliced.covariance_k2, by_q8.covariance_k2),
        noise_k=np.where(by_channel, sliced.noise_k, by_q8.noise_k),
        sounds_above_cloud=is_sliced,
    )


def _cloud_in(views: Integers, situation: Situation, instruments: list[Observed]) -> ViewCloud:
    situation = situation.take(views)
    hirs, *others = (observed.take(views) for observed in instruments)
    model = hirs.model
    solution = physical_retrieval(situation, [hirs.without(model.is_affected_by_cloud), *others])

    # Only F(x), K and S_e are wanted of the linearisation, so the stand-in cancels out.
    filled_k = np.nan_to_num(hirs.brightness_k, nan=_STAND_IN_K)
    every_channel = replace(hirs, brightness_k=filled_k)
    linear = linearised(situation.guess, solution.increment, solution.covariance, [every_channel])
    clear_k = (filled_k - linear.departure_k).astype(np.float32, order="C")
    per_kelvin = model.band.radiance_per_kelvin(clear_k)

    air = solution.air
    black = model.simulate(air, hirs.zenith_deg, emissivity=1.0, overcast=True)
    assert black.overcast is not None
    assert black.level_transmittance is not None
    top_k = air.temperature_k[:, TOP_LEVELS].astype(np.float32)
    emission_per_kelvin = model.band.radiance_per_kelvin(top_k[..., None])
    emission_per_kelvin = emission_per_kelvin * black.level_transmittance[:, TOP_LEVELS]
    expected = ExpectedAir(
        clear=model.band.radiance(clear_k),
        clear_slopes=linear.jacobian * per_kelvin[..., None],
        covariance=solution.covariance,
        overcast=np.ascontiguousarray(black.overcast[:, TOP_LEVELS]),
        is_possible=_is_possible(top_k, air.surface_hpa),
        share_above=_share_above_tops(),
        emission_per_kelvin=emission_per_kelvin,
        temperature_at_top=_temperature_at_tops(),
    )
    seen = SeenView(model.band, hirs.brightness_k, linear.observation_covariance)
    return cloud_of_views(seen, expected)


def _is_possible(top_k: Floats, surface_hpa: Floats) -> Booleans:
    """(view, top). Under an inversion a low cloud is warmer than the ground, which is allowed."""
    is_above_ground = MODEL_HPA[TOP_LEVELS] < surface_hpa[:, None] - _LEAST_CLOUD_DEPTH_HPA
    return np.asarray(is_above_ground & is_low_enough(top_k))


@cache
def _share_above_tops() -> Floats:
    """(top, unknown). The skin, the surface pressure and the emissivity are under every cloud."""
    # The top's own level is half above the cloud.
    levels = np.arange(len(MODEL_HPA))
    level_share = np.clip(TOP_LEVELS[:, None] - levels + 0.5, 0, 1)
    share = np.zeros((len(TOP_LEVELS), state.SIZE), np.float32)
    profiles = [
        (state.TEMPERATURE, state.TEMPERATURE_SHAPES),
        (state.WATER, state.WATER_SHAPES),
        (state.OZONE, state.OZONE_SHAPES),
    ]
    for unknowns, shapes in profiles:
        share[:, unknowns] = level_share @ shapes.T / shapes.sum(axis=1)
    return share


@cache
def _temperature_at_tops() -> Floats:
    weights = np.zeros((len(TOP_LEVELS), state.SIZE), np.float32)
    weights[:, state.TEMPERATURE] = state.TEMPERATURE_SHAPES[:, TOP_LEVELS].T
    return weights
