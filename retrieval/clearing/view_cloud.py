"""The cloud in a single HIRS view, found from the view itself.

A cloud at one level, which covers the share N of the view (its effective amount: cover times
emissivity), takes from each channel

    dimming = N (clear radiance - radiance over a black cloud at that level)

The channels on the flank of the carbon dioxide band see to different depths, so the pattern of the
dimming tells the level, and its size tells N. That is carbon dioxide slicing (1983 report, chapter
6, equations 3-40 and 3-41). Here it is done with all channels at once, and with the error of the
clear radiances, which are only an expectation. Clear sky and each of several cloud tops is a
hypothesis. Each is weighed by how likely it makes the measurement, so a low or thin cloud that
cannot be ruled out becomes part of the stated error.

Radiances are in mW m-2 sr-1 (cm-1)-1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from retrieval.clearing.estimate import emissivity_errors
from retrieval.inversion.estimation import whitening
from tovs.arrays import Booleans, Floats, Integers
from tovs.planck import Band

# All chosen.
_CLEAR_CHANCE = 0.3  # before a view is looked at: most views of 10 to 20 km hold some cloud
_TOP_ERROR_STEPS = 12**-0.5  # of a top that lies anywhere within half a step of the one tried
_LOWER_CLOUD_ERROR = 0.2  # in the amount of a second cloud, under the one that is fitted
_LOWER_CLOUD_TOP = -3  # its place among the tops tried: 800 hPa
_AMOUNT_REACH_ERRORS = 4  # N is summed over this many standard errors either side of its best fit
_AMOUNT_STEPS = 16  # in so many steps
_NEGLIGIBLE_CHANCE = 1e-12  # counts as none, since far smaller numbers slow the processor down
_TINY = 1e-6


@dataclass(frozen=True)
class ExpectedAir:
    """What each view would show by all that is known without its cloudy channels.

    Slopes are the derivatives of radiance by the unknowns of the air. All is in 32 bits.
    """

    clear: Floats  # (view, channel) radiance
    clear_slopes: Floats  # (view, channel, unknown)
    covariance: Floats  # (view, unknown, unknown) of the air's error
    # Over a black cloud at each top that is tried, highest first.
    overcast: Floats  # (view, top, channel) radiance
    is_possible: Booleans  # (view, top): over the ground, and not far over the tropopause
    share_above: Floats  # (top, unknown): how much of an unknown's air is above the cloud
    emission_per_kelvin: Floats  # (view, top, channel): by the temperature of the cloud itself
    temperature_at_top: Floats  # (top, unknown): the weights that give that temperature

    @cached_property
    def clear_with_air(self) -> Floats:
        """(view, channel, unknown): the covariance of the clear radiance's error with the air's."""
        return self.clear_slopes @ self.covariance

    def dimming_slopes(self, top: int, amount: Floats) -> Floats:
        """(view, channel, unknown). The cloud hides the air below it, and emits in its place."""
        hidden_share = amount[:, None] * (1 - self.share_above[top])
        slopes: Floats = self.clear_slopes * hidden_share[:, None]
        emission_per_kelvin = amount[:, None] * self.emission_per_kelvin[:, top]
        for unknown in np.flatnonzero(self.temperature_at_top[top]):
            slopes[..., unknown] -= emission_per_kelvin * self.temperature_at_top[top, unknown]
        return slopes


@dataclass(frozen=True)
class SeenView:
    """What HIRS measured, less its known biases."""

    band: Band
    brightness_k: Floats  # (view, channel); NaN where a channel is not to be used
    covariance_k2: Floats  # (view, channel, channel) of its noise, model errors and unknown biases


@dataclass(frozen=True)
class _Measured:
    """A `SeenView` in only the channels that some view uses: by day, a third of them fall away."""

    channels: Integers  # their places among all the channels
    band: Band
    brightness_k: Floats
    covariance_k2: Floats  # where a view lacks a channel, that has an error of 1, shared with none

    @classmethod
    def of(cls, seen: SeenView) -> "_Measured":
        channels = np.flatnonzero(np.isfinite(seen.brightness_k).any(axis=0))
        brightness_k = seen.brightness_k[:, channels].astype(np.float32)
        is_used = np.isfinite(brightness_k)
        both_used = is_used[..., None] & is_used[:, None]
        covariance_k2 = seen.covariance_k2[:, channels][..., channels]
        identity = np.eye(len(channels), dtype=np.float32)
        return cls(
            channels=channels,
            band=seen.band.take(channels.tolist()),
            brightness_k=brightness_k,
            covariance_k2=np.ascontiguousarray(np.where(both_used, covariance_k2, identity)),
        )

    def departure_k(self, computed: Floats) -> tuple[Floats, Floats]:
        """The measurement less a radiance that was computed for all channels, and K per radiance.

        They are compared in kelvin, where the problem is more nearly linear. Both results are
        (view, channel), and 0 where a view lacks the channel.
        """
        computed_k = self.band.temperature_k(computed[:, self.channels])
        is_used = np.isfinite(self.brightness_k)
        departure_k = np.where(is_used, self.brightness_k - computed_k, 0)
        return departure_k, is_used / self.band.radiance_per_kelvin(computed_k)


@dataclass(frozen=True)
class ViewCloud:
    """What cloud does to each view, as the mean over all the hypotheses."""

    dimming: Floats  # (view, channel): the clear radiance less the one that was seen
    covariance: Floats  # (view, channel, channel) of its error
    clear_chance: Floats  # (view,) that there is no cloud at all


@dataclass(frozen=True)
class _Hypothesis:
    """Clear sky, or a cloud at one top. The dimming is as in `ViewCloud`, if it is true."""

    log_likelihood: Floats  # (view,) of the measurement
    chi_square: Floats  # (view,)
    dimming: Floats
    covariance: Floats


def cloud_of_views(seen: SeenView, air: ExpectedAir) -> ViewCloud:
    """Weigh clear sky against a grey cloud at each top, by Bayes' rule.

    A cloud that is as warm as the ground cannot be found, and does little harm. Sunlight is not
    modelled, so by day the channels near 4 um must be NaN.
    """
    measured = _Measured.of(seen)
    clear_sky, first_amounts = _clear_sky(measured, air)
    not_grey = emissivity_errors(np.asarray(seen.band.wavenumber_per_cm))
    clouds = []
    for top, amount in enumerate(first_amounts.T):
        patterns = _cloud_patterns(top, amount, not_grey, air)
        clouds.append(_cloud_at(top, amount, patterns, measured, air))
    hypotheses = [clear_sky, *clouds]

    possible_tops = np.maximum(air.is_possible.sum(axis=1, keepdims=True), 1)
    cloud_chance = (1 - _CLEAR_CHANCE) * air.is_possible / possible_tops
    prior_chance = np.column_stack([np.full(len(cloud_chance), _CLEAR_CHANCE), cloud_chance])
    log_likelihood = np.column_stack([hypothesis.log_likelihood for hypothesis in hypotheses])
    log_likelihood = np.where(prior_chance > 0, log_likelihood, -np.inf)
    chance = prior_chance * np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    chance /= chance.sum(axis=1, keepdims=True)
    chance = np.where(chance < _NEGLIGIBLE_CHANCE, 0, chance).astype(np.float32)

    # The error is that within each hypothesis, plus the spread between them.
    dimmings = np.stack([hypothesis.dimming for hypothesis in hypotheses], axis=1)
    dimming = np.einsum("vh,vhc->vc", chance, dimmings)
    spread = np.sqrt(chance)[..., None] * (dimmings - dimming[:, None])
    covariance = spread.swapaxes(1, 2) @ spread
    for weight, hypothesis in zip(chance.T, hypotheses, strict=True):
        covariance += weight[:, None, None] * hypothesis.covariance

    # Where nothing fits well, the cloud is of a kind that was not tried, and its error is greater.
    chi_square = np.column_stack([hypothesis.chi_square for hypothesis in hypotheses])
    channels_used = np.maximum(np.isfinite(seen.brightness_k).sum(axis=1), 1)
    misfit = np.maximum((chance * chi_square).sum(axis=1) / channels_used, 1)
    return ViewCloud(
        dimming=dimming, covariance=misfit[:, None, None] * covariance, clear_chance=chance[:, 0]
    )


def _dot(one: Floats, other: Floats) -> Floats:
    """(view,) of two patterns (view, channel)."""
    return np.asarray(np.einsum("vc,vc->v", one, other))


def _transposed(matrices: Floats) -> Floats:
    """Each view's matrix, transposed in a copy: small products are much faster with that."""
    return np.ascontiguousarray(matrices.swapaxes(1, 2))


def _whitening(
    measured: _Measured, scale: Floats, computed_covariance: Floats
) -> tuple[Floats, Floats]:
    """The matrix that makes the departure's errors independent and of size 1.

    Those are the measurement's, and the computed radiance's, which `scale` brings to kelvin. The
    second result is the logarithm (view,) of the determinant of their covariance.
    """
    computed_k2 = scale[..., None] * computed_covariance * scale[:, None]
    whiten = whitening(measured.covariance_k2 + computed_k2)
    return whiten, -2 * np.log(np.diagonal(whiten, axis1=1, axis2=2)).sum(axis=1, dtype=float)


def _clear_sky(measured: _Measured, air: ExpectedAir) -> tuple[_Hypothesis, Floats]:
    """The hypothesis of no cloud, and a first amount (view, top) for a cloud at each top."""
    used = measured.channels
    departure_k, scale = measured.departure_k(air.clear)
    from_air = air.clear_with_air[:, used] @ air.clear_slopes[:, used].swapaxes(1, 2)
    whiten, log_determinant = _whitening(measured, scale, from_air)

    # The amounts are fitted in radiance, in which a cloud's effect is linear however large it is.
    seen_radiance = measured.band.radiance(measured.brightness_k)
    seen_dimming_k = scale * np.nan_to_num(air.clear[:, used] - seen_radiance)
    contrasts_k = scale[:, None] * (air.clear[:, None] - air.overcast)[..., used]
    departure = (whiten @ departure_k[..., None])[..., 0]
    seen_dimming = whiten @ seen_dimming_k[..., None]
    contrasts = whiten @ _transposed(contrasts_k)

    chi_square = _dot(departure, departure)
    hypothesis = _Hypothesis(
        log_likelihood=-0.5 * (chi_square + log_determinant),
        chi_square=chi_square,
        dimming=np.zeros_like(air.clear),
        covariance=np.zeros((*air.clear.shape, air.clear.shape[1]), np.float32),
    )
    contrast_squared = np.maximum((contrasts**2).sum(axis=1), _TINY)
    amounts = (contrasts * seen_dimming).sum(axis=1) / contrast_squared
    return hypothesis, np.clip(amounts, 0, 1)


def _cloud_at(
    top: int, first_amount: Floats, patterns: Floats, measured: _Measured, air: ExpectedAir
) -> _Hypothesis:
    """The hypothesis of a cloud at this top, linearised about `first_amount` (view,).

    `patterns` are from `_cloud_patterns`. A name `a_with_b` is the covariance Cov(a, b).
    """
    used = measured.channels
    contrast = air.clear - air.overcast[:, top]
    first_dimming = first_amount[:, None] * contrast
    departure_k, scale = measured.departure_k(air.clear - first_dimming)

    # The dimming errs with the air that the cloud hides, and with the cloud's own nature.
    dimming_slopes = air.dimming_slopes(top, first_amount)
    dimming_with_air = dimming_slopes @ air.covariance
    air_with_dimming = _transposed(dimming_with_air)
    dimming_covariance = dimming_slopes @ air_with_dimming + _transposed(patterns) @ patterns

    # The cloudy radiance is the clear one less the dimming, and so are its errors.
    cloudy_slopes = (air.clear_slopes - dimming_slopes).take(used, axis=1)
    cloudy_with_air = (air.clear_with_air - dimming_with_air).take(used, axis=1)
    used_patterns = patterns.take(used, axis=2)
    used_by_cause = _transposed(used_patterns)
    cloudy_covariance = cloudy_slopes @ _transposed(cloudy_with_air) + used_by_cause @ used_patterns
    cloudy_with_dimming = cloudy_slopes @ air_with_dimming - used_by_cause @ patterns

    # From here on the measurement is whitened. More cloud makes the computed view colder by
    # `cooling`, and `gain` is the Kalman gain from what is left of the departure to the dimming.
    whiten, log_determinant = _whitening(measured, scale, cloudy_covariance)
    departure = (whiten @ departure_k[..., None])[..., 0]
    cooling = (whiten @ (scale * contrast[:, used])[..., None])[..., 0]
    gain = whiten @ (scale[..., None] * cloudy_with_dimming)  # (view, measured channel, channel)

    # The amount that fits best.
    amount_precision = np.maximum(_dot(cooling, cooling), _TINY)
    best_step = -_dot(cooling, departure) / amount_precision
    least_residual = departure + best_step[:, None] * cooling
    least_chi_square = _dot(least_residual, least_residual)
    amount, amount_variance, log_width = _within_0_and_1(first_amount + best_step, amount_precision)

    step = (amount - first_amount).astype(np.float32)[:, None]
    residual = departure + step * cooling
    dimming = first_dimming + step * contrast + (residual[:, None] @ gain)[:, 0]
    per_amount = contrast + (cooling[:, None] @ gain)[:, 0]
    amount_error = np.sqrt(amount_variance, dtype=np.float32)[:, None] * per_amount
    from_amount = np.einsum("vc,vd->vcd", amount_error, amount_error)
    explained = _transposed(gain) @ gain
    return _Hypothesis(
        log_likelihood=log_width - 0.5 * (least_chi_square + log_determinant),
        chi_square=_dot(residual, residual),
        dimming=dimming,
        covariance=dimming_covariance - explained + from_amount,
    )


def _cloud_patterns(top: int, amount: Floats, not_grey: Floats, air: ExpectedAir) -> Floats:
    """How the dimming may differ from that of one grey cloud at this top: (view, cause, channel).

    The cloud may lie between two tops, may not be grey, and may have a lower one under it.
    `not_grey` is from `emissivity_errors`.
    """
    amount = amount[:, None]
    higher = max(top - 1, 0)
    lower = min(top + 1, air.overcast.shape[1] - 1)
    per_step = (air.overcast[:, lower] - air.overcast[:, higher]) / (lower - higher)
    from_height = _TOP_ERROR_STEPS * amount * per_step

    dimming = amount * (air.clear - air.overcast[:, top])
    from_emissivity = dimming[:, None] * not_grey

    # A second cloud shows only where the first lets it. Its variance is chosen to grow with the
    # first's amount, so that it vanishes in clear sky.
    has_room = air.is_possible[:, [_LOWER_CLOUD_TOP]]
    has_room = has_room & (top < air.overcast.shape[1] + _LOWER_CLOUD_TOP)
    lower_contrast = has_room * (air.clear - air.overcast[:, _LOWER_CLOUD_TOP])
    from_lower = _LOWER_CLOUD_ERROR * np.sqrt(amount) * (1 - amount) * lower_contrast
    patterns = [from_height[:, None], from_emissivity, from_lower[:, None]]
    return np.ascontiguousarray(np.concatenate(patterns, axis=1, dtype=np.float32))


def _within_0_and_1(best: Floats, precision: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean and the variance (view,) of a Gaussian that is cut off outside 0 to 1.

    The third result is the logarithm of the area that is left of it, if its peak is 1.
    """
    nearest = np.clip(best, 0, 1)
    reach = _AMOUNT_REACH_ERRORS / np.sqrt(precision)
    least = np.maximum(nearest - reach, 0)
    width = np.minimum(nearest + reach, 1) - least
    midpoints = (np.arange(_AMOUNT_STEPS) + 0.5) / _AMOUNT_STEPS
    amounts = least + width * midpoints[:, None]  # (step, view)

    log_height = -0.5 * precision * (amounts - best) ** 2
    log_highest = log_height.max(axis=0)
    height = np.exp(log_height - log_highest)
    total = height.sum(axis=0)
    mean = (height * amounts).sum(axis=0) / total
    variance = (height * (amounts - mean) ** 2).sum(axis=0) / total
    return mean, variance, log_highest + np.log(width * total / _AMOUNT_STEPS)
