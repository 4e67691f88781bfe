"""MSU's calibration (1983 report, chapter 3, section 3.3).

Each line has eleven Earth views, then one of space, then one of a warm target. The counts are not
quite linear in radiance, so a polynomial straightens them before the two points are used.
"""

import numpy as np

from calib.calibrated import (
    Calibrated,
    Faults,
    History,
    NoCalibrationError,
    RelativeViews,
    ViewFlag,
    apply_flags,
)
from calib.instrument_constants import Constants
from calib.microwave import ReferenceCounts, reference_counts
from calib.polynomials import polynomial
from calib.series import cleaned
from calib.spikes import lone_spikes
from calib.thermometers import thermometer_k
from hrpt.counts import Counts
from tovs.arrays import Floats
from tovs.instruments import MSU
from tovs.statistics import mean_of

# There are two targets: channels 1 and 2 view the first, and 3 and 4 the second (section 3.3).
# Indexing an axis of targets with this list gives an axis of channels.
TARGET_OF_CHANNEL = [0, 0, 1, 1]

_EARTH_VIEWS = slice(0, MSU.spots)
_SPACE_VIEW = slice(-2, -1)
_TARGET_VIEW = slice(-1, None)

# Chosen: a line has one noisy sample of each point, so 25 lines, or about a pass, are averaged.
_REACH_LINES = 12
# Chosen: about 90 and 355 K, which is wider than any scene on Earth.
_LEAST_WARM_SHARE = 0.3
_GREATEST_WARM_SHARE = 1.25
# By channel, in warm share, of which 0.02 is about 6 K. Chosen: more than weather changes from one
# view to the next. Channel 1 sees the coasts, and channel 2 a little of them.
_LEAST_SPIKE = {1: 0.4, 2: 0.04, 3: 0.02, 4: 0.02}


def calibrate_msu(counts: Counts, constants: Constants) -> Calibrated:
    """A pass's Earth views as radiances (line, spot, channel).

    Raises NoCalibrationError if the calibration views or the thermometers give nothing usable.
    """
    # Step 1. Straighten all the counts.
    linear_counts = polynomial(counts.views, constants["nonlinearity"])

    # Step 2. Place each Earth view between space (0) and the warm target (1).
    references = _references(linear_counts, counts.time_ms)
    warm_share = _warm_share(linear_counts, references)

    # Step 3. The temperature of each channel's target, (line, channel).
    target_k = target_temperatures_k(counts, constants)[:, TARGET_OF_CHANNEL]
    if np.isnan(target_k).all():
        cause = "MSU's thermometers give no plausible temperature"
        raise NoCalibrationError(cause, "Check [msu] in --constants")

    # Step 4. The radiances. At these frequencies that of space is not nil.
    space_radiance = constants["space_radiance"]
    radiance_span = constants.band.radiance(target_k) - space_radiance
    radiance: Floats = space_radiance + warm_share * radiance_span[:, None]

    # Step 5. Flag the views that cannot be right.
    faults = _faults(warm_share, counts.time_ms)
    radiance, flags = apply_flags(counts.views[:, _EARTH_VIEWS], radiance, faults)

    gain = references.span / radiance_span
    return Calibrated(
        lines=np.arange(len(radiance)),
        radiance=radiance,
        flags=flags,
        noise=_warm_share_noise(references) * mean_of(radiance_span, 0),
        history=History(time_ms=counts.time_ms, target_k=target_k, gain=gain),
    )


def relative_msu(counts: Counts) -> RelativeViews:
    """Steps 2 and 5 of `calibrate_msu`, which need no constants. The counts are taken as linear."""
    references = _references(counts.views, counts.time_ms)
    warm_share = _warm_share(counts.views, references)
    faults = _faults(warm_share, counts.time_ms)
    warm_share, flags = apply_flags(counts.views[:, _EARTH_VIEWS], warm_share, faults)
    return RelativeViews(warm_share=warm_share, flags=flags, noise=_warm_share_noise(references))


def target_temperatures_k(counts: Counts, constants: Constants) -> Floats:
    """(line, target) the temperature of the two warm targets. NaN where none is plausible.

    Two electronic systems, A and B, each read a low and a high reference and one thermometer in
    each target. A reading's place between its system's references gives its resistance, and a
    polynomial gives the temperature of that. A target's is the mean of its two thermometers.
    """
    readings = cleaned(counts.thermometers, counts.time_ms, _REACH_LINES, least_sigma=1.0)
    low, high, first_target, second_target = np.split(readings, 4, axis=1)  # each (line, system)
    reference_span = np.where(high != low, high - low, np.nan)
    first_share = (first_target - low) / reference_span
    second_share = (second_target - low) / reference_span
    shares = np.concatenate([first_share, second_share], axis=1)  # 1A, 1B, 2A and 2B
    resistance_ohm = constants["k0"] + constants["k1"] * shares
    thermometers_k = thermometer_k(resistance_ohm, constants["prt"])
    by_target_and_system = thermometers_k.reshape(-1, 2, 2)
    return mean_of(by_target_and_system, 2)


def _references(views: Floats, time_ms: Floats) -> ReferenceCounts:
    return reference_counts(views[:, _SPACE_VIEW], views[:, _TARGET_VIEW], time_ms, _REACH_LINES)


def _warm_share(views: Floats, references: ReferenceCounts) -> Floats:
    """(line, spot, channel) each Earth view's place between space (0) and the warm target (1)."""
    warm_share = (views[:, _EARTH_VIEWS] - references.space[:, None]) / references.span[:, None]
    if np.isnan(warm_share).all():
        cause = "MSU has no sound view of space and of its targets"
        raise NoCalibrationError(cause, "Give a longer recording")
    return warm_share


def _warm_share_noise(references: ReferenceCounts) -> Floats:
    return references.noise / abs(mean_of(references.span, 0))


def _faults(warm_share: Floats, time_ms: Floats) -> Faults:
    is_impossible = (warm_share < _LEAST_WARM_SHARE) | (warm_share > _GREATEST_WARM_SHARE)
    least_spike = np.array([_LEAST_SPIKE[channel] for channel in MSU.channels])
    is_spike = lone_spikes(warm_share, time_ms, least_spike)
    return {ViewFlag.OUT_OF_RANGE: is_impossible, ViewFlag.SPIKE: is_spike}
