"""Radiance biases from match-ups (1983 report, chapter 8, section 2.5).

A radiosonde knows neither the skin, nor the ozone, nor the air above its burst. So each match-up is retrieved with the
ascent as a tight prior, and the biases are those that make all the innovations most likely together.
"""

from dataclasses import replace

import numpy as np

from retrieval.inversion import prior, state
from retrieval.inversion.observations import Observed, bias_terms, less_biases
from retrieval.inversion.physical import linearised, optimal_estimate
from tovs.arrays import Floats
from tovs.levels import MODEL_HPA

_NODES_HPA = np.concatenate([state.TEMPERATURE_HPA, state.WATER_HPA])
# How far the air at the sounding is from the ascent's: the sonde's own error, and some hours and kilometres.
_ASCENT_ERROR = np.concatenate([np.full(len(state.TEMPERATURE_HPA), 0.9), np.full(len(state.WATER_HPA), 0.25)])
_BIAS_SPREAD_K = np.array([2.0, 0.5, 0.3])  # of the three terms, before any match-up
_WINDOWS, _WINDOW_SPREAD_K = {"hirs": (8, 18, 19), "avhrr": (3, 4, 5)}, 0.1
_ROUNDS, _CHI_SQUARE = 3, 4.0


def _with_ascents(
    known: prior.Situation, temperature_k: Floats, water_ppmv: Floats
) -> tuple[prior.Situation, Floats, Floats]:
    """The prior once the ascent is known. Its detail between the state's levels goes into the guess."""
    s_a, guess, at = known.completed(prior.about_climate(known)), known.guess, np.searchsorted(MODEL_HPA, _NODES_HPA)
    by_level = temperature_k - guess.temperature_k, np.log(water_ppmv / guess.water_ppmv)
    count = len(_NODES_HPA)
    departure = np.column_stack([by_level[0][:, at[state.TEMPERATURE]], by_level[1][:, at[state.WATER]]])
    seen = np.isfinite(departure)
    with_seen = s_a[:, :, :count] * seen[:, None]
    # Ascents far outnumber the climate's claim here, so its pull is taken off: else its bias would pass for the
    # radiances'.
    gain = with_seen @ np.linalg.inv(with_seen[:, :count] * seen[..., None] + np.diag(0.02 * _ASCENT_ERROR**2))
    change = (gain @ np.nan_to_num(departure)[..., None])[..., 0]
    covariance = s_a - gain @ with_seen.swapaxes(1, 2) + (gain * _ASCENT_ERROR**2) @ gain.swapaxes(1, 2)
    air = state.moved(guess, change)
    air = replace(
        air,
        temperature_k=np.where(np.isfinite(temperature_k), temperature_k, air.temperature_k),
        water_ppmv=np.where(np.isfinite(water_ppmv) & (MODEL_HPA >= 300), water_ppmv, air.water_ppmv),
    )
    return replace(known, guess=air), np.zeros(change.shape, np.float32), covariance.astype(np.float32)


def _spreads_k(instruments: list[Observed]) -> Floats:
    """(channel, term). A radiosonde cannot tell a bias in the infrared windows from a warmer skin, so they are held."""
    is_window = np.concatenate([np.isin(o.model.channels, _WINDOWS.get(o.model.key, ())) for o in instruments])
    return np.where(is_window[:, None], _WINDOW_SPREAD_K, _BIAS_SPREAD_K)


def fit_biases(
    known: prior.Situation, instruments: list[Observed], scan_deg: Floats, temperature_k: Floats, water_ppmv: Floats
) -> dict[str, Floats]:
    """(term, channel) by instrument. The ascents are on the model's levels, NaN where they say nothing."""
    known, x_a, s_a = _with_ascents(known, temperature_k, water_ppmv)
    edges = np.cumsum([observed.kelvin.shape[1] for observed in instruments])
    terms = np.concatenate(
        [bias_terms(scan_deg, o.zenith_deg)[:, None] * np.isfinite(o.kelvin)[..., None] for o in instruments], 1
    )
    beta, pull, x = np.zeros((edges[-1], 3)), 1 / _spreads_k(instruments).ravel() ** 2, x_a
    biases: dict[str, Floats] = {}
    for round_ in range(_ROUNDS):
        corrected = less_biases(instruments, scan_deg, biases)
        solution = optimal_estimate(known.guess, x_a, s_a, corrected, x)
        x, step = solution.change, linearised(known.guess, solution.change, s_a, corrected)
        # At first a large bias makes every fit poor, so the limit starts wide.
        fits = solution.chi_square < max(_CHI_SQUARE, 3 * float(np.median(solution.chi_square))) * (1 if round_ else 3)
        inverse, own = np.linalg.inv(step.spread[fits]), terms[fits]
        innovation = (step.departure + (step.k @ (x - x_a)[..., None])[..., 0])[fits]
        curvature = np.einsum("sit,sij,sju->itju", own, inverse, own, optimize=True).reshape(beta.size, -1)
        slope = np.einsum("sit,sij,sj->it", own, inverse, innovation, optimize=True).ravel()
        beta += np.linalg.solve(curvature + np.diag(pull), slope - pull * beta.ravel()).reshape(beta.shape)
        biases = {o.model.key: part.T for o, part in zip(instruments, np.split(beta, edges[:-1]), strict=True)}
    return biases
