"""Views that somebody else has calibrated, as in Level 1c or a views file, made ready for use.

Their temperatures stay as they came, unless the antenna correction is still to be made. They bring
no calibration views, so their noise is the specified one, and a failed channel must show itself in
the Earth views.
"""

from dataclasses import dataclass

import numpy as np

from calib.antenna import SPACE_FRACTION, has_antenna_correction, scene_temperature_k
from calib.calibrated import Faults, ViewFlag, apply_flags
from calib.declarations import BAND_CONSTANTS, SounderCalibration
from calib.failed_channels import ChannelHealth, health_of_scan, health_of_single_views
from calib.instrument_constants import Constants
from calib.screening import is_impossible, radiance_faults
from calib.sounder import empty_channel_remarks
from calib.wording import counted, numbered
from coding.calibrated_views import ReceivedViews
from tovs.arrays import Booleans, Floats, Integers
from tovs.statistics import median_of
from tovs.times import seconds_of

# Chosen: weather adds less than this to the scatter of a microwave channel that sees only air.
_NOISY_FACTOR = 2.0
# Planck's law is kept from temperatures below this, which are flagged in any case.
_LEAST_K = 1.0


@dataclass(frozen=True)
class Screened:
    """Received views with their flags. Arrays are (line, spot, channel) unless marked."""

    temperature_k: Floats  # brightness temperature, and NaN where the flags say
    radiance: Floats
    flags: Integers  # the bits of `ViewFlag`
    noise: Floats  # (channel,) of one view, in radiance
    method: str  # what was done to the values, in words
    constants: Constants  # naming only the stand-ins that were used
    remarks: tuple[str, ...]


def screen_received(
    calibration: SounderCalibration, views: ReceivedViews, constants: Constants, is_scan: bool
) -> Screened:
    """`is_scan` says that views which are neighbours in the arrays are so on the Earth."""
    instrument = calibration.instrument
    band = constants.band
    specified_noise = constants.specified_noise

    # Step 1. The antenna correction, where it is still to be made.
    has_value = np.isfinite(views.temperature_k).any(axis=-1)
    is_antenna = views.is_antenna_temperature[:, None] & has_value
    is_corrected = is_antenna & has_antenna_correction(constants)
    kelvin = views.temperature_k.astype(float)
    if is_corrected.any():
        scene_k = scene_temperature_k(kelvin, views.scan_position, constants)
        kelvin = np.where(is_corrected[..., None], scene_k, kelvin)
    radiance = band.radiance(np.maximum(kelvin, _LEAST_K))

    # Step 2. The views that no scene can give, and in a scan the spikes.
    faults: Faults
    if is_scan:
        line_ms = 1000 * np.asarray(seconds_of(views.time))
        faults = radiance_faults(radiance, line_ms, specified_noise, band, calibration.screening)
    else:
        is_out_of_range = is_impossible(radiance, specified_noise, band, calibration.screening)
        faults = {ViewFlag.OUT_OF_RANGE: is_out_of_range}
    # A margin for noise lets an infrared radiance fall to nil, but not a temperature that is given.
    faults[ViewFlag.OUT_OF_RANGE] |= kelvin < calibration.screening.coldest_k

    # Step 3. The channels that have failed, judged by their other views.
    possible_k = np.where(faults[ViewFlag.OUT_OF_RANGE], np.nan, kelvin)
    health_of = health_of_scan if is_scan else health_of_single_views
    health = health_of(
        views.temperature_k, possible_k, specified_noise, band, calibration.screening
    )
    faults[ViewFlag.FAILED_CHANNEL] = health.has_failed

    # Step 4. The flags. A value that the source refused is flagged so, and not as lost.
    faults[ViewFlag.REFUSED_BY_SOURCE] = views.is_refused
    faults[ViewFlag.LOST] = np.isnan(kelvin) & ~views.is_refused
    radiance, flags = apply_flags(kelvin, radiance, faults)

    # Step 5. The noise: as specified, unless the scan shows a channel to be much noisier.
    noise = specified_noise
    remarks = _antenna_remarks(views, is_antenna, is_corrected)
    remarks += empty_channel_remarks(instrument, kelvin) + health.remarks(instrument)
    remarks += _impossible_remarks(views, faults[ViewFlag.OUT_OF_RANGE] & ~health.has_failed)
    if is_scan and instrument.is_microwave:
        noise = _noise_of_scan(calibration, health, constants)
    remarks += _noise_remarks(calibration, noise > specified_noise, health)

    used = {*BAND_CONSTANTS, "noise", "noise_k"}
    method = "as received; nominal noise"
    if is_corrected.any():
        used.add(SPACE_FRACTION)
        method = "as received, then corrected for the antenna; nominal noise"
    return Screened(
        temperature_k=np.where(np.isnan(radiance), np.nan, kelvin),
        radiance=radiance,
        flags=flags,
        noise=noise,
        method=method,
        constants=constants.with_stand_ins_among(used),
        remarks=tuple(remarks),
    )


def _noise_of_scan(
    calibration: SounderCalibration, health: ChannelHealth, constants: Constants
) -> Floats:
    """(channel,) the specified noise, or, in a channel of the air, its scatter if far more."""
    scatter_k = median_of(np.where(health.is_noise, np.nan, health.scatter_k), 0)
    times_specified = scatter_k / constants["noise_k"]
    sees_surface = np.isin(calibration.instrument.channels, calibration.screening.surface_channels)
    is_noisy = (times_specified > _NOISY_FACTOR) & ~sees_surface
    return constants.specified_noise * np.where(is_noisy, times_specified, 1)


def _antenna_remarks(
    views: ReceivedViews, is_antenna: Booleans, is_corrected: Booleans
) -> list[str]:
    title = views.instrument.title
    if is_antenna.any() and not is_corrected.any():
        return [f"{title} stays as antenna temperatures: no antenna correction is known for it"]
    unplaced_count = int((is_corrected & (views.scan_position == 0)).sum())
    if not unplaced_count:
        return []
    return [
        f"{title} has no scan position in {counted(unplaced_count, 'view')},"
        " so the mean antenna correction of all positions is made there"
    ]


def _impossible_remarks(views: ReceivedViews, is_out_of_range: Booleans) -> list[str]:
    if not is_out_of_range.any():
        return []
    values = counted(int(is_out_of_range.sum()), "value")
    return [f"Left out of {views.instrument.title}: {values} that no scene on Earth gives in K"]


def _noise_remarks(
    calibration: SounderCalibration, is_noisy: Booleans, health: ChannelHealth
) -> list[str]:
    instrument = calibration.instrument
    remark = f"{instrument.title} came without calibration views, so its noise is the nominal one"
    if is_noisy.any():
        channels = numbered("channel", instrument.channels[is_noisy])
        remark += f", except in {channels}, where the Earth views show more"
    if np.isnan(health.scatter_k).all():
        return [remark, f"{instrument.title} has too few views to tell if a channel has failed"]
    return [remark]
