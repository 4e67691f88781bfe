"""What a pass reveals of its own radiances: the bias common to it, and channels that have failed.

One sounding cannot tell a bias from the air. Many can, in part: some patterns of departure fit no
air at all, as when HIRS and a microwave sounder disagree about the same layer.

A sample of the soundings gives innovations d, which are the observations less what the prior's air
would give. If each is a common bias b plus a draw from its own covariance S, and b has the prior
covariance B, then the most probable bias and its covariance are

    b = C sum(w S^-1 d),    C = (B^-1 + sum(w S^-1))^-1.

Neighbouring soundings share their weather, so together they count as one: each has the weight
w = 1 / sum(exp(-r^2 / 2 L^2)) over its distances r to the sample, scaled down if sum(w) passes 8. A
bias that looks just like warmer air over the whole pass therefore stays in C, and in the errors.
"""

from dataclasses import dataclass, replace

import numpy as np

from retrieval.inversion.inputs import Inputs
from retrieval.inversion.observations import BiasAllowance, Observed, channel_slices
from retrieval.inversion.physical import linearised, rough_step
from retrieval.inversion.prior import air_mass_prior, whole_prior
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import Instrument
from tovs.sphere import distance_km
from tovs.statistics import median_of

# Every figure here is chosen.
_SAMPLE_OF_EACH_SKY = 48  # clear, and cloudy; more would cost time and reveal little more
_WEATHER_KM = 1200  # L: about the size of a weather system
_MOST_INDEPENDENT = 8  # the prior's own bias is common to the globe, and no sample averages it out
_MOST_CHI_SQUARE = 4.0  # as in `estimation.Estimate`; a sounding that fits worse reveals nothing
_OUTLIER_TIMES_MEDIAN = 3  # unless most fit about as badly
_LEAST_SHARE_OF_SAMPLE = 0.2  # a channel that fewer have keeps its whole bias as an error
# The share of an unknown bias's standard deviation that changes with the scan and the air mass.
_VARYING_SHARE = 0.25

# A channel's misfit is its departure from what all the others predict, in standard errors.
_FEWEST_TO_JUDGE = 30
_NOISY_MISFIT = 1.6  # well beyond what chance gives in so many
_FAILED_MISFIT = 6.0
_MOST_FAULTS = 4  # only the worst are screened, so that a wholly wrong pass still fits poorly
_MEDIAN_OVER_DEVIATION = 0.6745  # the median of |x|, for a normal x of deviation 1


@dataclass(frozen=True)
class ChannelFault:
    """A channel that fits the others far worse than its errors allow."""

    instrument: Instrument
    channel: int
    extra_error_k: float  # which would explain that
    is_left_out: bool  # or else it is used with that error added


@dataclass(frozen=True)
class Innovations:
    """Those of a sample. All instruments' channels are in one row."""

    values_k: Floats  # d (sounding, channel)
    covariance: Floats  # S (sounding, channel, channel), without the bias's
    is_used: Booleans  # (sounding, channel)
    weights: Floats  # w (sounding,)

    def precision(self, added: Floats | float = 0.0) -> Floats:
        """The inverse of S plus `added`, among the channels used; 0 for the others."""
        both_used = self.is_used[:, None] & self.is_used[..., None]
        identity = np.eye(self.is_used.shape[1])
        inverse = np.linalg.inv(np.where(both_used, self.covariance + added, identity))
        return np.asarray(inverse * both_used)


def surveyed(inputs: Inputs) -> tuple[Inputs, list[ChannelFault]]:
    """The inputs less the bias that the pass reveals, and with its faulty channels allowed for."""
    bias_covariance = _joined_blocks([observed.bias.as_error for observed in inputs.instruments])
    sample = _sample_of(inputs)
    innovations = _innovations_of(sample, bias_covariance)

    faults = []
    noise_k = np.zeros(len(bias_covariance))
    is_failed = np.zeros(len(bias_covariance), bool)
    owners = [(each.model, number) for each in inputs.instruments for number in each.model.channels]
    # A window's misfit is the surface's doing: it shows a pass in the wrong place.
    is_judged = np.array(
        [number not in model.treatment.window_channels for model, number in owners]
    )
    for _ in range(_MOST_FAULTS):
        misfit, extra_error_k = channel_misfits(innovations, bias_covariance)
        worst = int(np.argmax(misfit * is_judged))
        if misfit[worst] * is_judged[worst] < _NOISY_MISFIT:
            break
        is_judged[worst] = False
        is_failed[worst] = misfit[worst] > _FAILED_MISFIT
        noise_k[worst] = extra_error_k[worst]
        model, number = owners[worst]
        faults.append(
            ChannelFault(model.instrument, int(number), noise_k[worst], bool(is_failed[worst]))
        )
        # A faulty channel has led the sample's solutions astray, so they are made again.
        screened = _screened(sample, noise_k, is_failed)
        innovations = _innovations_of(screened, bias_covariance)

    if faults:
        inputs = _screened(inputs, noise_k, is_failed)
    if bias_covariance.any():
        inputs = _less_common_bias(inputs, innovations, bias_covariance)
    return inputs, faults


def common_bias(innovations: Innovations, bias_covariance: Floats) -> tuple[Floats, Floats]:
    """b (channel,) and C (channel, channel) of the module's equation. B may be singular."""
    if not bias_covariance.any():
        return np.zeros(len(bias_covariance)), bias_covariance
    d = innovations.values_k[..., None]
    chi_square = (d * (innovations.precision(bias_covariance) @ d)).sum(axis=(1, 2))
    chi_square /= np.maximum(innovations.is_used.sum(axis=1), 1)
    limit = max(_MOST_CHI_SQUARE, _OUTLIER_TIMES_MEDIAN * float(np.median(chi_square)))
    weights = innovations.weights * (chi_square < limit)

    weighted_precision = weights[:, None, None] * innovations.precision()
    information = weighted_precision.sum(axis=0)
    identity = np.eye(len(information))
    covariance = np.linalg.solve(identity + bias_covariance @ information, bias_covariance)
    return covariance @ (weighted_precision @ d).sum(axis=0)[:, 0], covariance


def channel_misfits(innovations: Innovations, bias_covariance: Floats) -> tuple[Floats, Floats]:
    """Each channel's typical misfit, and the extra error in K that would explain it; (channel,).

    Either the channel scatters too much, or it lies further off than any likely bias. The misfit is
    0 where too few soundings have the channel.
    """
    # A bias shows differently with and without the cloudy channels, which would pass for scatter.
    bias_k, _ = common_bias(innovations, bias_covariance)
    unbiased = replace(innovations, values_k=innovations.values_k - bias_k)
    scatter_k, scatter_error_k = _left_out_residuals(unbiased, 0.0)
    scatter_k -= median_of(scatter_k, 0)
    offset_k, offset_error_k = _left_out_residuals(innovations, bias_covariance)

    scatter = median_of(abs(scatter_k) / scatter_error_k, 0) / _MEDIAN_OVER_DEVIATION
    # A bias of two standard errors is no fault, so an offset counts by half.
    offset = abs(median_of(offset_k / offset_error_k, 0)) / 2
    misfit = np.maximum(scatter, offset)
    error_k = np.where(
        scatter > offset, median_of(scatter_error_k, 0), median_of(offset_error_k, 0)
    )
    can_judge = innovations.is_used.sum(axis=0) >= _FEWEST_TO_JUDGE
    extra_error_k = error_k * np.sqrt(np.maximum(misfit**2 - 1, 0))
    return np.where(can_judge, misfit, 0), np.where(can_judge, extra_error_k, 0)


def _left_out_residuals(innovations: Innovations, added: Floats | float) -> tuple[Floats, Floats]:
    """Each innovation less what the sounding's other channels predict of it, and the error of that.

    Both are (sounding, channel), and NaN where the channel is not used.
    """
    precision = innovations.precision(added)
    own_precision = np.where(innovations.is_used, np.diagonal(precision, axis1=1, axis2=2), np.nan)
    residual_k = (precision @ innovations.values_k[..., None])[..., 0] / own_precision
    return residual_k, 1 / np.sqrt(own_precision)


def _sample_of(inputs: Inputs) -> Inputs:
    """Soundings from all along the pass. The cloudy ones lose the channels that cloud affects."""
    is_clear = inputs.is_clear & inputs.sees_ground
    has_data = np.any([observed.is_used.any(axis=1) for observed in inputs.instruments], axis=0)
    clear = _spread_among(is_clear & has_data, _SAMPLE_OF_EACH_SKY)
    cloudy = _spread_among(~is_clear & has_data, 2 * _SAMPLE_OF_EACH_SKY - len(clear))
    rows = np.concatenate([clear, cloudy]) if has_data.any() else np.arange(1)
    sample = inputs.take(rows)
    instruments = [
        observed.without(~is_clear[rows, None] & observed.model.is_affected_by_cloud)
        for observed in sample.instruments
    ]
    return replace(sample, instruments=instruments)


def _spread_among(is_candidate: Booleans, most: int) -> Integers:
    """Steps of the golden ratio spread evenly, and cannot fall in step with the scan's lines."""
    candidates = np.flatnonzero(is_candidate)
    if len(candidates) <= most:
        return candidates
    shares = np.arange(most) * (np.sqrt(5) - 1) / 2 % 1
    return np.unique(candidates[(shares * len(candidates)).astype(int)])


def _innovations_of(sample: Inputs, bias_covariance: Floats) -> Innovations:
    """The forward model is taken as linear about each sounding's rough solution."""
    situation = sample.situation
    rough = rough_step(situation, sample.instruments)
    prior_mean, prior_covariance = whole_prior(situation, air_mass_prior(situation, rough))
    linear = linearised(situation.guess, rough, prior_covariance, sample.instruments)
    from_prior_k = (linear.jacobian @ (rough - prior_mean)[..., None])[..., 0]

    latitude = sample.layout.latitude
    longitude = sample.layout.longitude
    apart_km = distance_km(latitude[:, None], longitude[:, None], latitude, longitude)
    weights = 1 / np.exp(-0.5 * (apart_km / _WEATHER_KM) ** 2).sum(axis=1)
    return Innovations(
        values_k=linear.departure_k + from_prior_k,
        covariance=linear.innovation_covariance - bias_covariance,
        is_used=np.concatenate([observed.is_used for observed in sample.instruments], axis=1),
        weights=weights * min(_MOST_INDEPENDENT / weights.sum(), 1),
    )


def _screened(inputs: Inputs, noise_k: Floats, is_failed: Booleans) -> Inputs:
    instruments = [
        observed.with_more_noise(noise_k[own]).without(is_failed[own])
        for observed, own in _with_slices(inputs)
    ]
    return replace(inputs, instruments=instruments)


def _less_common_bias(inputs: Inputs, innovations: Innovations, bias_covariance: Floats) -> Inputs:
    bias_k, covariance = common_bias(innovations, bias_covariance)
    is_rare = innovations.is_used.mean(axis=0) < _LEAST_SHARE_OF_SAMPLE
    variances, directions = np.linalg.eigh(covariance * np.outer(~is_rare, ~is_rare))
    common_k = np.sqrt(np.maximum(variances, 0))[:, None] * directions.T
    as_error = covariance * np.outer(is_rare, is_rare)

    instruments = []
    for observed, own in _with_slices(inputs):
        is_unknown = ~inputs.biases[observed.model.key].is_known
        varying = _VARYING_SHARE**2 * bias_covariance[own, own] * np.outer(is_unknown, is_unknown)
        corrected = observed.less_bias(bias_k[own])
        allowance = BiasAllowance(
            removed_k=corrected.bias.removed_k,
            as_error=(as_error[own, own] + varying).astype(np.float32),
            common_k=common_k[:, own],
        )
        instruments.append(replace(corrected, bias=allowance))
    return replace(inputs, instruments=instruments)


def _with_slices(inputs: Inputs) -> list[tuple[Observed, slice]]:
    return list(zip(inputs.instruments, channel_slices(inputs.instruments), strict=True))


def _joined_blocks(blocks: list[Floats]) -> Floats:
    """One matrix with these along its diagonal."""
    ends = np.cumsum([len(block) for block in blocks])
    matrix = np.zeros((ends[-1], ends[-1]))
    for block, end in zip(blocks, ends, strict=True):
        matrix[end - len(block) : end, end - len(block) : end] = block
    return matrix
