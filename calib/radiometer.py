"""The calibration that AMSU-A, AMSU-B and MHS share: two points, a curvature term, the antenna.

With the counts Cw and Cc and the radiances Rw and Rc of the warm target and of cold space, a count
C gives the radiance

    G = (Cw - Cc) / (Rw - Rc)
    R = Rw + (C - Cw) / G + u (C - Cw) (C - Cc) / G^2

where u is the channel's non-linearity. The 1983 report is older than these instruments; this is the
form for which the shipped constants are given.
"""

from dataclasses import dataclass

import numpy as np

from calib.antenna import has_antenna_correction, scene_temperature_k
from calib.calibrated import (
    Calibrated,
    History,
    NoCalibrationError,
    apply_flags,
    thermometers_error,
)
from calib.instrument_constants import Constants
from calib.microwave import ReferenceCounts, no_references_error, reference_counts
from calib.noaa_coefficients import (
    has_coefficients,
    method_of,
    only_where_ours,
    with_noaas_radiance,
)
from calib.screening import Screening, radiance_faults
from hrpt.counts import Counts
from tovs.arrays import Booleans, Floats
from tovs.instruments import Instrument
from tovs.statistics import median_of

# Seven lines with weights 1, 2, 3, 4, 3, 2, 1, as SatDump and FIDUCEO take for MHS.
_REACH_LINES = 3


@dataclass(frozen=True)
class Housekeeping:
    """What an instrument's thermometers and switches give its calibration. All (line, channel)."""

    target_k: Floats  # of the warm target, with its correction
    space_k: Floats  # the cosmic background, with what the antenna sees beside it
    nonlinearity: Floats  # u, per unit of radiance
    settings: Floats | None = None  # changes when the receiver's gain or offset is switched
    remarks: tuple[str, ...] = ()


def without_housekeeping(counts: Counts) -> Housekeeping:
    """For an instrument whose thermometers cannot be read. Only NOAA's coefficients then serve."""
    unknown = np.full(counts.views[:, 0].shape, np.nan)
    noaas_k = counts.target_temperature_k
    target_k = unknown if noaas_k is None else np.broadcast_to(noaas_k[:, None], unknown.shape)
    return Housekeeping(target_k=target_k, space_k=unknown, nonlinearity=unknown)


def calibrate_radiometer(
    instrument: Instrument,
    counts: Counts,
    housekeeping: Housekeeping,
    constants: Constants,
    screening: Screening,
) -> Calibrated:
    """A pass's Earth views as radiances (line, spot, channel).

    Each line of the counts has the Earth views, then views of space, then as many of the target.
    Where the counts come with NOAA's coefficients, as in Level 1b, those are used. Raises
    NoCalibrationError if no line can be calibrated.
    """
    band = constants.band
    earth_counts = counts.views[:, : instrument.spots]
    space_views, target_views = np.split(counts.views[:, instrument.spots :], 2, axis=1)

    # Step 1. The counts of space and of the warm target, (line, channel).
    references = reference_counts(
        space_views, target_views, counts.time_ms, _REACH_LINES, housekeeping.settings
    )

    # Step 2. The radiances of the two points, and the gain.
    target_radiance = band.radiance(housekeeping.target_k)
    space_radiance = band.radiance(housekeeping.space_k)
    gain: Floats = references.span / (target_radiance - space_radiance)

    # Step 3. The Earth views' radiances: the straight line, and the curvature about it.
    above_target = (earth_counts - references.target[:, None]) / gain[:, None]
    above_space = (earth_counts - references.space[:, None]) / gain[:, None]
    curvature = housekeeping.nonlinearity[:, None] * above_target * above_space
    radiance: Floats = target_radiance[:, None] + above_target + curvature

    # Step 4. NOAA's coefficients take the place of ours where a line has them, unless the channel's
    # own calibration views show it to be dead.
    is_noaas = has_coefficients(counts.coefficients, gain.shape) & ~references.is_dead
    radiance = with_noaas_radiance(radiance, earth_counts, counts.coefficients, is_noaas)
    gain = _with_noaas_gain(gain, earth_counts, counts.coefficients, is_noaas)
    if np.isnan(radiance).all():
        raise _no_calibration_error(instrument, counts, housekeeping, references)

    # Step 5. Take out the cold space that the antenna sees beside the Earth. A radiance that has no
    # temperature is left as it is, for step 7 to flag.
    if has_antenna_correction(constants):
        scan_position = np.arange(instrument.spots) + 1
        scene_k = scene_temperature_k(band.temperature_k(radiance), scan_position, constants)
        radiance = np.where(scene_k > 1, band.radiance(np.maximum(scene_k, 1)), radiance)

    # Step 6. The noise as a radiance, or the specified noise where none can be measured.
    noise = references.noise / abs(median_of(gain, 0))
    noise = np.where(np.isfinite(noise), noise, constants.specified_noise)

    # Step 7. Flag the views that cannot be right, and those whose calibration is less sure.
    faults = radiance_faults(radiance, counts.time_ms, noise, band, screening)
    faults |= only_where_ours(references.doubts, is_noaas)
    radiance, flags = apply_flags(earth_counts, radiance, faults)

    method = method_of(radiance, is_noaas)
    remarks = (*housekeeping.remarks, *references.remarks(instrument))
    return Calibrated(
        lines=np.arange(len(radiance)),
        radiance=radiance,
        flags=flags,
        noise=noise,
        history=History(time_ms=counts.time_ms, target_k=housekeeping.target_k, gain=gain),
        method=method,
        remarks=remarks if method.own_lines else (),
    )


def _with_noaas_gain(
    gain: Floats, earth_counts: Floats, coefficients: Floats | None, is_noaas: Booleans
) -> Floats:
    """(line, channel) the gain of NOAA's polynomial at the line's usual count, where it is used."""
    if coefficients is None:
        return gain
    linear_term = coefficients[..., 1]
    square_term = coefficients[..., 2]
    radiance_per_count = linear_term + 2 * square_term * median_of(earth_counts, 1)
    noaas_gain = 1 / np.where(is_noaas, radiance_per_count, np.nan)
    return np.where(is_noaas, noaas_gain, gain)


def _no_calibration_error(
    instrument: Instrument, counts: Counts, housekeeping: Housekeeping, references: ReferenceCounts
) -> NoCalibrationError:
    """Why no view got a radiance."""
    if np.isnan(references.span).all():
        return no_references_error(instrument, counts.time_ms)
    if counts.coefficients is not None and np.isnan(housekeeping.space_k).all():
        cause = f"NOAA has flagged every {instrument.title} line in it as not calibrated"
        return NoCalibrationError(cause, "Take another orbit")
    if np.isnan(housekeeping.target_k).all():
        return thermometers_error(instrument)
    cause = f"It has no {instrument.title} view of the Earth"
    return NoCalibrationError(cause, "Give a longer or cleaner recording")
