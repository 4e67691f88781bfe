"""The retrieval's result: a pass's soundings, with their errors, flags, clouds and radiances.

Arrays are (sounding,) unless marked. A level is one of `tovs.levels.STANDARD_HPA`, from the ground
up. Whatever is missing, or under the ground, is NaN.
"""

from dataclasses import dataclass
from enum import IntEnum, IntFlag

import numpy as np

from tovs.arrays import Booleans, Floats, Integers, Times
from tovs.instruments import Instrument
from tovs.levels import MODEL_HPA, STANDARD_HPA

# The levels of the fine profiles, from the ground up: all the forward model's up to 10 hPa.
FINE_HPA: Floats = MODEL_HPA[(STANDARD_HPA[0] >= MODEL_HPA) & (STANDARD_HPA[-1] <= MODEL_HPA)][::-1]


class Fault(IntFlag):
    """Why a value is not good. One set of bits serves all five `QualityFlags`."""

    NO_DATA = 1  # too few channels; with none, the values are NaN
    CLOUDY = 2
    LARGE_ERROR = 4
    POOR_FIT = 8
    OUT_OF_RANGE = 16
    LAPSE_RATE = 32
    RAIN = 64
    NOT_CONVERGED = 128
    ROUGH_GROUND = 256  # its spots lie at heights so different that no one column stands for them
    ICE = 512  # the surface temperature is that of sea ice, or of water among it


class SurfaceKind(IntEnum):
    """What lies under a sounding."""

    SEA = 0  # open water, which includes large lakes
    LAND = 1
    COAST = 2  # both
    SEA_ICE = 3
    SNOW = 4  # on land


@dataclass(frozen=True)
class QualityFlags:
    """The bits of `Fault` for each group of quantities. 0 is good."""

    temperature: Integers  # of the air, with heights and thicknesses
    moisture: Integers
    surface: Integers  # its temperature
    ozone: Integers
    clear: Integers  # HIRS's clear brightness temperatures


@dataclass(frozen=True)
class Quantities:
    """The published quantities, or their standard errors."""

    temperature_k: Floats  # (sounding, level)
    dew_point_k: Floats  # (sounding, level)
    precipitable_water_kg_per_m2: Floats  # (sounding, level), from the top down to the level
    height_m: Floats  # (sounding, level), geopotential
    thickness_m: Floats  # (sounding, level), of the layer from the level below
    layer_mean_k: Floats  # (sounding, level), that layer's mean virtual temperature
    skin_k: Floats  # of the sea or the ground
    surface_hpa: Floats
    total_water_kg_per_m2: Floats
    total_ozone_du: Floats


@dataclass(frozen=True)
class FineProfiles:
    """The air at the ground and on `FINE_HPA`, or the standard errors of that."""

    surface_air_k: Floats
    surface_dew_point_k: Floats
    temperature_k: Floats  # (sounding, fine level)
    dew_point_k: Floats  # (sounding, fine level)


@dataclass(frozen=True)
class Detail:
    """What lies between and under the standard levels."""

    values: FineProfiles
    errors: FineProfiles
    first_guess: FineProfiles


@dataclass(frozen=True)
class Places:
    """When and where each sounding is, and how it was seen."""

    time: Times
    latitude: Floats
    longitude: Floats
    satellite_zenith_deg: Floats
    solar_zenith_deg: Floats
    scan_deg: Floats  # from nadir, positive to the right of the direction of flight
    land_fraction: Floats
    altitude_m: Floats  # of the ground


@dataclass(frozen=True)
class Clouds:
    """The cloud in each sounding's four HIRS spots."""

    fraction: Floats
    top_hpa: Floats  # the better of the next two
    slicing_top_hpa: Floats  # from HIRS's carbon dioxide channels
    window_top_hpa: Floats  # from the coldest view in the window, taken as black
    emissivity: Floats
    effective_amount: Floats  # fraction times emissivity, from HIRS


@dataclass(frozen=True)
class RadianceFit:
    """One instrument as the retrieval took it, and how the soundings fit it."""

    instrument: Instrument
    channels: Integers  # (channel,) the instrument's own numbers
    observed_k: Floats  # (sounding, channel), before any bias is taken off; NaN where not used
    error_k: Floats  # (sounding, channel): noise, cloud and the model's error, but no bias
    departure_k: Floats  # (sounding, channel): observed less bias, minus computed from the sounding
    zenith_deg: Floats
    land_ice_fraction: Floats  # of the instrument's own view
    # These are None in a file that was stored without them.
    scan_deg: Floats | None = None  # the instrument's own; NaN where it is not known
    bias_k: Floats | None = None  # (sounding, channel): what was taken off, known or estimated
    bias_error_k: Floats | None = None  # (sounding, channel): its standard error


@dataclass(frozen=True)
class MicrowaveEmissivity:
    """The surface's at 50.3 GHz."""

    value: Floats
    error: Floats


@dataclass(frozen=True)
class Origin:
    """How the soundings were made, in words."""

    satellite_name: str
    method: str  # "physical" or "regression"
    clearing: str  # "qa", "q8", "slicing" or "none"
    first_guess: str
    stand_ins: str  # or "none"
    coefficients: str = "shipped"  # or the name of the user's file
    msu_calibration: str | None = None  # where MSU was tied to HIRS
    biases: str = ""  # which were taken off, from what source, and which are unknown
    is_simulated: bool = False  # as the user has said


@dataclass(frozen=True)
class Soundings:
    """All the soundings of a pass, good or not."""

    origin: Origin
    places: Places
    values: Quantities
    errors: Quantities
    first_guess: Quantities  # a file does not keep its height, surface pressure and total water
    flags: QualityFlags
    clouds: Clouds
    tropopause_hpa: Floats
    tropopause_k: Floats
    is_clear: Booleans  # clear or partly cloudy, by the cloud clearing's gamma test
    used_imager: Booleans  # cleared with AVHRR, by Method QA
    air_mass: Integers  # from 0, the coldest of eight; the file counts from 1
    degrees_of_freedom: Floats  # for signal; NaN from the regression
    chi_square: Floats  # divided by the number of channels used
    clear_hirs_k: Floats  # (sounding, HIRS channel): the brightness temperature without the cloud
    clear_hirs_error_k: Floats  # (sounding, HIRS channel)
    fits: tuple[RadianceFit, ...]  # of each instrument that was used
    microwave_emissivity: MicrowaveEmissivity | None  # only from the physical method
    view: Integers | None = None  # the place in a views file, from 0; None for any other input
    # These are None in a file that was stored without them.
    detail: Detail | None = None
    surface_kind: Integers | None = None  # a `SurfaceKind`

    def __len__(self) -> int:
        return len(self.is_clear)

    @property
    def instrument_titles(self) -> str:
        """Those of which some value was used, such as "HIRS, AVHRR, MSU"."""
        used = [fit.instrument.title for fit in self.fits if np.isfinite(fit.observed_k).any()]
        return ", ".join(used) or "no instrument"

    def fit_of(self, instrument: Instrument) -> RadianceFit | None:
        """None if the instrument was not used."""
        return next((fit for fit in self.fits if fit.instrument == instrument), None)
