"""How each instrument is calibrated: its calibrator, the constants that it needs, its remarks.

To add an instrument, write its calibrator and add one entry to the table below. The calibrate job
and the reader of constants files loop over the table.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from calib.amsua import antenna_remarks, calibrate_amsua
from calib.avhrr import ThermalCalibration, thermal_calibration
from calib.calibrated import Calibrated, RelativeViews
from calib.hirs import calibrate_hirs
from calib.instrument_constants import Constants
from calib.msu import calibrate_msu, relative_msu
from calib.ssu import calibrate_ssu
from hrpt.avhrr import ImagerLines
from hrpt.counts import Counts
from tovs.instruments import AMSUA, AVHRR, HIRS, MSU, SSU, Instrument
from tovs.satellites import Satellite


@dataclass(frozen=True)
class Constant:
    """The form that one constant must have in a constants file."""

    shape: tuple[int | range, ...]  # for each axis, its length or the lengths allowed
    is_optional: bool = False
    may_hold_nan: bool = False


def _no_remarks(constants: Constants, satellite: Satellite) -> list[str]:
    return []


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """What every instrument declares."""

    instrument: Instrument
    constants: Mapping[str, Constant]  # by their names in a constants file
    # If so, a user's constant must have as many entries as the one shipped for that satellite.
    channels_differ_by_satellite: bool = False


@dataclass(frozen=True, kw_only=True)
class SounderCalibration(Calibration):
    """A sounder, all of whose views are calibrated at once."""

    calibrator: Callable[[Counts, Constants], Calibrated]
    # What the user must know of a calibration with these constants.
    remarks: Callable[[Constants, Satellite], list[str]] = _no_remarks
    # What can still be done when constants are missing. Without it, the sounder is then left out.
    relative_calibrator: Callable[[Counts], RelativeViews] | None = None


@dataclass(frozen=True, kw_only=True)
class ImagerCalibration(Calibration):
    """An imager, whose calibration is found first and applied to pixels when they are needed."""

    calibrator: Callable[[ImagerLines, Constants], ThermalCalibration]


# The terms of a polynomial. Chosen: the longest that is shipped has six, and this leaves room.
_TERMS = range(1, 9)
# The early AVHRRs lack channel 5, and all before NOAA-15 lack the solar channel 3A.
_THERMAL_CHANNELS = range(2, 4)
_SOLAR_CHANNELS = range(2, 4)

# In every entry, Planck's law is taken at `wavenumber` (cm-1) and at the temperature b + c T, which
# corrects for the channel's width. `prt` holds the polynomials that turn the readings of the warm
# target's thermometers into kelvin; NOAA calls them platinum resistance thermometers.
_TABLE: tuple[SounderCalibration | ImagerCalibration, ...] = (
    SounderCalibration(
        instrument=HIRS,
        calibrator=calibrate_hirs,
        constants={
            "wavenumber": Constant((HIRS.channel_count,)),
            "b": Constant((HIRS.channel_count,)),
            "c": Constant((HIRS.channel_count,)),
            "prt": Constant((range(4, 6), _TERMS)),  # HIRS/4 has a fifth thermometer
            "noise": Constant((HIRS.channel_count,)),  # as specified, in radiance
        },
    ),
    ImagerCalibration(
        instrument=AVHRR,
        calibrator=thermal_calibration,
        channels_differ_by_satellite=True,
        constants={
            "wavenumber": Constant((_THERMAL_CHANNELS,)),
            "b": Constant((_THERMAL_CHANNELS,)),
            "c": Constant((_THERMAL_CHANNELS,)),
            "space_radiance": Constant((_THERMAL_CHANNELS,)),
            "nonlinearity": Constant((_THERMAL_CHANNELS, 3)),  # linear radiance to its correction
            "prt": Constant((4, _TERMS)),
            "dark_count": Constant((_SOLAR_CHANNELS,)),
            "gain_switch": Constant((_SOLAR_CHANNELS,), may_hold_nan=True),  # NaN for a single gain
            "slope": Constant((_SOLAR_CHANNELS, 3)),  # at launch, then two terms of ageing
        },
    ),
    SounderCalibration(
        instrument=MSU,
        calibrator=calibrate_msu,
        relative_calibrator=relative_msu,
        constants={
            "wavenumber": Constant((MSU.channel_count,)),
            "k0": Constant(()),  # ohms at the low reference
            "k1": Constant(()),  # ohms from the low reference to the high
            "prt": Constant((4, _TERMS)),  # from ohms, for thermometers 1A, 1B, 2A and 2B
            "nonlinearity": Constant((MSU.channel_count, _TERMS)),  # count to linear count
            "space_radiance": Constant((MSU.channel_count,)),
        },
    ),
    SounderCalibration(
        instrument=SSU,
        calibrator=calibrate_ssu,
        constants={
            "wavenumber": Constant((SSU.channel_count,)),
            "b": Constant((SSU.channel_count,)),
            "c": Constant((SSU.channel_count,)),
            "prt": Constant((_TERMS,)),
        },
    ),
    SounderCalibration(
        instrument=AMSUA,
        calibrator=calibrate_amsua,
        remarks=antenna_remarks,
        constants={
            "wavenumber": Constant((AMSUA.channel_count,)),
            "cold_correction": Constant((AMSUA.channel_count,)),  # K, added to space
            # The next two are given at the three `shelf_temperatures` of the channel's unit.
            "warm_correction": Constant((AMSUA.channel_count, 3)),  # K, added to the target
            "nonlinearity": Constant((AMSUA.channel_count, 3)),  # per unit of radiance
            "shelf_temperatures": Constant((3, 3)),  # (unit, low to high)
            "shelf_prt": Constant((3, _TERMS)),  # by unit
            "prt": Constant((17, _TERMS)),
            "prt_weight": Constant((17,)),  # 0 for a thermometer that is not to be used
            "antenna_space_fraction": Constant(
                (AMSUA.channel_count, AMSUA.spots), is_optional=True
            ),
        },
    ),
)

CALIBRATIONS = {calibration.instrument.key: calibration for calibration in _TABLE}
