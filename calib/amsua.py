"""AMSU-A's calibration: two points and a curvature term, then a correction for the antenna.

Each line has 30 Earth views, then two of space, then two of a warm target. With the counts Cw and
Cc and the radiances Rw and Rc of the warm target and of cold space, a count C gives the radiance

    G = (Cw - Cc) / (Rw - Rc)
    R = Rw + (C - Cw) / G + u (C - Cw) (C - Cc) / G^2

where u is the channel's non-linearity. The 1983 report is older than the instrument; this is the
form for which the shipped constants are given.
"""

from dataclasses import dataclass

import numpy as np

from calib.calibrated import Calibrated, Faults, History, NoCalibrationError, ViewFlag, apply_flags
from calib.instrument_constants import Constants
from calib.microwave import ReferenceCounts, reference_counts
from calib.polynomials import polynomial
from calib.series import cleaned
from calib.spikes import lone_spikes
from calib.thermometers import mean_of_agreeing, thermometer_k
from hrpt.counts import Counts
from tovs.arrays import Floats
from tovs.instruments import AMSUA
from tovs.planck import Band
from tovs.satellites import Satellite
from tovs.statistics import median_of


@dataclass(frozen=True)
class _Unit:
    """One of AMSU-A's three antennas, with its own warm target and its own shelf of receivers."""

    channels: tuple[int, ...]
    # Places among the 64 thermometer readings of a line.
    shelf_reading: int
    target_readings: slice
    # The rows of the constants `prt` and `prt_weight` that go with the target's readings.
    prt_rows: slice


# A1-1, A1-2 and A2, in the order of the constants' rows.
_UNITS = (
    _Unit(
        channels=(6, 7, 9, 10, 11, 12, 13, 14, 15),
        shelf_reading=32,
        target_readings=slice(35, 40),
        prt_rows=slice(0, 5),
    ),
    _Unit(
        channels=(3, 4, 5, 8),
        shelf_reading=33,
        target_readings=slice(40, 45),
        prt_rows=slice(5, 10),
    ),
    _Unit(channels=(1, 2), shelf_reading=55, target_readings=slice(57, 64), prt_rows=slice(10, 17)),
)

_EARTH_VIEWS = slice(0, AMSUA.spots)
_SPACE_VIEWS = slice(-4, -2)
_TARGET_VIEWS = slice(-2, None)

# The cosmic background, rounded as NOAA's corrections take it.
_SPACE_K = 2.73
# Chosen: seven lines with weights 1, 2, 3, 4, 3, 2, 1, as is the practice for MHS.
_REACH_LINES = 3
# Chosen: ten counts of a thermometer are a few hundredths of a kelvin, and so make no outlier.
_LEAST_THERMOMETER_SIGMA_COUNTS = 10.0
# Chosen: wider than any scene on Earth.
_COLDEST_SCENE_K = 70
_WARMEST_SCENE_K = 340
# Chosen: more than weather changes from one view to the next. The channels listed see coasts and
# rain, and the others only smooth air.
_LEAST_SPIKE_K_NEAR_SURFACE = {1: 150.0, 2: 150.0, 3: 100.0, 4: 30.0, 5: 10.0, 15: 150.0}
_LEAST_SPIKE_K_ALOFT = 5.0
# The noise that the instrument is specified to have, by channel, as atmlab lists it.
_SPECIFIED_NOISE_K = {
    1: 0.3, 2: 0.3, 3: 0.4, 4: 0.25, 5: 0.25, 6: 0.25, 7: 0.25, 8: 0.25,
    9: 0.25, 10: 0.4, 11: 0.4, 12: 0.6, 13: 0.8, 14: 1.2, 15: 0.5,
}  # fmt: skip
# Chosen: any scene would do, since a microwave radiance is all but linear in temperature.
_TYPICAL_SCENE_K = 250.0


def calibrate_amsua(counts: Counts, constants: Constants) -> Calibrated:
    """A pass's Earth views as radiances (line, spot, channel).

    Where the counts come with NOAA's coefficients, as in Level 1b, those are used, and the
    constants may be missing. Raises NoCalibrationError if no line can be calibrated.
    """
    band = constants.band
    earth_counts = counts.views[:, _EARTH_VIEWS]

    # Step 1. The counts of space and of the warm targets, (line, channel).
    references = reference_counts(
        counts.views[:, _SPACE_VIEWS], counts.views[:, _TARGET_VIEWS], counts.time_ms, _REACH_LINES
    )

    if constants.missing:
        target_k = np.full(references.span.shape, np.nan)
        gain = np.full(references.span.shape, np.nan)
        radiance = np.full(earth_counts.shape, np.nan)
    else:
        # Step 2. The targets' temperatures and the non-linearity, (line, channel).
        target_k, nonlinearity = _target_k_and_nonlinearity(counts, constants)

        # Step 3. The radiances of the two points, and the gain.
        target_radiance = band.radiance(target_k)
        space_radiance = band.radiance(_SPACE_K + constants["cold_correction"])
        gain = references.span / (target_radiance - space_radiance)

        # Step 4. The Earth views' radiances: the straight line, and the curvature about it.
        above_target = (earth_counts - references.target[:, None]) / gain[:, None]
        above_space = (earth_counts - references.space[:, None]) / gain[:, None]
        curvature = nonlinearity[:, None] * above_target * above_space
        radiance = target_radiance[:, None] + above_target + curvature

    # Step 5. NOAA's coefficients take the place of ours, where a line has them.
    if counts.coefficients is not None:
        radiance, gain = _with_noaas(radiance, gain, counts.coefficients, earth_counts, references)
    if np.isnan(radiance).all():
        cause = "AMSU-A has no sound scan with its calibration views"
        raise NoCalibrationError(cause, "Give a longer recording")

    # Step 6. Take out the cold space that the antenna sees beside the Earth. A temperature that
    # this leaves below 1 K is flagged in the next step, and Planck's law is kept from it.
    scene_k = _without_space(band.temperature_k(radiance), constants)
    radiance = np.where(np.isfinite(scene_k), band.radiance(np.maximum(scene_k, 1)), radiance)

    # Step 7. Flag the views that cannot be right.
    radiance, flags = apply_flags(
        earth_counts, radiance, _faults(radiance, scene_k, counts.time_ms)
    )

    return Calibrated(
        lines=np.arange(len(radiance)),
        radiance=radiance,
        flags=flags,
        noise=_noise(references, gain, band),
        history=History(time_ms=counts.time_ms, target_k=target_k, gain=gain),
    )


def antenna_remarks(constants: Constants, satellite: Satellite) -> list[str]:
    """What to tell the user if step 6 cannot be done."""
    if "antenna_space_fraction" in constants.values:
        return []
    reason = f"no antenna correction is known for {satellite.name}"
    return [f"AMSU-A gives antenna temperatures: {reason}"]


def _target_k_and_nonlinearity(counts: Counts, constants: Constants) -> tuple[Floats, Floats]:
    """Both (line, channel): the warm target's temperature with its correction, and u.

    The correction and u are tabulated at three temperatures of the unit's shelf. They are linear
    between those, and level beyond them.
    """
    readings = cleaned(
        counts.thermometers, counts.time_ms, reach=1, least_sigma=_LEAST_THERMOMETER_SIGMA_COUNTS
    )
    target_k = np.empty((len(readings), AMSUA.channel_count))
    nonlinearity = np.empty_like(target_k)
    for row, unit in enumerate(_UNITS):
        polynomials = constants["prt"][unit.prt_rows]
        thermometers_k = thermometer_k(readings[:, unit.target_readings], polynomials)
        is_used = constants["prt_weight"][unit.prt_rows] > 0
        measured_k = mean_of_agreeing(thermometers_k[:, is_used])

        shelf_k = polynomial(readings[:, unit.shelf_reading], constants["shelf_prt"][row])
        tabulated_k = constants["shelf_temperatures"][row]
        for index in AMSUA.indices_of(unit.channels):
            correction_k = np.interp(shelf_k, tabulated_k, constants["warm_correction"][index])
            target_k[:, index] = measured_k + correction_k
            tabulated_u = constants["nonlinearity"][index]
            nonlinearity[:, index] = np.interp(shelf_k, tabulated_k, tabulated_u)
    return target_k, nonlinearity


def _with_noaas(
    radiance: Floats,
    gain: Floats,
    coefficients: Floats,
    earth_counts: Floats,
    references: ReferenceCounts,
) -> tuple[Floats, Floats]:
    """The radiance and the gain, from NOAA's coefficients (line, channel, power) where it has any.

    They are not used for a channel that its own calibration views show to be dead.
    """
    linear_term = coefficients[..., 1]
    square_term = coefficients[..., 2]
    is_dead = np.isnan(references.space) & np.isfinite(references.target)
    is_given = (linear_term != 0) & ~is_dead
    noaas_radiance = polynomial(earth_counts, coefficients[:, None])
    radiance_per_count = linear_term + 2 * square_term * median_of(earth_counts, 1)
    noaas_gain = 1 / np.where(is_given, radiance_per_count, np.nan)
    radiance = np.where(is_given[:, None], noaas_radiance, radiance)
    gain = np.where(is_given, noaas_gain, gain)
    return radiance, gain


def _without_space(antenna_k: Floats, constants: Constants) -> Floats:
    """(line, spot, channel) the scene's brightness temperature, or the antenna's if that is all.

    A fraction f of the antenna's pattern falls on space, so it gives (1 - f) scene + f space. The
    part that falls on the spacecraft is taken to be as warm as the scene.
    """
    if "antenna_space_fraction" not in constants.values:
        return antenna_k
    space_fraction = constants["antenna_space_fraction"].T  # (spot, channel)
    return (antenna_k - space_fraction * _SPACE_K) / (1 - space_fraction)


def _faults(radiance: Floats, scene_k: Floats, time_ms: Floats) -> Faults:
    is_possible = (scene_k > _COLDEST_SCENE_K) & (scene_k < _WARMEST_SCENE_K)
    least_spike_k = np.full(AMSUA.channel_count, _LEAST_SPIKE_K_ALOFT)
    for channel, kelvin in _LEAST_SPIKE_K_NEAR_SURFACE.items():
        least_spike_k[AMSUA.index_of(channel)] = kelvin
    return {
        ViewFlag.OUT_OF_RANGE: np.isfinite(radiance) & ~is_possible,
        ViewFlag.SPIKE: lone_spikes(scene_k, time_ms, least_spike_k),
    }


def _noise(references: ReferenceCounts, gain: Floats, band: Band) -> Floats:
    """(channel,) the noise as a radiance, or the specified noise where none can be measured."""
    measured = references.noise / abs(median_of(gain, 0))
    specified_k = np.array([_SPECIFIED_NOISE_K[channel] for channel in AMSUA.channels])
    specified = specified_k * band.radiance_per_kelvin(_TYPICAL_SCENE_K)
    return np.where(np.isfinite(measured), measured, specified)
