"""A satellite's biases, carried from one cycle of a chain to the next by a Kalman filter.

Instruments drift, so what was learnt grows less certain with time. Each cycle's views then draw the
biases toward their own, the more so the longer the wait has been.
"""

from dataclasses import dataclass, replace

import numpy as np

from retrieval.biases import Bias
from retrieval.field_biases.evidence import Evidence
from retrieval.field_biases.fit import FEWEST_VIEWS, BiasFit, fitted_biases, updated_biases
from retrieval.field_biases.terms import Channels
from tovs.arrays import Floats

# Chosen: in ten years a bias may wander by its whole likely size. That is 0.05 K in a day.
_WANDERS_IN_DAYS = 3650
_MEMORY_DAYS = 5.0  # about how long a cycle then keeps its say, at two cycles a day


@dataclass(frozen=True)
class RunningBiases:
    """What a chain has learnt of one satellite."""

    fit: BiasFit
    time: np.datetime64  # of the last cycle that it was learnt from
    cycles: float  # how many that rests on, with the older ones counting for less

    def biases_at(self, time: np.datetime64, channels: Channels) -> dict[str, Bias]:
        """For a later pass, with the errors that the wait has added."""
        source = (
            f"learnt by the chain from its forecasts, up to {self.time.astype('datetime64[h]')}"
        )
        return self.aged_to(time, channels).biases(channels, source)

    def aged_to(self, time: np.datetime64, channels: Channels) -> BiasFit:
        drift_variances = channels.prior_variances * self.days_before(time) / _WANDERS_IN_DAYS
        return replace(
            self.fit,
            variances=np.minimum(self.fit.variances + drift_variances, channels.prior_variances),
            error_k=np.sqrt(self.fit.error_k**2 + drift_variances[:, 0]),
        )

    def days_before(self, time: np.datetime64) -> float:
        return max(float((time - self.time) / np.timedelta64(1, "D")), 0)


def next_biases(
    earlier: RunningBiases | None, evidence: Evidence, time: np.datetime64, channels: Channels
) -> RunningBiases:
    """The biases once the cycle at `time` has given its evidence."""
    if earlier is None:
        return RunningBiases(fit=fitted_biases(evidence, channels), time=time, cycles=1.0)

    # The windows begin afresh, or the errors of the forecast's surface would gather in them.
    aged = earlier.aged_to(time, channels)
    is_window = channels.is_window[:, None]
    coefficients: Floats = np.where(is_window, 0, aged.coefficients)
    variances: Floats = np.where(is_window, channels.prior_variances, aged.variances)
    fit = updated_biases(evidence, channels, coefficients, variances)

    # The filter takes each cycle's common error for new, though a forecast's own bias stays. So
    # the stated errors are those of one fit to that many cycles like this one.
    cycles = 1 + earlier.cycles * float(np.exp(-earlier.days_before(time) / _MEMORY_DAYS))
    error_k = fitted_biases(evidence.repeated(cycles), channels).error_k
    is_seen = evidence.views >= FEWEST_VIEWS
    fit = replace(
        fit,
        mean_k=np.where(is_seen, fit.mean_k, aged.mean_k),
        error_k=np.where(is_seen, np.fmin(error_k, aged.error_k), aged.error_k),
    )
    return RunningBiases(fit=fit, time=time, cycles=cycles)
