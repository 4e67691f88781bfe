"""HIRS's upper channels against the microwave sounder's.

These channels see neither cloud nor ground, and their layers overlap. So whatever the weather, each
can be predicted from the others. The prediction is the conditional mean of a normal distribution,
whose covariance comes from the forward models and a wide spread of made-up atmospheres.
"""

from dataclasses import dataclass, replace

import numpy as np

from retrieval.checks.samples import Sample
from retrieval.climatology import climatology_at
from retrieval.forward import forward_model
from tovs.arrays import Booleans, Floats
from tovs.atmosphere import Atmosphere
from tovs.instruments import Instrument
from tovs.levels import MODEL_HPA
from tovs.moist_air import SEA_LEVEL_HPA
from tovs.satellites import Satellite
from tovs.statistics import mean_of, median_of

# All the figures are chosen.
_WIDEST_SCAN_DEG = 10.0  # so near nadir, the views' angles do not matter
_MEAN_ZENITH_DEG = 6.5
_EMISSIVITY = 0.9
_WIDEST_GAP_LINES = 1.5  # of the microwave sounder, from a line of HIRS
_PROFILES = 96
# Departures from the climate, as (K, depth in the logarithm of pressure): from a sudden warming of
# the whole stratosphere to waves a few km deep.
_DISTURBANCES = ((8.0, 1.2), (3.0, 0.4))
_SEED = 1983
_FAILED_FROM_ERRORS = 5.0
_FAILED_FROM_K = 4.0
_SHARED_OFFSET_K = 3.0  # that a spoilt calibration may give all of HIRS; it is no channel's fault
_FEWEST_TO_BLAME = 3  # of two channels that disagree, either may be wrong
_TRUSTED_BIAS_K = 1.0  # a channel whose bias may be larger does not vouch for a calibration


@dataclass(frozen=True)
class UpperChannels:
    """Both instruments' upper channels near nadir, on HIRS's lines. HIRS's channels come first."""

    channels: tuple[tuple[Instrument, int], ...]
    departure_k: Floats  # (line, channel) from the mean of the made-up atmospheres
    covariance_k2: Floats  # (channel, channel) of those departures, with the channels' usual biases
    bias_k: Floats  # (channel,) the usual size of each one's bias

    @property
    def is_hirs(self) -> Booleans:
        return np.array([not instrument.is_microwave for instrument, _ in self.channels])


def upper_channels(hirs: Sample, microwave: Sample, satellite: Satellite) -> UpperChannels:
    """Bring the two together. Their places are not used, so a wrong orbit does no harm."""
    air = _made_up_atmospheres(hirs.time)
    zenith_deg = np.full(len(air), _MEAN_ZENITH_DEG)
    channels = []
    biases_k: list[float] = []
    simulated_k = []
    seen_k = []
    for sample in (hirs, microwave):
        numbers = list(sample.checked.upper_bias_k)
        channels += [(sample.instrument, number) for number in numbers]
        biases_k += sample.checked.upper_bias_k.values()
        model = forward_model(satellite, sample.instrument)
        radiance = model.simulate(air, zenith_deg, _EMISSIVITY).radiance
        simulated_k.append(model.band.temperature_k(radiance)[:, model.indices_of(numbers)])
        seen_k += [_near_nadir_k(sample, number, hirs) for number in numbers]
    all_simulated_k = np.hstack(simulated_k).astype(float)
    return UpperChannels(
        channels=tuple(channels),
        departure_k=np.stack(seen_k, axis=1) - all_simulated_k.mean(axis=0),
        covariance_k2=np.cov(all_simulated_k, rowvar=False) + np.diag(np.square(biases_k)),
        bias_k=np.array(biases_k),
    )


def _made_up_atmospheres(time: np.datetime64) -> Atmosphere:
    """That day's climate from pole to pole, disturbed at random but always in the same way."""
    latitude = np.linspace(-85, 85, _PROFILES)
    zeros = np.zeros(_PROFILES)
    air = climatology_at(latitude, zeros, time, zeros + SEA_LEVEL_HPA, zeros)
    random = np.random.default_rng(_SEED)
    levels_apart = np.log(MODEL_HPA[:, None] / MODEL_HPA)
    temperature_k = air.temperature_k
    for size_k, depth in _DISTURBANCES:
        smoothing = np.exp(-((levels_apart / depth) ** 2))
        smoothing /= np.linalg.norm(smoothing, axis=0)
        temperature_k = temperature_k + size_k * random.normal(size=temperature_k.shape) @ smoothing
    return replace(air, temperature_k=temperature_k)


def _near_nadir_k(sample: Sample, channel: int, hirs: Sample) -> Floats:
    """(line of HIRS,) the channel's mean near nadir, at the time when HIRS looks there."""
    by_line_k = mean_of(sample.channel_k(channel)[:, abs(sample.scan_deg) < _WIDEST_SCAN_DEG], 1)
    is_received = np.isfinite(by_line_k)
    wanted_s = hirs.line_s + hirs.instrument.spot_delays_s.mean()
    if not is_received.any():
        return np.full(len(wanted_s), np.nan)
    nadir_s = sample.line_s[is_received] + sample.instrument.spot_delays_s.mean()
    gap_s = abs(wanted_s[:, None] - nadir_s).min(axis=1)
    is_near = gap_s < _WIDEST_GAP_LINES * sample.instrument.line_period_s
    return np.where(is_near, np.interp(wanted_s, nadir_s, by_line_k[is_received]), np.nan)


def failed_channels(upper: UpperChannels, lines: Booleans) -> dict[int, float]:
    """The channels that the others contradict on these lines: by index, how far off each is in K.

    The worst is set aside and the rest are tried again, so that one fault is counted once.
    """
    departure_k = median_of(upper.departure_k[lines], 0)
    usable = np.flatnonzero(np.isfinite(departure_k))
    shared_k2 = _SHARED_OFFSET_K**2 * np.outer(upper.is_hirs, upper.is_hirs)
    covariance_k2 = upper.covariance_k2 + shared_k2
    failed = {}
    while len(usable) >= _FEWEST_TO_BLAME:
        precision = np.linalg.inv(covariance_k2[np.ix_(usable, usable)])
        error_k = 1 / np.sqrt(np.diag(precision))
        residual_k = precision @ departure_k[usable] * error_k**2  # from what the others predict
        worst = int(abs(residual_k / error_k).argmax())
        if abs(residual_k[worst]) < max(_FAILED_FROM_ERRORS * error_k[worst], _FAILED_FROM_K):
            break
        failed[int(usable[worst])] = float(residual_k[worst])
        usable = np.delete(usable, worst)
    return failed


def hirs_offset_k(upper: UpperChannels, lines: Booleans) -> tuple[float, float]:
    """The offset that HIRS's upper channels share on these lines, and its standard error.

    Failed channels are left out. Both are NaN if either instrument has no channel there.
    """
    departure_k = median_of(upper.departure_k[lines], 0)
    usable = np.isfinite(departure_k)
    usable[list(failed_channels(upper, lines))] = False
    is_witness = upper.is_hirs & (upper.bias_k < _TRUSTED_BIAS_K)
    if not ((usable & is_witness).any() and (usable & ~upper.is_hirs).any()):
        return np.nan, np.nan
    pattern = upper.is_hirs[usable].astype(float)
    weights = np.linalg.solve(upper.covariance_k2[np.ix_(usable, usable)], pattern)
    variance_k2 = 1 / (weights @ pattern)
    return float(weights @ departure_k[usable] * variance_k2), float(np.sqrt(variance_k2))
