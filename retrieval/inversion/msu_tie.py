"""MSU without its constants: the temperatures of its two warm targets, from the air that HIRS sees."""

from dataclasses import dataclass

import numpy as np

from calib.calibrated import PLAUSIBLE_TARGET_K
from calib.msu import TARGET_OF_CHANNEL
from tovs.arrays import Floats
from tovs.planck import COSMIC_BACKGROUND_K, Band
from tovs.statistics import median_of, spread_of

FEWEST_SOUNDINGS = 20
_TIED_CHANNELS = ([1], [2, 3])  # for each target; channel 1 sees too much of the surface
_FLOOR_K = 0.5  # HIRS's own bias, and MSU's unknown non-linearity


@dataclass(frozen=True)
class Tie:
    targets_k: Floats  # (2,)
    error_k: Floats  # (2,)
    soundings: int

    def kelvin(self, warm_share: Floats, band: Band) -> Floats:
        space = band.radiance(COSMIC_BACKGROUND_K)
        return band.temperature_k(space + warm_share * (band.radiance(self.targets_k[TARGET_OF_CHANNEL]) - space))


def tie_to_hirs(warm_share: Floats, computed: Floats, band: Band) -> Tie | None:
    """From clear soundings: MSU's share (sounding, channel), and the radiance computed from their HIRS retrievals."""
    space = band.radiance(COSMIC_BACKGROUND_K)
    implied_k = band.temperature_k(space + (computed - space) / warm_share)
    count = int(np.isfinite(implied_k[:, 1:]).all(1).sum())
    targets_k = np.array([median_of(implied_k[:, channels], 0).mean() for channels in _TIED_CHANNELS])
    if (
        count < FEWEST_SOUNDINGS
        or not ((targets_k > PLAUSIBLE_TARGET_K[0]) & (targets_k < PLAUSIBLE_TARGET_K[1])).all()
    ):
        return None
    # Neighbouring soundings err alike: about one in twenty counts.
    scatter_k = np.array([spread_of(implied_k[:, channels].ravel()) for channels in _TIED_CHANNELS])
    return Tie(targets_k, np.hypot(_FLOOR_K, scatter_k / np.sqrt(count / 20)), count)
