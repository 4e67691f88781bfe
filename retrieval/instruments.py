"""How the retrieval treats each instrument: its forward model, its errors and its screening.

This is the one place in the package where an instrument is declared. Channels go by the
instrument's own numbers.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum

from retrieval.rain import RainTest, amsua_rain, ice_scattering, msu_rain
from tovs.instruments import AMSUA, AMSUB, AVHRR, HIRS, MHS, MSU, SSU, Instrument
from tovs.satellites import Satellite


class Absorber(Enum):
    """A group of predictors in the fit of the forward model."""

    DRY_AIR = "dry air"
    VAPOUR_CONTINUUM = "water vapour's continuum and weak lines"
    VAPOUR_LINES = "water vapour's strong lines"
    TRACE_GASES = "carbon dioxide and ozone"


@dataclass(frozen=True)
class ModelTable:
    """A shipped table of the forward model, retrieval/data/<name>.npz."""

    name: str
    stand_in: str = ""  # words for the user, if it was made for another instrument than this one


@dataclass(frozen=True, eq=False, kw_only=True)
class Treatment:
    """What the retrieval must know of one instrument. No field has a default to be forgotten."""

    instrument: Instrument

    # The forward model.
    model_table: Callable[[Satellite], ModelTable]
    absorbers: tuple[Absorber, ...]
    fitted_zenith_deg: int  # the widest angle that the model serves
    edge_zenith_deg: float  # the satellite's zenith angle at the end of a scan line
    vertical_at_nadir: tuple[int, ...]  # microwave channels so polarised; the rest are horizontal

    # The model's error: how far clear radiances scatter about the model's from one sounding to the
    # next, through the gases that it holds fixed and the detail that its levels miss. What they
    # share throughout a pass is a bias, and is left out here. The keys are the model's channels.
    model_error_k: Mapping[int, float]
    # Channels that sound the air in one absorption band, and so have biases of a kind.
    bands: tuple[tuple[int, ...], ...]
    window_channels: tuple[int, ...]  # all the others, which see little but the surface

    # Screening.
    cloud_channels: tuple[int, ...]  # changed by cloud; microwaves are taken to pass through it
    coast_channels: tuple[int, ...]  # left out where a view holds both land and sea
    rain_channels: tuple[int, ...]  # left out where `rain_test` finds rain
    rain_test: RainTest | None

    # What the channels are good for.
    tropospheric_channels: tuple[int, ...]  # sound the temperature of the troposphere
    humidity_channels: tuple[int, ...]  # sound the vapour through cloud, over any surface
    vapour_channel: int | None  # gives the column of vapour through cloud, over open sea
    emissivity_channel: int | None  # at 50.3 GHz, where the surface's emissivity is published
    ice_channel: int | None  # tells sea ice from water, which is far less bright
    snow_channels: tuple[int, int] | None  # a low and a high frequency; snow darkens the high one

    @property
    def channels(self) -> tuple[int, ...]:
        """The numbers of the channels that are modelled, in the order of the model's arrays."""
        return tuple(self.model_error_k)

    @property
    def infrared_window_channels(self) -> tuple[int, ...]:
        """Those that give the temperature of the skin."""
        return () if self.instrument.is_microwave else self.window_channels


def _hirs_table(satellite: Satellite) -> ModelTable:
    return ModelTable(f"hirs_{satellite.key}")


def _msu_table(satellite: Satellite) -> ModelTable:
    return ModelTable("msu")  # every MSU has the same frequencies


def _ssu_table(satellite: Satellite) -> ModelTable:
    """There are tables for two SSUs, and each other one borrows the nearer in time."""
    if satellite.launch.year >= 1988:
        key = "noaa14"
        stand_in = "the SSU model has the cells of NOAA-14"
    else:
        key = "noaa06"
        stand_in = "the SSU model has the cells of NOAA-6"
    return ModelTable(f"ssu_{key}", "" if satellite.key == key else stand_in)


def _amsua_table(satellite: Satellite) -> ModelTable:
    if satellite.key in ("noaa15", "noaa19"):
        return ModelTable(f"amsua_{satellite.key}")
    return ModelTable("amsua_noaa19", "the AMSU-A model is NOAA-19's")


def _mhs_table(satellite: Satellite) -> ModelTable:
    stand_in = "" if satellite.key == "noaa19" else "the MHS model is NOAA-19's"
    return ModelTable("mhs_noaa19", stand_in)


def _amsub_table(satellite: Satellite) -> ModelTable:
    stand_in = "" if satellite.key == "noaa16" else "the AMSU-B model is NOAA-16's"
    return ModelTable("amsub_noaa16", stand_in)


def _avhrr_table(satellite: Satellite) -> ModelTable:
    stand_in = (
        "the AVHRR model has the filters of HIRS channel 19, and of SEVIRI at 10.8 and 12.0 um"
    )
    return ModelTable("avhrr_standin", stand_in)


_ALL_ABSORBERS = tuple(Absorber)
_MICROWAVE_ABSORBERS = (Absorber.DRY_AIR, Absorber.VAPOUR_CONTINUUM)

# The errors below were chosen, with real passes and simulated scenes in view: a few tenths of a
# kelvin as a rule, and more for water vapour, ozone, the surface and the upper stratosphere.

_HIRS = Treatment(
    instrument=HIRS,
    model_table=_hirs_table,
    absorbers=_ALL_ABSORBERS,
    fitted_zenith_deg=62,
    edge_zenith_deg=59.0,
    vertical_at_nadir=(),
    model_error_k={
        **{1: 1.0, 2: 0.5, 3: 0.4, 4: 0.3, 5: 0.3, 6: 0.3, 7: 0.3},  # carbon dioxide at 15 um
        **{8: 0.3, 9: 1.0},  # the window at 11 um, and ozone
        **{10: 0.5, 11: 0.8, 12: 1.0},  # water vapour
        **{13: 0.4, 14: 0.4, 15: 0.5, 16: 0.6, 17: 0.7},  # the band at 4.3 um
        **{18: 0.4, 19: 0.4},  # the windows at 4 um
    },
    bands=((1, 2, 3, 4, 5, 6, 7), (9,), (10, 11, 12), (13, 14, 15, 16, 17)),
    window_channels=(8, 18, 19),
    cloud_channels=tuple(range(4, 20)),  # channels 1 to 3 see only the stratosphere
    coast_channels=(),
    rain_channels=(),
    rain_test=None,
    tropospheric_channels=(4, 5, 6, 7),
    humidity_channels=(),
    vapour_channel=None,
    emissivity_channel=None,
    ice_channel=None,
    snow_channels=None,
)

_MSU = Treatment(
    instrument=MSU,
    model_table=_msu_table,
    absorbers=_MICROWAVE_ABSORBERS,
    fitted_zenith_deg=62,
    edge_zenith_deg=56.5,
    vertical_at_nadir=(1, 3),
    model_error_k={1: 0.8, 2: 0.15, 3: 0.1, 4: 0.1},  # as AMSU-A 3, 5, 7 and 9, which match them
    bands=((2, 3, 4),),
    window_channels=(1,),
    cloud_channels=(),
    coast_channels=(),
    rain_channels=(1, 2),
    rain_test=msu_rain,
    tropospheric_channels=(2,),
    humidity_channels=(),
    vapour_channel=None,
    emissivity_channel=1,
    ice_channel=1,
    snow_channels=None,
)

_SSU = Treatment(
    instrument=SSU,
    model_table=_ssu_table,
    absorbers=(Absorber.DRY_AIR,),
    fitted_zenith_deg=62,
    edge_zenith_deg=40.5,
    vertical_at_nadir=(),
    model_error_k={1: 1.0, 2: 1.0, 3: 1.5},
    bands=((1, 2, 3),),
    window_channels=(),
    cloud_channels=(),
    coast_channels=(),
    rain_channels=(),
    rain_test=None,
    tropospheric_channels=(),
    humidity_channels=(),
    vapour_channel=None,
    emissivity_channel=None,
    ice_channel=None,
    snow_channels=None,
)

_AMSUA = Treatment(
    instrument=AMSUA,
    model_table=_amsua_table,
    absorbers=_MICROWAVE_ABSORBERS,
    fitted_zenith_deg=62,
    edge_zenith_deg=58.0,
    vertical_at_nadir=(1, 2, 3, 4, 7, 15),
    # NOAA-19's real views scatter about those computed from a forecast by 0.15 to 0.24 K in the
    # sound channels from 5 to 11. That includes the noise, so it leaves little for the model.
    model_error_k={
        **{1: 1.0, 2: 1.0, 3: 0.8},  # the windows at 23.8, 31.4 and 50.3 GHz
        **{4: 0.25, 5: 0.15, 6: 0.1, 7: 0.1, 8: 0.1},  # oxygen, in the troposphere
        **{9: 0.1, 10: 0.1, 11: 0.1, 12: 0.2, 13: 0.3, 14: 0.6},  # oxygen, in the stratosphere
        **{15: 2.0},  # the window at 89 GHz
    },
    bands=(tuple(range(4, 15)),),
    window_channels=(1, 2, 3, 15),
    cloud_channels=(),
    coast_channels=(1, 2, 15),  # channel 3 stays, to give the emissivity of the mixture
    rain_channels=(1, 2, 3, 4, 5, 6, 15),
    rain_test=amsua_rain,
    tropospheric_channels=(4, 5, 6),
    humidity_channels=(),
    vapour_channel=1,
    emissivity_channel=3,
    ice_channel=1,
    snow_channels=(1, 15),
)

_MHS = Treatment(
    instrument=MHS,
    model_table=_mhs_table,
    absorbers=_MICROWAVE_ABSORBERS,
    fitted_zenith_deg=62,
    edge_zenith_deg=59.5,
    vertical_at_nadir=(1, 2, 5),
    model_error_k={
        **{1: 2.0, 2: 1.2},  # the windows at 89 and 157 GHz
        **{3: 0.6, 4: 0.5, 5: 0.5},  # the vapour's line at 183 GHz, from its centre outward
    },
    bands=((3, 4, 5),),
    window_channels=(1, 2),
    cloud_channels=(),
    coast_channels=(1, 2),
    rain_channels=(1, 2, 3, 4, 5),
    rain_test=ice_scattering,
    tropospheric_channels=(),
    humidity_channels=(3, 4, 5),
    vapour_channel=None,
    emissivity_channel=None,
    ice_channel=None,
    snow_channels=None,
)

# MHS's forerunner, with channel 2 at 150 GHz. NOAA numbers its channels 16 to 20.
_AMSUB = replace(
    _MHS,
    instrument=AMSUB,
    model_table=_amsub_table,
    edge_zenith_deg=58.5,
    vertical_at_nadir=(1, 2, 3, 4, 5),
)

_AVHRR = Treatment(
    instrument=AVHRR,
    model_table=_avhrr_table,
    absorbers=_ALL_ABSORBERS,
    fitted_zenith_deg=70,
    edge_zenith_deg=59.0,  # the retrieval uses it only within HIRS's spots
    vertical_at_nadir=(),
    model_error_k={3: 0.4, 4: 0.25, 5: 0.3},
    bands=(),
    window_channels=(3, 4, 5),
    cloud_channels=(3, 4, 5),
    coast_channels=(),
    rain_channels=(),
    rain_test=None,
    tropospheric_channels=(),
    humidity_channels=(),
    vapour_channel=None,
    emissivity_channel=None,
    ice_channel=None,
    snow_channels=None,
)

TREATMENTS = {
    treatment.instrument.key: treatment
    for treatment in (_HIRS, _MSU, _SSU, _AMSUA, _AMSUB, _MHS, _AVHRR)
}


def treatment_of(instrument: Instrument) -> Treatment:
    """The instrument's declaration in this module."""
    if instrument.key not in TREATMENTS:
        raise LookupError(f"{instrument.title} is not declared in retrieval/instruments.py")
    return TREATMENTS[instrument.key]
