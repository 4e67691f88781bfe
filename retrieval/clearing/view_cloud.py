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
from tovs.arrays import Booleans, Floats
from tovs.planck import Band

# All chosen.
_CLEAR_CHANCE = 0.3  # before a view is looked at: most views of 10 to 20 km hold some cloud
_TOP_ERROR_STEPS = 12**-0.5  # of a top that lies anywhere within half a step of the one tried
_LOWER_CLOUD_ERROR = 0.2  # in the amount of a second cloud, under the one that is fitted
_LOWER_CLOUD_TOP = -3  # its place among the tops tried: 800 hPa
_AMOUNT_REACH_ERRORS = 4  # N is summed over this many standard errors either side of its best fit
_AMOUNT_STEPS = 16  # in so many steps
_TINY = 1e-6


@dataclass(frozen=True)
class ExpectedAir:
    """What each view would show by all that is known without its cloudy channels.

    Slopes are the derivatives of radiance by the unknowns of the air.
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
    def air_with_clear(self) -> Floats:
        """(view, unknown, channel): the covariance of the air's error with the clear radiance's."""
        return self.covariance @ np.ascontiguousarray(self.clear_slopes.swapaxes(1, 2))

    @cached_property
    def clear_covariance(self) -> Floats:
        """(view, channel, channel) of the clear radiance's error."""
        return self.clear_slopes @ self.air_with_clear

    def overcast_slopes(self, top: int) -> Floats:
        """(view, channel, unknown). The cloud hides the air below it, and emits in its place."""
        from_cloud = self.emission_per_kelvin[:, top, :, None] * self.temperature_at_top[top]
        slopes: Floats = self.clear_slopes * self.share_above[top] + from_cloud
        return slopes


@dataclass(frozen=True)
class SeenView:
    """What HIRS measured, less its known biases."""

    band: Band
    brightness_k: Floats  # (view, channel); NaN where a channel is not to be used
    covariance_k2: Floats  # (view, channel, channel) of its noise, model errors and unknown biases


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
    clear_sky, first_amounts = _clear_sky(seen, air)
    clouds = [_cloud_at(top, amount, seen, air) for top, amount in enumerate(first_amounts.T)]
    hypotheses = [clear_sky, *clouds]

    possible_tops = np.maximum(air.is_possible.sum(axis=1, keepdims=True), 1)
    cloud_chance = (1 - _CLEAR_CHANCE) * air.is_possible / possible_tops
    prior_chance = np.column_stack([np.full(len(cloud_chance), _CLEAR_CHANCE), cloud_chance])
    log_likelihood = np.column_stack([hypothesis.log_likelihood for hypothesis in hypotheses])
    log_likelihood = np.where(prior_chance > 0, log_likelihood, -np.inf)
    chance = prior_chance * np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    chance /= chance.sum(axis=1, keepdims=True)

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


@dataclass(frozen=True)
class _Comparison:
    """The measurement against one computed radiance. It is made in kelvin, where it is linear."""

    kelvin_per_radiance: Floats  # (view, channel); 0 for a channel that is not used
    departure_k: Floats  # (view, channel)
    precision: Floats  # (view, channel, channel): the inverse of the departure's covariance
    log_determinant: Floats  # (view,) of that covariance

    def product(self, one_k: Floats, other_k: Floats) -> Floats:
        """(view,) of two patterns (view, channel), weighted by the precision."""
        weighted = (self.precision @ other_k[..., None])[..., 0]
        return np.asarray((one_k * weighted).sum(axis=1))


def _compared(seen: SeenView, computed: Floats, computed_covariance: Floats) -> _Comparison:
    is_used = np.isfinite(seen.brightness_k)
    computed_k = seen.band.temperature_k(computed)
    scale = is_used / seen.band.radiance_per_kelvin(computed_k)
    covariance_k2 = seen.covariance_k2 + scale[..., None] * computed_covariance * scale[:, None]
    both_used = is_used[..., None] & is_used[:, None]
    covariance_k2 = np.where(both_used, covariance_k2, np.eye(is_used.shape[1]))
    return _Comparison(
        kelvin_per_radiance=scale,
        departure_k=np.nan_to_num(seen.brightness_k - computed_k),
        precision=np.linalg.inv(covariance_k2),
        log_determinant=np.linalg.slogdet(covariance_k2)[1],
    )


def _clear_sky(seen: SeenView, air: ExpectedAir) -> tuple[_Hypothesis, Floats]:
    """The hypothesis of no cloud, and a first amount (view, top) for a cloud at each top."""
    comparison = _compared(seen, air.clear, air.clear_covariance)
    chi_square = comparison.product(comparison.departure_k, comparison.departure_k)
    hypothesis = _Hypothesis(
        log_likelihood=-0.5 * (chi_square + comparison.log_determinant),
        chi_square=chi_square,
        dimming=np.zeros(air.clear.shape),
        covariance=np.zeros(air.clear_covariance.shape),
    )

    # Least squares in radiance, in which a cloud's effect is linear however large it is.
    scale = comparison.kelvin_per_radiance
    seen_dimming = scale * np.nan_to_num(air.clear - seen.band.radiance(seen.brightness_k))
    contrast = scale[:, None] * (air.clear[:, None] - air.overcast)
    weighted = contrast @ comparison.precision
    contrast_squared = np.maximum((weighted * contrast).sum(axis=2), _TINY)
    amounts = (weighted * seen_dimming[:, None]).sum(axis=2) / contrast_squared
    return hypothesis, np.clip(amounts, 0, 1)


def _cloud_at(top: int, first_amount: Floats, seen: SeenView, air: ExpectedAir) -> _Hypothesis:
    """The hypothesis of a cloud at this top, linearised about `first_amount` (view,)."""
    contrast = air.clear - air.overcast[:, top]
    first_dimming = first_amount[:, None] * contrast

    # The dimming errs with the air that the cloud hides, and with the cloud's own nature.
    amount_32 = first_amount.astype(np.float32)[:, None, None]
    dimming_slopes = amount_32 * (air.clear_slopes - air.overcast_slopes(top))
    patterns = _cloud_patterns(top, first_amount, seen.band, air)
    from_air = dimming_slopes @ air.covariance @ dimming_slopes.swapaxes(1, 2)
    dimming_covariance = from_air + patterns.swapaxes(1, 2) @ patterns

    # `a_with_b` is the covariance Cov(a, b). The cloudy radiance is clear less dimming, so
    # Cov(cloudy) = Cov(clear) - Cov(clear, dimming) - Cov(dimming, clear) + Cov(dimming).
    dimming_with_clear = dimming_slopes @ air.air_with_clear
    dimming_with_cloudy = dimming_with_clear - dimming_covariance
    cloudy_covariance = (
        air.clear_covariance - dimming_with_clear.swapaxes(1, 2) - dimming_with_cloudy
    )

    # The amount that fits best. More cloud makes the computed view colder by `contrast_k`.
    comparison = _compared(seen, air.clear - first_dimming, cloudy_covariance)
    scale = comparison.kelvin_per_radiance
    departure_k = comparison.departure_k
    contrast_k = scale * contrast
    amount_precision = np.maximum(comparison.product(contrast_k, contrast_k), _TINY)
    best_step = -comparison.product(contrast_k, departure_k) / amount_precision
    least_chi_square = (
        comparison.product(departure_k, departure_k) - amount_precision * best_step**2
    )
    amount, amount_variance, log_width = _within_0_and_1(first_amount + best_step, amount_precision)

    # What the departure that is left says of the dimming, by the Kalman gain.
    step = (amount - first_amount)[:, None]
    residual_k = departure_k + step * contrast_k
    with_departure = dimming_with_cloudy * scale[:, None]
    gain = with_departure @ comparison.precision
    dimming = first_dimming + step * contrast + (gain @ residual_k[..., None])[..., 0]
    per_amount = contrast + (gain @ contrast_k[..., None])[..., 0]
    from_amount = amount_variance[:, None, None] * per_amount[..., None] * per_amount[:, None]
    return _Hypothesis(
        log_likelihood=log_width - 0.5 * (least_chi_square + comparison.log_determinant),
        chi_square=comparison.product(residual_k, residual_k),
        dimming=dimming,
        covariance=dimming_covariance - gain @ with_departure.swapaxes(1, 2) + from_amount,
    )


def _cloud_patterns(top: int, amount: Floats, band: Band, air: ExpectedAir) -> Floats:
    """How the dimming may differ from that of one grey cloud at this top: (view, cause, channel).

    The cloud may lie between two tops, may not be grey, and may have a lower one under it.
    """
    amount = amount[:, None]
    higher = max(top - 1, 0)
    lower = min(top + 1, air.overcast.shape[1] - 1)
    per_step = (air.overcast[:, lower] - air.overcast[:, higher]) / (lower - higher)
    from_height = _TOP_ERROR_STEPS * amount * per_step

    dimming = amount * (air.clear - air.overcast[:, top])
    from_emissivity = dimming[:, None] * emissivity_errors(np.asarray(band.wavenumber_per_cm))

    # A second cloud shows only where the first lets it. Its variance is chosen to grow with the
    # first's amount, so that it vanishes in clear sky.
    has_room = air.is_possible[:, [_LOWER_CLOUD_TOP]]
    has_room = has_room & (top < air.overcast.shape[1] + _LOWER_CLOUD_TOP)
    lower_contrast = has_room * (air.clear - air.overcast[:, _LOWER_CLOUD_TOP])
    from_lower = _LOWER_CLOUD_ERROR * np.sqrt(amount) * (1 - amount) * lower_contrast
    patterns = [from_height[:, None], from_emissivity, from_lower[:, None]]
    return np.concatenate(patterns, axis=1, dtype=np.float32)


def _within_0_and_1(best: Floats, precision: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean and the variance (view,) of a Gaussian that is cut off outside 0 to 1.

    The third result is the logarithm of the area that is left of it, if its peak is 1.
    """
    nearest = np.clip(best, 0, 1)
    reach = _AMOUNT_REACH_ERRORS / np.sqrt(precision)
    least = np.maximum(nearest - reach, 0)
    width = np.minimum(nearest + reach, 1) - least
    midpoints = (np.arange(_AMOUNT_STEPS) + 0.5) / _AMOUNT_STEPS
    amounts = least[:, None] + width[:, None] * midpoints

    log_height = -0.5 * precision[:, None] * (amounts - best[:, None]) ** 2
    log_highest = log_height.max(axis=1)
    height = np.exp(log_height - log_highest[:, None])
    mean = np.average(amounts, axis=1, weights=height)
    variance = np.average((amounts - mean[:, None]) ** 2, axis=1, weights=height)
    return mean, variance, log_highest + np.log(width * height.mean(axis=1))
