"""Bit errors that pass parity. Weather changes all channels together, and a wrong bit changes one alone."""

import numpy as np

from tovs.arrays import Booleans, Floats
from tovs.planck import Band
from tovs.statistics import median_of, spread_of

_SIGMAS = 6.0
_LEAST_K = 1.5  # a smaller error does less harm than the gap would
_WEATHER_SHARE = 0.5  # of what the other channels explain, which may be left over
_FEWEST_VIEWS = 200
_SWEEPS = 4


def local_departure(values: Floats, line_time_ms: Floats) -> Floats:
    """(line, spot, channel) less the median of the eight views around, reaching across no gap."""
    padded = np.pad(values, ((1, 1), (1, 1), (0, 0)), constant_values=np.nan)
    steps_ms = np.diff(line_time_ms)
    joined = np.concatenate([[False], steps_ms < 1.5 * steps_ms.min(initial=np.inf), [False]])[:, None, None]
    rows = np.where(joined[:-1], padded[:-2], np.nan), padded[1:-1], np.where(joined[1:], padded[2:], np.nan)
    spots = values.shape[1]
    around = [row[:, j : j + spots] for i, row in enumerate(rows) for j in range(3) if (i, j) != (1, 1)]
    return values - median_of(np.stack(around, -1).astype(np.float32))


def spectral_spikes(radiance: Floats, line_time_ms: Floats, noise: Floats, band: Band) -> Booleans:
    """Values whose departure from the views around is not what the view's other channels foretell."""
    departure = (local_departure(radiance, line_time_ms) / noise).reshape(-1, len(noise))
    known = np.isfinite(departure)
    live = known.mean(0) > 0.2 if len(known) else np.zeros(len(noise), bool)
    spikes = np.zeros(departure.shape, bool)
    if known[:, live].all(1).sum() >= _FEWEST_VIEWS and live.any():
        usual_k = band.temperature_k(np.maximum(radiance - departure.reshape(radiance.shape) * noise, noise))
        least = (_LEAST_K * band.radiance_per_kelvin(usual_k) / noise).reshape(departure.shape)
        spikes[:, live] = _unforetold(departure[:, live], least[:, live])
    return spikes.reshape(radiance.shape)


def _unforetold(departure: Floats, least: Floats) -> Booleans:
    complete = departure[np.isfinite(departure).all(1)]
    # Each view counts alike whatever its size, so that the spikes do not shape what is usual.
    weighted = complete / np.sqrt(1 + np.mean(complete**2, 1, keepdims=True) / 400)
    spikes = np.zeros(departure.shape, bool)
    for _ in range(2):
        precision = np.linalg.inv(weighted.T @ weighted / len(weighted) + 0.5 * np.eye(departure.shape[1]))
        left = weighted @ precision / np.diag(precision)
        spread = np.maximum(spread_of(left, 0), 1.0)
        weighted = weighted[(abs(left) < _SIGMAS * spread + _WEATHER_SHARE * abs(weighted - left)).all(1)]
        if len(weighted) < _FEWEST_VIEWS / 2:
            return spikes
    views = np.arange(len(departure))
    for _ in range(_SWEEPS):
        gaps = np.isnan(departure[views]) | spikes[views]
        values = _filled(departure[views], gaps, precision)
        left = values @ precision / np.diag(precision)
        worst = (abs(left) * np.sqrt(np.diag(precision))).argmax(1)
        # How lively the view is without its worst channel sets how well that one can be foretold.
        calmed = values - left * (np.arange(values.shape[1]) == worst[:, None])
        liveliness = np.sqrt(np.maximum(np.einsum("vi,vi->v", calmed @ precision, calmed) / values.shape[1], 1))
        row = np.arange(len(views))
        limit = _SIGMAS * spread[worst] * liveliness + _WEATHER_SHARE * abs(calmed[row, worst])
        found = abs(left[row, worst]) > np.maximum(limit, least[views, worst])
        views = views[found]
        spikes[views, worst[found]] = True
    return spikes


def _filled(values: Floats, gaps: Booleans, precision: Floats) -> Floats:
    """With each gap at its most likely value, given the view's other channels."""
    result, some = np.where(gaps, 0.0, values), gaps.any(1)
    system = np.where(gaps[some, :, None], precision, np.eye(len(precision)))
    result[some] = np.linalg.solve(system, result[some, :, None])[..., 0]
    return result


def lone_spikes(kelvin: Floats, line_time_ms: Floats, least_k: Floats) -> Booleans:
    """For the broad, smooth views of the microwave sounders and SSU, once the limb's own slope is taken out."""
    departure = local_departure(kelvin - median_of(kelvin, 0), line_time_ms)
    spread = spread_of(departure.reshape(-1, kelvin.shape[-1]), 0)
    return abs(departure) > np.fmax(8 * spread, least_k)
