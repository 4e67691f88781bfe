"""MSU without its constants: the temperatures of its two warm targets, from the air that HIRS sees.

Without the thermometers' constants, a view is known only as its warm share: its place between
space (0) and the warm target (1), in radiance. Clear soundings are retrieved without MSU, and MSU's
radiances are computed from them. Each then says how warm the target must be.
"""

from dataclasses import dataclass, replace

import numpy as np

from calib.calibrated import PLAUSIBLE_TARGET_K
from calib.msu import TARGET_OF_CHANNEL
from retrieval.collocation.other_sounders import MappedViews
from retrieval.forward import forward_model
from retrieval.inversion.inputs import Inputs
from retrieval.inversion.physical import physical_retrieval
from retrieval.inversion.radiance_problem import simulate_views
from tovs.arrays import Booleans, Floats
from tovs.instruments import HIRS, MSU
from tovs.planck import COSMIC_BACKGROUND_K, Band
from tovs.statistics import median_of, spread_of

# The channels that tell each target's temperature. Channel 1 sees too much of the surface.
_CHANNELS_BY_TARGET = ((2,), (3, 4))

# Which soundings serve. All are chosen.
_FEWEST_SOUNDINGS = 20
_FEWEST_AT_SEA = 3 * _FEWEST_SOUNDINGS  # with so many, those over land are not needed
_MOST_SOUNDINGS = 400  # more would cost time, and the error is at its floor by then
_MATCHING_HIRS_CHANNEL = 6  # it sees much the same air as MSU 2
_MOST_CLEARING_ERROR_K = 0.6  # in that channel
_FARTHEST_KM = 60  # from the sounding to MSU's views: about half a view
_LOWLAND_HPA = 930  # on higher ground, MSU 2 sees too much of the surface
_MOST_CHI_SQUARE = 3

# The tie's error. Both are chosen.
_ERROR_FLOOR_K = 0.5  # HIRS's own bias, and MSU's unknown non-linearity
_SOUNDINGS_THAT_ERR_ALIKE = 20  # so many neighbours count as one


class NoTieError(Exception):
    """Why MSU could not be tied, in words that follow "it has no constants, and"."""


@dataclass(frozen=True)
class Tie:
    """The estimated temperatures of MSU's warm targets, for a whole pass."""

    targets_k: Floats  # (target,)
    error_k: Floats  # (target,)
    soundings: int  # how many they rest on

    def brightness_k(self, warm_share: Floats, band: Band) -> Floats:
        """The brightness temperatures of warm shares (..., channel)."""
        space = band.radiance(COSMIC_BACKGROUND_K)
        target = band.radiance(self.targets_k[TARGET_OF_CHANNEL])
        return band.temperature_k(space + warm_share * (target - space))

    def noise_radiance(self, noise_share: Floats, band: Band) -> Floats:
        """(channel,) a noise that was given as a warm share."""
        return noise_share * band.radiance(self.targets_k.mean())

    def in_kelvin(self, shares: MappedViews, band: Band) -> MappedViews:
        """The views as brightness temperatures. The tie's own error is added to their noise."""
        kelvin_per_share = self.targets_k.mean()
        return replace(
            shares,
            values=self.brightness_k(shares.values, band),
            noise=np.hypot(shares.noise * kelvin_per_share, self.error_k[TARGET_OF_CHANNEL]),
            range_among_views=shares.range_among_views * kelvin_per_share,
        )


def tie_to_hirs(inputs: Inputs, shares: MappedViews) -> Tie:
    """From a pass's other instruments, and MSU's warm shares at its soundings.

    It raises `NoTieError` if too few soundings serve, or if the answer is not plausible.
    """
    chosen = soundings_for_tie(inputs, shares)
    if chosen.sum() < _FEWEST_SOUNDINGS:
        raise NoTieError(f"fewer than {_FEWEST_SOUNDINGS} clear soundings to be tied to")
    instruments = [observed.take(chosen) for observed in inputs.instruments]
    solution = physical_retrieval(inputs.situation.take(chosen), instruments)
    model = forward_model(inputs.satellite, MSU)
    computed = simulate_views(
        model,
        solution.air,
        zenith_deg=shares.satellite_zenith_deg[chosen],
        land_ice_fraction=shares.land_fraction[chosen],
        emissivity_increment=solution.emissivity_increment,
    )
    fits_well = solution.chi_square < _MOST_CHI_SQUARE
    if fits_well.sum() < _FEWEST_SOUNDINGS:
        raise NoTieError("the clear soundings fit HIRS too poorly for it to be tied to them")
    return estimate_targets(
        shares.values[chosen][fits_well], computed.radiance[fits_well], model.band
    )


def soundings_for_tie(inputs: Inputs, shares: MappedViews) -> Booleans:
    """(sounding,) those that HIRS sees well, near an MSU view, and over open sea if possible."""
    clearing_error_k = inputs.clearing_error_k[:, HIRS.index_of(_MATCHING_HIRS_CHANNEL)]
    is_well_cleared = inputs.is_clear & (clearing_error_k < _MOST_CLEARING_ERROR_K)
    serves = is_well_cleared & inputs.sees_ground & (shares.distance_km < _FARTHEST_KM)

    at_sea = serves & (shares.land_fraction == 0) & (inputs.land_ice_fraction == 0)
    on_low_ground = serves & (inputs.guess.atmosphere.surface_hpa > _LOWLAND_HPA)
    chosen = at_sea if at_sea.sum() >= _FEWEST_AT_SEA else on_low_ground

    stride = chosen.sum() // _MOST_SOUNDINGS + 1
    return np.asarray(chosen & (np.cumsum(chosen) % stride == 0))


def estimate_targets(warm_share: Floats, computed_radiance: Floats, band: Band) -> Tie:
    """The targets with which the shares give the computed radiances. Both are (sounding, channel).

    It raises `NoTieError` if too few have every tied channel, or if a target is not plausible.
    """
    space = band.radiance(COSMIC_BACKGROUND_K)
    implied_k = band.temperature_k(space + (computed_radiance - space) / warm_share)
    by_target = [implied_k[:, MSU.indices_of(channels)] for channels in _CHANNELS_BY_TARGET]
    count = int(np.isfinite(np.column_stack(by_target)).all(axis=1).sum())
    targets_k = np.array([median_of(own_k, 0).mean() for own_k in by_target])

    coldest_k, warmest_k = PLAUSIBLE_TARGET_K
    is_plausible = (targets_k > coldest_k) & (targets_k < warmest_k)
    if count < _FEWEST_SOUNDINGS:
        raise NoTieError("too few of its views beside clear soundings have all of channels 2 to 4")
    if not is_plausible.all():
        targets = " and ".join(f"{target_k:.0f}" for target_k in targets_k)
        raise NoTieError(f"a tie to HIRS would put its warm targets at {targets} K")
    scatter_k = np.array([spread_of(own_k.ravel()) for own_k in by_target])
    sampling_error_k = scatter_k / np.sqrt(count / _SOUNDINGS_THAT_ERR_ALIKE)
    error_k = np.hypot(_ERROR_FLOOR_K, sampling_error_k)
    return Tie(targets_k=targets_k, error_k=error_k, soundings=count)
