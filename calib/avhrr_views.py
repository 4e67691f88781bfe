"""What AVHRR's views of space and of its warm target, and its thermometers, give through a pass.

`avhrr` turns these into tables of brightness temperature. All the thresholds here are chosen.
"""

from dataclasses import dataclass

import numpy as np

from calib.avhrr import FIRST_THERMAL_CHANNEL, TABLE_LINES, ThermalCalibration
from calib.instrument_constants import Constants
from calib.series import cleaned, interpolated, running_median, sample_noise, smoothed_and_filled
from calib.thermometers import TargetTemperature, target_temperature, thermometer_k
from calib.wording import counted, numbered
from hrpt.avhrr import ImagerLines
from tovs.arrays import Booleans, Floats
from tovs.instruments import AVHRR
from tovs.notes import Note
from tovs.statistics import mean_of, median_of

# Space is dark in 3A, and gives its dark count of about 40 to within this. In 3B it is near 990.
_DARK_TOLERANCE_COUNTS = 15
_LEAST_3B_SPACE_COUNT = 700
# The marker between rounds of thermometers is under 10 counts, and a reading is hundreds.
_LEAST_THERMOMETER_COUNT = 50
_FULL_SCALE_COUNT = 1023
_THERMOMETER_CYCLE_LINES = 5
# Eleven readings of a thermometer take 9 s, and one count of it is about 0.05 K.
_THERMOMETER_REACH = 5
_LEAST_THERMOMETER_SIGMA_K = 0.05
# The target is open to the Sun and not of one temperature, so its thermometers may differ by this.
_THERMOMETER_AGREEMENT_K = 3.0
# Of a line's ten samples the two highest and two lowest go, and any bit errors with them.
_TRIMMED_SAMPLES = 2
# A line that is this far from the median of eleven is damaged, since noise is a few counts.
_STRAY_REACH_LINES = 5
_STRAY_COUNTS = 25
# The Moon, or a fault, must last under this many blocks (3.6 minutes) to be told from the usual.
_USUAL_REACH_BLOCKS = 40
# The electronics hold space at one count, so a block that is this far from the usual is spoilt.
_SPACE_TOLERANCE_COUNTS = 2.0
# The gain changes slowly, so a block whose gain is off by this share (0.5 K) has a spoilt target.
# Sunlight on the target does that in channel 3B.
_GAIN_TOLERANCE = 0.008
# If the gain is odd for this share of the pass, up to one of its ends, it might as well be the
# other blocks that are wrong.
_UNDECIDED_SHARE = 0.25
# A working channel has hundreds of counts from the target to space.
_LEAST_SPAN_COUNTS = 20
# One line in eight is ample to measure the noise, and quicker.
_NOISE_LINE_STEP = 8


@dataclass(frozen=True)
class AvhrrCalibration:
    """All that is needed, beside the constants, to calibrate any of AVHRR's pixels."""

    thermal: ThermalCalibration
    is_channel_3a: Booleans  # (line,) whether channel 3 is the solar 3A, and not the thermal 3B
    is_mended: Booleans  # (block,) a view of space or of the target was left out, in some channel
    remarks: tuple[str | Note, ...] = ()  # for the user

    @property
    def has_thermal_channels(self) -> bool:
        """Whether any count of any thermal channel has a temperature."""
        return bool(np.isfinite(self.thermal.target_count).any())


def calibrate_avhrr(lines: ImagerLines, constants: Constants) -> AvhrrCalibration:
    """The calibration by block of lines. What cannot be calibrated is NaN, and the rest is kept."""
    block_ms = _block_means(lines.time_ms)
    is_channel_3a = _shown_to_be_3a(lines, constants)

    # Step 1. The temperature of the warm target, (block,).
    target = _target_temperature(lines, constants["prt"], block_ms)
    target_radiance = constants.band.radiance(target.kelvin[:, None])

    # Step 2. The count of space, (block, channel), without the blocks that have the Moon in view.
    space_views, target_views = _thermal_views(lines, is_channel_3a, len(constants["wavenumber"]))
    space_count = _block_means(_line_counts(space_views))
    usual_count = running_median(space_count, _USUAL_REACH_BLOCKS)
    is_space_spoilt = abs(space_count - usual_count) > _SPACE_TOLERANCE_COUNTS
    space_count = np.where(is_space_spoilt, np.nan, space_count)
    space_count = smoothed_and_filled(space_count, block_ms, reach=1)

    # Step 3. The gain, without the blocks in which it is odd. A warmer scene gives a lower count.
    span_counts = space_count - _block_means(_line_counts(target_views))
    is_dead = span_counts <= _LEAST_SPAN_COUNTS
    gain: Floats = np.where(is_dead, np.nan, span_counts) / target_radiance
    is_gain_odd = _is_odd(gain)
    gain = smoothed_and_filled(np.where(is_gain_odd, np.nan, gain), block_ms, reach=1)
    gain[is_dead | _is_undecided(is_gain_odd)] = np.nan

    # Step 4. The count of the target that goes with that gain.
    thermal = ThermalCalibration(
        target_k=target.kelvin,
        space_count=space_count,
        target_count=space_count - gain * target_radiance,
        noise_counts=sample_noise(target_views[::_NOISE_LINE_STEP]),
    )
    is_mended = is_space_spoilt | is_gain_odd
    remarks = _mode_remarks(lines, is_channel_3a)
    if np.isnan(target.kelvin).all():
        remarks.append(_no_thermometers_note(lines))
    else:
        remarks += target.remarks("AVHRR's warm target")
        remarks += _channel_remarks(thermal, is_mended, is_channel_3a)
    return AvhrrCalibration(
        thermal=thermal,
        is_channel_3a=is_channel_3a,
        is_mended=np.asarray(is_mended.any(axis=1)),
        remarks=tuple(remarks),
    )


def _shown_to_be_3a(lines: ImagerLines, constants: Constants) -> Booleans:
    """(line,) whether channel 3 is 3A. A bit in the frame says so, but may come some lines late.

    The line's own counts overrule the bit where they are clear. In 3A, both space and the target
    are dark. In 3B, space has a high count and the target a lower one.
    """
    index_of_3a = AVHRR.index_of(FIRST_THERMAL_CHANNEL)
    if index_of_3a >= len(constants["dark_count"]):
        return lines.is_channel_3a  # this AVHRR has no 3A
    dark_count = constants["dark_count"][index_of_3a]
    space_count = median_of(lines.space[..., index_of_3a], 1)
    target_count = median_of(lines.target[..., 0], 1)
    is_space_dark = abs(space_count - dark_count) < _DARK_TOLERANCE_COUNTS
    shows_3a = is_space_dark & (abs(target_count - dark_count) < _DARK_TOLERANCE_COUNTS)
    has_span = space_count - target_count > _LEAST_SPAN_COUNTS
    is_target_lit = target_count > dark_count + _DARK_TOLERANCE_COUNTS
    shows_3b = (space_count > _LEAST_3B_SPACE_COUNT) & has_span & is_target_lit
    is_3a: Booleans = shows_3a | (lines.is_channel_3a & ~shows_3b)
    return is_3a


def _target_temperature(
    lines: ImagerLines, coefficients: Floats, block_ms: Floats
) -> TargetTemperature:
    """By block, from the four thermometers, which are read in turn, one on each line."""
    thermometers_k = np.full((len(block_ms), len(coefficients)), np.nan)
    for index, own_coefficients in enumerate(coefficients):
        is_read = lines.thermometer_number == index + 1
        if not is_read.any():
            continue
        readings = lines.thermometer[is_read]
        reading_ms = lines.time_ms[is_read]
        is_on_scale = (readings > _LEAST_THERMOMETER_COUNT) & (readings < _FULL_SCALE_COUNT)
        kelvin = thermometer_k(np.where(is_on_scale, readings, np.nan), own_coefficients)
        kelvin = cleaned(kelvin, reading_ms, _THERMOMETER_REACH, _LEAST_THERMOMETER_SIGMA_K)
        thermometers_k[:, index] = interpolated(kelvin, reading_ms, block_ms)
    return target_temperature(thermometers_k, agreement_k=_THERMOMETER_AGREEMENT_K)


def _thermal_views(
    lines: ImagerLines, is_channel_3a: Booleans, channel_count: int
) -> tuple[Floats, Floats]:
    """The views of space and of the target, each (line, sample, thermal channel)."""
    # All five channels view space, and only the thermal ones the target.
    first = AVHRR.index_of(FIRST_THERMAL_CHANNEL)
    space_views = lines.space[..., first : first + channel_count].copy()
    target_views = lines.target[..., :channel_count].copy()
    # The first thermal channel, 3B, is not sent on the lines that have 3A.
    space_views[is_channel_3a, :, 0] = np.nan
    target_views[is_channel_3a, :, 0] = np.nan
    return space_views, target_views


def _line_counts(views: Floats) -> Floats:
    """(line, channel) the mean of each line's middle six samples; NaN for a stray line."""
    middle_samples = np.sort(views, axis=1)[:, _TRIMMED_SAMPLES:-_TRIMMED_SAMPLES]
    count = middle_samples.mean(axis=1)
    departure = count - running_median(count, _STRAY_REACH_LINES)
    return np.where(abs(departure) < _STRAY_COUNTS, count, np.nan)


def _block_means(values: Floats) -> Floats:
    """(block, ...) from (line, ...). The last block may have fewer lines."""
    lacking_lines = -len(values) % TABLE_LINES
    padding = [(0, lacking_lines)] + [(0, 0)] * (values.ndim - 1)
    padded = np.pad(values, padding, constant_values=np.nan)
    return mean_of(padded.reshape(-1, TABLE_LINES, *values.shape[1:]), 1)


def _is_odd(gain: Floats) -> Booleans:
    """(block, channel). The blocks beside an odd one count too, as the fault may begin in them."""
    departs = abs(gain / running_median(gain, _USUAL_REACH_BLOCKS) - 1) > _GAIN_TOLERANCE
    is_odd = departs.copy()
    is_odd[1:] |= departs[:-1]
    is_odd[:-1] |= departs[1:]
    return is_odd


def _is_undecided(is_odd: Booleans) -> Booleans:
    """(channel,) whether the gain has a step, and nothing says which side of it is right."""
    return np.asarray((is_odd.mean(axis=0) > _UNDECIDED_SHARE) & (is_odd[0] | is_odd[-1]))


def _mode_remarks(lines: ImagerLines, is_channel_3a: Booleans) -> list[str | Note]:
    wrong_count = int((is_channel_3a != lines.is_channel_3a).sum())
    if not wrong_count:
        return []
    return [
        f"AVHRR's bit for channel 3A or 3B is wrong on {counted(wrong_count, 'line')}:"
        " the counts of space and of the target decide there"
    ]


def _no_thermometers_note(lines: ImagerLines) -> Note:
    outcome = "so AVHRR has no temperatures, and only its solar channels are calibrated"
    if lines.is_received.sum() <= _THERMOMETER_CYCLE_LINES:
        cause = "AVHRR's thermometer cycle is not in it"
        return Note(f"{cause}, {outcome}", "Give a recording of a second or more")
    cause = "The four thermometers of AVHRR's warm target are dead, or at odds"
    return Note(
        f"{cause}, {outcome}", "If you gave --constants, check [avhrr]; else try another pass"
    )


def _channel_remarks(
    thermal: ThermalCalibration, is_mended: Booleans, is_channel_3a: Booleans
) -> list[str]:
    """Names the thermal channels that are dead or mended. 3B is neither if it was never sent."""
    channels = FIRST_THERMAL_CHANNEL + np.arange(is_mended.shape[1])
    was_sent = (channels != FIRST_THERMAL_CHANNEL) | ~is_channel_3a.all()
    is_uncalibrated = np.isnan(thermal.target_count) & was_sent
    remarks = []
    if is_uncalibrated.any():
        names = numbered("channel", channels[is_uncalibrated.any(axis=0)])
        extent = "" if is_uncalibrated.any(axis=1).all() else " in part of the pass"
        remarks.append(f"AVHRR has no sound calibration views in {names}{extent}")
    if is_mended.any():
        names = numbered("channel", channels[is_mended.any(axis=0)])
        duration_s = is_mended.any(axis=1).sum() * TABLE_LINES * AVHRR.line_period_s
        remarks.append(
            f"The Moon, the Sun or a fault spoilt a calibration view of AVHRR"
            f" for {duration_s:.0f} s, in {names}"
        )
    return remarks
