"""MSU's calibration (1983 report, chapter 3, section 3.3).

Each line has eleven Earth views, then one of space, then one of a warm target. The counts are not
quite linear in radiance, so a polynomial straightens them before the two points are used.
"""

import numpy as np

from calib.calibrated import (
    Calibrated,
    Faults,
    History,
    Method,
    RelativeViews,
    ViewFlag,
    apply_flags,
    thermometers_error,
)
from calib.instrument_constants import Constants
from calib.microwave import ReferenceCounts, no_references_error, reference_counts
from calib.polynomials import polynomial
from calib.screening import Screening
from calib.series import cleaned
from calib.spikes import lone_spikes
from calib.thermometers import AGREEMENT_K, TargetTemperature, thermometer_k
from hrpt.counts import Counts
from tovs.arrays import Floats
from tovs.instruments import MSU
from tovs.statistics import mean_of, median_of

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
# Chosen: more than the two targets differ from their mean.
_TARGETS_APART_K = 6.0

# The same limits in kelvin, for views that come calibrated.
MSU_SCREENING = Screening(
    coldest_k=90.0,
    warmest_k=355.0,
    surface_channels=(1,),
    least_spike_k={1: 115.0, 2: 12.0, 3: 6.0, 4: 6.0},
)


def calibrate_msu(counts: Counts, constants: Constants) -> Calibrated:
    """A pass's Earth views as radiances (line, spot, channel).

    Raises NoCalibrationError if the calibration views or the thermometers give nothing usable.
    """
    # Step 1. Straighten all the counts.
    linear_counts = polynomial(counts.views, constants["nonlinearity"])

    # Step 2. Place each Earth view between space (0) and the warm target (1).
    references = _references(linear_counts, counts.time_ms)
    warm_share = _warm_share(linear_counts, references, counts.time_ms)

    # Step 3. The temperature of each channel's target, (line, channel).
    first_target, second_target = target_temperatures(counts, constants)
    target_k = np.column_stack([first_target.kelvin, second_target.kelvin])[:, TARGET_OF_CHANNEL]
    if np.isnan(target_k).all():
        raise thermometers_error(MSU)

    # Step 4. The radiances. At these frequencies that of space is not nil.
    space_radiance = constants["space_radiance"]
    radiance_span = constants.band.radiance(target_k) - space_radiance
    radiance: Floats = space_radiance + warm_share * radiance_span[:, None]

    # Step 5. Flag the views that cannot be right.
    faults = _faults(warm_share, counts.time_ms) | references.doubts
    radiance, flags = apply_flags(counts.views[:, _EARTH_VIEWS], radiance, faults)

    gain = references.span / radiance_span
    remarks = first_target.remarks("MSU's first warm target")
    remarks += second_target.remarks("MSU's second warm target")
    return Calibrated(
        lines=np.arange(len(radiance)),
        radiance=radiance,
        flags=flags,
        noise=_warm_share_noise(references) * mean_of(radiance_span, 0),
        history=History(time_ms=counts.time_ms, target_k=target_k, gain=gain),
        method=Method(noaas_lines=0, own_lines=len(radiance)),
        remarks=(*remarks, *references.remarks(MSU)),
    )


def relative_msu(counts: Counts) -> RelativeViews:
    """Steps 2 and 5 of `calibrate_msu`, which need no constants. The counts are taken as linear."""
    references = _references(counts.views, counts.time_ms)
    warm_share = _warm_share(counts.views, references, counts.time_ms)
    faults = _faults(warm_share, counts.time_ms) | references.doubts
    warm_share, flags = apply_flags(counts.views[:, _EARTH_VIEWS], warm_share, faults)
    return RelativeViews(
        warm_share=warm_share,
        flags=flags,
        noise=_warm_share_noise(references),
        remarks=tuple(references.remarks(MSU)),
    )


def target_temperatures(counts: Counts, constants: Constants) -> list[TargetTemperature]:
    """The temperatures of the two warm targets on each line.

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

    # Two thermometers cannot outvote each other. But both targets are in one instrument, so one
    # that is far from the median of all four is wrong. Of two that still differ, neither is used.
    is_far = abs(thermometers_k - median_of(thermometers_k, 1)[:, None]) > _TARGETS_APART_K
    targets = []
    for pair_k in np.split(np.where(is_far, np.nan, thermometers_k), 2, axis=1):
        is_at_odds = abs(np.diff(pair_k, axis=1)) > AGREEMENT_K
        pair_k = np.where(is_at_odds, np.nan, pair_k)
        targets.append(TargetTemperature(kelvin=mean_of(pair_k, 1), is_left_out=np.isnan(pair_k)))
    return targets


def _references(views: Floats, time_ms: Floats) -> ReferenceCounts:
    return reference_counts(views[:, _SPACE_VIEW], views[:, _TARGET_VIEW], time_ms, _REACH_LINES)


def _warm_share(views: Floats, references: ReferenceCounts, time_ms: Floats) -> Floats:
    """(line, spot, channel) each Earth view's place between space (0) and the warm target (1)."""
    warm_share = (views[:, _EARTH_VIEWS] - references.space[:, None]) / references.span[:, None]
    if np.isnan(warm_share).all():
        raise no_references_error(MSU, time_ms)
    return warm_share


def _warm_share_noise(references: ReferenceCounts) -> Floats:
    return references.noise / abs(mean_of(references.span, 0))


def _faults(warm_share: Floats, time_ms: Floats) -> Faults:
    is_impossible = (warm_share < _LEAST_WARM_SHARE) | (warm_share > _GREATEST_WARM_SHARE)
    least_spike = np.array([_LEAST_SPIKE[channel] for channel in MSU.channels])
    is_spike = lone_spikes(warm_share, time_ms, least_spike)
    return {ViewFlag.OUT_OF_RANGE: is_impossible, ViewFlag.SPIKE: is_spike}
