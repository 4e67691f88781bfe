"""The most probable biases, given the evidence of some passes."""

from dataclasses import dataclass

import numpy as np

from retrieval.biases import Bias
from retrieval.field_biases.evidence import Evidence
from retrieval.field_biases.terms import TERMS, Channels, bias_of
from tovs.arrays import Floats

# Both chosen.
FEWEST_VIEWS = 20  # with fewer, one undetected cloud could make the bias
_CERTAIN_ERRORS = 3  # a bias of so many standard errors is real, however roughly it is known


@dataclass(frozen=True)
class BiasFit:
    """Arrays are (channel, term) or (channel,), on a satellite's `Channels`."""

    coefficients: Floats
    variances: Floats  # of the coefficients
    mean_k: Floats  # the bias, on average over the views
    error_k: Floats  # its standard error at a typical view; NaN where it has not been learnt

    def biases(self, channels: Channels, source: str) -> dict[str, Bias]:
        """By the key of each instrument that has a learnt channel."""
        by_key = {}
        for instrument in channels.instruments:
            own = channels.slice_of(instrument)
            if np.isfinite(self.error_k[own]).any():
                bias = bias_of(instrument, self.coefficients[own], self.error_k[own], source)
                by_key[instrument.key] = bias
        return by_key


def fitted_biases(evidence: Evidence, channels: Channels) -> BiasFit:
    """From nothing but this evidence."""
    variances = channels.prior_variances
    return updated_biases(evidence, channels, np.zeros(variances.shape), variances)


def updated_biases(
    evidence: Evidence, channels: Channels, coefficients: Floats, variances: Floats
) -> BiasFit:
    """From the evidence, and coefficients (channel, term) that were known with these variances.

    With their mean m and covariance B, and the evidence's information A and pull p, the result has
    the covariance C = (I + B A)^-1 B and the mean m + C (p - A m). B need not have an inverse.

    A channel counts as learnt if its bias is then known better than the retrieval assumes of an
    unknown one, or is plainly not zero. Windows never do: cloud and ground are no bias.
    """
    count = coefficients.size
    prior_covariance = np.zeros(evidence.information.shape)
    prior_covariance[:count, :count] = np.diag(variances.ravel())
    prior_covariance[count:, count:] = evidence.common_covariance / evidence.weight
    prior_mean = np.zeros(len(prior_covariance))
    prior_mean[:count] = coefficients.ravel()

    identity = np.eye(len(prior_covariance))
    information = evidence.information
    covariance = np.linalg.solve(identity + prior_covariance @ information, prior_covariance)
    mean = prior_mean + covariance @ (evidence.pull - information @ prior_mean)

    coefficients = mean[:count].reshape(-1, TERMS)
    by_channel = covariance[:count, :count].reshape(len(channels), TERMS, len(channels), TERMS)
    own_covariance = np.einsum("ctcu->ctu", by_channel)

    # The first term is 1, so its products with the others are their sums over the views.
    weight = np.where(evidence.views > 0, evidence.term_products[:, 0, 0], np.nan)
    mean_products = evidence.term_products / weight[:, None, None]
    mean_k = (coefficients * mean_products[:, 0]).sum(axis=1)
    error_k = np.sqrt((own_covariance * mean_products).sum(axis=(1, 2)))

    is_of_use = (error_k < channels.unknown_error_k) | (abs(mean_k) > _CERTAIN_ERRORS * error_k)
    is_learnt = is_of_use & (evidence.views >= FEWEST_VIEWS) & ~channels.is_window
    return BiasFit(
        coefficients=coefficients,
        variances=np.einsum("ctt->ct", own_covariance),
        mean_k=mean_k,
        error_k=np.where(is_learnt, error_k, np.nan),
    )
