"""Whether a humidity sounder's lines carry the right times, by the coasts at 89 GHz.

MHS's packets do not say when a scan began, so the decoder infers it. A wrong time moves every coast
along the track, by 18 km for each line.
"""

import numpy as np

from retrieval.checks.findings import Finding, Outcome
from tovs.arrays import Floats, Integers
from tovs.instruments import Instrument

# All the figures are chosen.
_REACH_LINES = 7  # two of the 8 s cycles in which the packets come, and one line more
_LEAST_COAST = 10.0  # the sum of the squared steps in land fraction: some 30 crossings of a coast
_LEAST_CORRELATION = 0.25
_RIGHT_WITHIN_LINES = 0.5


def check_scan_time(
    instrument: Instrument, line_s: Floats, window_k: Floats, land_fraction: Floats
) -> Finding:
    """The delay at which the steps of `window_k` along the track best follow those of the land.

    Both are (line, spot), and `line_s` (line,) holds the lines' times in seconds. An error of the
    orbit or the spacecraft's clock that has not been corrected counts as part of the delay.
    """
    name = f"{instrument.title}'s scan time"
    line = np.rint((line_s - line_s.min()) / instrument.line_period_s).astype(int)
    step_k = _steps_along(line, window_k)
    land_step = _steps_along(line, land_fraction)
    if (land_step**2).sum() < _LEAST_COAST or len(step_k) <= 2 * _REACH_LINES:
        return Finding(name, Outcome.NOT_MADE, "too little coast is in the pass")

    shifts = np.arange(-_REACH_LINES, _REACH_LINES + 1)
    products = np.array([(step_k * np.roll(land_step, shift, axis=0)).sum() for shift in shifts])
    best = int(products.argmax())
    norm = np.sqrt((step_k**2).sum() * (land_step**2).sum())
    if not 0 < best < len(shifts) - 1 or products[best] <= _LEAST_CORRELATION * norm:
        return Finding(name, Outcome.NOT_MADE, "its coasts do not stand out at 89 GHz")

    # The top of the parabola through the best shift and its two neighbours.
    before, top, after = products[best - 1 : best + 2]
    late_lines = -(shifts[best] + (before - after) / (2 * (before + after - 2 * top)))
    late_s = late_lines * instrument.line_period_s
    words = f"by the coasts at 89 GHz, its views were seen {late_s:+.1f} s after their stated times"
    is_right = abs(late_lines) < _RIGHT_WITHIN_LINES
    return Finding(name, Outcome.AGREES if is_right else Outcome.DOUBTS, words)


def _steps_along(line: Integers, values: Floats) -> Floats:
    """The change from each line to the next, on evenly spaced lines; 0 beside a lost one."""
    evenly_spaced = np.full((int(line.max()) + 1, values.shape[1]), np.nan)
    evenly_spaced[line] = values
    return np.nan_to_num(np.diff(evenly_spaced, axis=0))
