"""How each instrument is calibrated: its calibrator, the constants that it needs, its limits.

To add an instrument, write its calibrator and add one entry to the table below. The calibrate job
and the reader of constants files loop over the table.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from calib.amsua import AMSUA_SCREENING, calibrate_amsua
from calib.amsub import calibrate_amsub
from calib.avhrr_views import AvhrrCalibration, calibrate_avhrr
from calib.calibrated import Calibrated, RelativeViews
from calib.hirs import HIRS_SCREENING, calibrate_hirs
from calib.instrument_constants import Constants
from calib.mhs import HUMIDITY_SCREENING, calibrate_mhs
from calib.msu import MSU_SCREENING, calibrate_msu, relative_msu
from calib.screening import Screening
from calib.ssu import SSU_SCREENING, calibrate_ssu
from hrpt.avhrr import ImagerLines
from hrpt.counts import Counts
from tovs.instruments import AMSUA, AMSUB, AVHRR, HIRS, MHS, MSU, SSU, Instrument

# The constants that Planck's law takes.
BAND_CONSTANTS = ("wavenumber", "b", "c")


@dataclass(frozen=True)
class Constant:
    """The form that one constant must have in a constants file."""

    shape: tuple[int | range, ...]  # for each axis, its length or the lengths allowed
    may_hold_nan: bool = False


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
    screening: Screening  # what it can see of the Earth
    # What can still be done when constants are missing. Without it, the sounder is then left out.
    relative_calibrator: Callable[[Counts], RelativeViews] | None = None


@dataclass(frozen=True, kw_only=True)
class ImagerCalibration(Calibration):
    """An imager, whose calibration is found first and applied to pixels when they are needed."""

    calibrator: Callable[[ImagerLines, Constants], AvhrrCalibration]


# The terms of a polynomial. Chosen: the longest that is shipped has six, and this leaves room.
_TERMS = range(1, 9)
# The early AVHRRs lack channel 5, and all before NOAA-15 lack the solar channel 3A.
_THERMAL_CHANNELS = range(2, 4)
_SOLAR_CHANNELS = range(2, 4)

# In every entry, Planck's law is taken at `wavenumber` (cm-1) and at the temperature b + c T, which
# corrects for the channel's width. `prt` holds the polynomials that turn the readings of the warm
# target's thermometers into kelvin; NOAA calls them platinum resistance thermometers.
# `noise_k` is the specified noise, and `antenna_space_fraction` is explained in `antenna`.
_TABLE: tuple[SounderCalibration | ImagerCalibration, ...] = (
    SounderCalibration(
        instrument=HIRS,
        calibrator=calibrate_hirs,
        screening=HIRS_SCREENING,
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
        calibrator=calibrate_avhrr,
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
        screening=MSU_SCREENING,
        relative_calibrator=relative_msu,
        constants={
            "wavenumber": Constant((MSU.channel_count,)),
            "k0": Constant(()),  # ohms at the low reference
            "k1": Constant(()),  # ohms from the low reference to the high
            "prt": Constant((4, _TERMS)),  # from ohms, for thermometers 1A, 1B, 2A and 2B
            "nonlinearity": Constant((MSU.channel_count, _TERMS)),  # count to linear count
            "space_radiance": Constant((MSU.channel_count,)),
            "noise_k": Constant((MSU.channel_count,)),
        },
    ),
    SounderCalibration(
        instrument=SSU,
        calibrator=calibrate_ssu,
        screening=SSU_SCREENING,
        constants={
            "wavenumber": Constant((SSU.channel_count,)),
            "b": Constant((SSU.channel_count,)),
            "c": Constant((SSU.channel_count,)),
            "prt": Constant((_TERMS,)),
            "noise_k": Constant((SSU.channel_count,)),
        },
    ),
    SounderCalibration(
        instrument=AMSUA,
        calibrator=calibrate_amsua,
        screening=AMSUA_SCREENING,
        constants={
            "wavenumber": Constant((AMSUA.channel_count,)),
            "cold_correction": Constant((AMSUA.channel_count,)),  # K, added to space
            # The next two are given at the three `shelf_temperatures` of the channel's unit.
            "warm_correction": Constant((AMSUA.channel_count, 3)),  # K, added to the target
            "nonlinearity": Constant((AMSUA.channel_count, 3)),  # per unit of radiance
            "shelf_temperatures": Constant((3, 3)),  # (unit, low to high)
            "shelf_prt": Constant((3, _TERMS)),  # by unit
            "prt": Constant((17, _TERMS)),
            "prt_weight": Constant((17,)),  # in the mean; 0 leaves a thermometer out
            "antenna_space_fraction": Constant((AMSUA.channel_count, AMSUA.spots)),
            "noise_k": Constant((AMSUA.channel_count,)),
        },
    ),
    SounderCalibration(
        instrument=AMSUB,
        calibrator=calibrate_amsub,
        screening=HUMIDITY_SCREENING,
        constants={
            "wavenumber": Constant((AMSUB.channel_count,)),
            "b": Constant((AMSUB.channel_count,)),
            "c": Constant((AMSUB.channel_count,)),
            "antenna_space_fraction": Constant((AMSUB.channel_count, AMSUB.spots)),
            "noise_k": Constant((AMSUB.channel_count,)),
        },
    ),
    SounderCalibration(
        instrument=MHS,
        calibrator=calibrate_mhs,
        screening=HUMIDITY_SCREENING,
        constants={
            "wavenumber": Constant((MHS.channel_count,)),
            "b": Constant((MHS.channel_count,)),
            "c": Constant((MHS.channel_count,)),
            "resistors": Constant((2, 3)),  # ohms, (side A or B, highest to lowest)
            "prt": Constant((2, 5, _TERMS)),  # from ohms, (side, thermometer, power)
            "prt_weight": Constant((5,)),  # in the mean; 0 leaves a thermometer out
            "thermistor": Constant((_TERMS,)),  # a byte to the instrument's own temperature
            "cold_correction": Constant((4, MHS.channel_count)),  # K, by scan profile
            # u per unit of radiance, for oscillators A and B, at three `instrument_temperatures`.
            "nonlinearity": Constant((2, MHS.channel_count, 3)),
            "instrument_temperatures": Constant((2, 3)),  # (channel 5's or 1's sensor, low to high)
            "antenna_space_fraction": Constant((MHS.channel_count, MHS.spots)),
            "noise_k": Constant((MHS.channel_count,)),
        },
    ),
)

CALIBRATIONS = {calibration.instrument.key: calibration for calibration in _TABLE}
