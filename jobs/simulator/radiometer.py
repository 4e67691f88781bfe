"""The counts of AMSU-A and MHS. Their gains and offsets are made up; the constants are real."""

import numpy as np

from calib.instrument_constants import Constants
from jobs.simulator.digitising import digitised
from tovs.arrays import Floats, Integers

SPACE_K = 2.73
_REFINEMENTS = 3  # of the curvature, which is small


def radiometer_counts(
    earth_radiance: Floats,
    *,
    target_k: Floats,
    space_k: Floats,
    nonlinearity: Floats,
    calibration_views: int,
    limits: tuple[int, int],
    constants: Constants,
    random: np.random.Generator,
) -> Integers:
    """(line, view, channel): the Earth, and then `calibration_views` of space and of the target.

    `target_k` is (line, channel), and `space_k` and `nonlinearity` are (channel,).
    """
    band = constants.band
    space_fraction = constants["antenna_space_fraction"].T
    antenna_k = (1 - space_fraction) * band.temperature_k(earth_radiance) + space_fraction * SPACE_K

    # Each Earth view's place between space (0) and the target (1), in counts.
    space_radiance = band.radiance(space_k)
    radiance_span = band.radiance(target_k)[:, None] - space_radiance
    straight_share = (band.radiance(antenna_k) - space_radiance) / radiance_span
    share = straight_share
    for _ in range(_REFINEMENTS):
        share = straight_share - nonlinearity * radiance_span * share * (share - 1)

    space_share = np.zeros_like(share[:, :calibration_views])
    shares = np.concatenate([share, space_share, space_share + 1], axis=1)
    _, full_scale = limits
    counts_a_kelvin = full_scale / 600
    drifting_space_count = 0.2 * full_scale + 10 * np.sin(np.arange(len(share)) / 60)[:, None, None]
    counts = drifting_space_count + counts_a_kelvin * shares * (target_k - space_k)[:, None]
    return digitised(counts, counts_a_kelvin * constants["noise_k"], limits, random)
