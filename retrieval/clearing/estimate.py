"""Step 4: one clear radiance from a box's four spots, with its error across the channels.

Each spot gives its own estimate of the clear radiance, I + q r. The result is their weighted mean,
with the weights that make its error least. The chief error is that of r, and it counts in
proportion to q, so the clearest spots weigh most. The four clouds are much alike, so that error is
mostly shared, and can be made to cancel: a cloudy spot may get a negative weight, which carries the
line from the cloudy spots through the clearer ones on to q = 0.

This is the report's equation 2-25 without its first guess of the clear radiance. That is left out
so that the retrieval, which has the same first guess, does not count it twice.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.clearing.cloud_height import CloudTops
from retrieval.clearing.methods import CloudSignal
from tovs.arrays import Booleans, Floats

# The report has none of these. Each is chosen as a likely size of what it describes.
_SHARED_VARIANCE = 0.75  # of the variance of r, the share that is common to a box's spots
_OWN_VARIANCE = 1 - _SHARED_VARIANCE
_GUESS_RATIO_ERROR = 0.08  # relative error of r from the first guess, in each channel on its own
_UNEXPLAINED_ERRORS = 2  # a deficit of so many standard errors of the reference is real

# Real cloud is not grey: its emissivity differs from that in the window, and r with it.
_SHORT_WAVE_FROM_PER_CM = 2000  # HIRS 13 to 19, near 4 um
_SHORT_WAVE_RATIO_ERROR = 0.2  # relative, and alike in all those channels
_LONG_WAVE_RATIO_ERROR = 0.06  # relative, for each _LONG_WAVE_SPAN_PER_CM from the window
_LONG_WAVE_SPAN_PER_CM = 300
_WINDOW_PER_CM = 900


@dataclass(frozen=True)
class ClearEstimate:
    """The clear radiance of each box, and its two kinds of error, in radiance."""

    radiance: Floats  # (sounding, channel); NaN where no spot could be used
    covariance: Floats  # (sounding, channel, channel) of the error from cloud
    noise: Floats  # (sounding, channel): the instrument's, as the weights carry it through
    per_reference: Floats  # (sounding, channel): its change for a unit change of the reference


def estimate_clear(
    radiance: Floats,
    noise: Floats,
    wavenumber_per_cm: Floats,
    signal: CloudSignal,
    tops: CloudTops,
    is_affected_by_cloud: Booleans | bool = True,
) -> ClearEstimate:
    """The clear radiance from the measured `radiance` (sounding, spot, channel).

    `noise` (channel,) is that of one spot. A spot whose deficit is NaN is left out of the channels
    that cloud affects. The estimate is made for every box, however cloudy: the covariance says how
    little it is then worth.
    """
    measured_deficit = _explained_deficit(signal, tops)
    lacks_deficit = np.isnan(measured_deficit)[..., None] & is_affected_by_cloud
    is_usable = np.isfinite(radiance) & ~lacks_deficit
    deficit = _for_all_channels(measured_deficit)
    own_deficit_error = _for_all_channels(signal.own_error)
    shared_deficit_error = _for_all_channels(signal.shared_error)

    # r (sounding, spot, channel) is the mean over the tops that the cloud may have.
    ratio = tops.probability @ tops.ratio
    ratio_errors = _ratio_errors(ratio, tops, wavenumber_per_cm)
    ratio_variance = (ratio_errors**2).sum(axis=2) + (_GUESS_RATIO_ERROR * ratio) ** 2

    # The error of each spot's estimate, in a part that is its own and a part that all share.
    cloud_error = deficit * np.sqrt(ratio_variance)
    own_variance = noise**2 + _OWN_VARIANCE * cloud_error**2 + (own_deficit_error * ratio) ** 2
    weights = _spot_weights(own_variance, cloud_error, is_usable)

    clear_by_spot = np.nan_to_num(radiance) + deficit * ratio
    clear = (weights * clear_by_spot).sum(axis=1)
    covariance = _covariance(
        weights, deficit, own_deficit_error, shared_deficit_error, ratio, ratio_errors
    )
    return ClearEstimate(
        radiance=np.where(is_usable.any(axis=1), clear, np.nan),
        covariance=covariance,
        noise=noise * np.sqrt((weights**2).sum(axis=1)),
        per_reference=(weights * ratio).sum(axis=1),
    )


def _explained_deficit(signal: CloudSignal, tops: CloudTops) -> Floats:
    """q (sounding, spot), but NaN where a spot is cold and no cloud could have made it so.

    That happens where the ground is colder than all the air above it, as in the polar night.
    """
    has_no_top = tops.probability.sum(axis=-1) < 0.5
    is_cold = signal.deficit > _UNEXPLAINED_ERRORS * signal.shared_error
    return np.where(has_no_top & is_cold, np.nan, signal.deficit)


def _for_all_channels(by_spot: Floats) -> Floats:
    """(sounding, spot, 1) in 32 bits, with 0 for NaN."""
    return np.nan_to_num(by_spot)[..., None].astype(np.float32)


def _ratio_errors(ratio: Floats, tops: CloudTops, wavenumber_per_cm: Floats) -> Floats:
    """The ways in which r may be off: (sounding, spot, cause, channel).

    Each cause is independent of the others, and moves all the channels together by the amounts
    given, which are one standard deviation. There is one cause for each top that the cloud may have
    instead of the mean one, and two for cloud that is not grey.
    """
    off_if_at_top = tops.ratio[:, None] - ratio[:, :, None]
    from_height = np.sqrt(tops.probability)[..., None] * off_if_at_top

    from_emissivity = ratio[:, :, None] * emissivity_errors(wavenumber_per_cm)
    return np.concatenate([from_height, from_emissivity], axis=2)


def emissivity_errors(wavenumber_per_cm: Floats) -> Floats:
    """(2, channel): two ways in which a cloud may not be grey, as relative errors of its effect."""
    is_short_wave = wavenumber_per_cm > _SHORT_WAVE_FROM_PER_CM
    from_window_per_cm = wavenumber_per_cm - _WINDOW_PER_CM
    short_wave = _SHORT_WAVE_RATIO_ERROR * is_short_wave
    long_wave = (
        _LONG_WAVE_RATIO_ERROR * ~is_short_wave * from_window_per_cm / _LONG_WAVE_SPAN_PER_CM
    )
    return np.stack([short_wave, long_wave]).astype(np.float32)


def _spot_weights(own_variance: Floats, cloud_error: Floats, is_usable: Booleans) -> Floats:
    """The weights (sounding, spot, channel) of least error, which sum to 1 over the usable spots.

    In one channel, the covariance C of the spots' errors has `own_variance` on its diagonal, plus
    _SHARED_VARIANCE times the product of two spots' `cloud_error`. The best weights are the row
    sums of C's inverse (generalised least squares), which the Sherman-Morrison formula gives.
    """
    precision = is_usable / own_variance
    first_moment = (precision * cloud_error).sum(axis=1, keepdims=True)
    second_moment = (precision * cloud_error**2).sum(axis=1, keepdims=True)
    # Weight is taken from a spot in proportion to its share in the common error.
    discount = first_moment / (1 / _SHARED_VARIANCE + second_moment)
    weights = precision * (1 - cloud_error * discount)

    has_spot = is_usable.any(axis=1, keepdims=True)
    total = np.where(has_spot, weights.sum(axis=1, keepdims=True), np.inf)
    normalised: Floats = (weights / total).astype(np.float32)
    return normalised


def _covariance(
    weights: Floats,
    deficit: Floats,
    own_deficit_error: Floats,
    shared_deficit_error: Floats,
    ratio: Floats,
    ratio_errors: Floats,
) -> Floats:
    """The covariance (sounding, channel, channel) of the weighted mean of q r.

    Every independent source of error moves the channels by some pattern, and the covariance is the
    sum of those patterns' outer products. An error that the spots share is one source, summed over
    them first, so that it can cancel. An error that is each spot's own is four sources.
    """
    soundings, _, channels = weights.shape
    from_ratio = ratio_errors * (weights * deficit)[:, :, None]
    weighted_ratio = weights * ratio

    shared_ratio = np.float32(np.sqrt(_SHARED_VARIANCE)) * from_ratio.sum(axis=1)
    own_ratio = np.float32(np.sqrt(_OWN_VARIANCE)) * from_ratio.reshape(soundings, -1, channels)
    own_deficit = weighted_ratio * own_deficit_error
    shared_deficit = (weighted_ratio * shared_deficit_error).sum(axis=1, keepdims=True)
    patterns = np.concatenate([shared_ratio, own_ratio, own_deficit, shared_deficit], axis=1)

    # The first guess's error in r does not tie the channels together: it adds to the diagonal.
    added_back = weighted_ratio * deficit
    shared_part = _SHARED_VARIANCE * added_back.sum(axis=1) ** 2
    own_part = _OWN_VARIANCE * (added_back**2).sum(axis=1)
    guess_variance = _GUESS_RATIO_ERROR**2 * (shared_part + own_part)
    diagonal = guess_variance[..., None] * np.eye(channels, dtype=np.float32)

    covariance: Floats = patterns.swapaxes(1, 2) @ patterns + diagonal
    return covariance
