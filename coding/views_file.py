"""The views file: calibrated, located views in any order, from any source, in netCDF.

docs/calibrated_input.md gives its layout.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from coding.calibrated_views import ReceivedPass, ReceivedViews
from coding.netcdf_files import is_netcdf, opened_netcdf
from tovs.arrays import Booleans, Floats, Integers, Times
from tovs.errors import InputError, UsageError
from tovs.instruments import SOUNDERS, Instrument
from tovs.notes import Note
from tovs.satellites import Satellite, satellite_named
from tovs.sphere import wrapped_deg
from tovs.times import seconds_of
from tovs.user_files import head_of

_LAYOUT = "docs/calibrated_input.md gives the layout of a views file"
_LONGEST_SPAN_HOURS = 6.05  # six, and a little for the views at the edges
_WIDEST_ZENITH_DEG = 70.0  # chosen: no sounder of the series looks beyond 60 degrees
_TEMPERATURES = ("brightness_temperature", "antenna_temperature")

# For each kind of quantity: the units that it may be in, and the factor to ours.
_DEGREES = {"degree": 1.0, "deg": 1.0, "radian": 180 / np.pi, "rad": 180 / np.pi}
_KELVIN = {"k": 1.0, "kelvin": 1.0}
_METRES = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1000.0}
_SHARE = {"1": 1.0, "fraction": 1.0, "%": 0.01, "percent": 0.01}


@dataclass(frozen=True)
class _Places:
    """What all the instruments share, each array (view,)."""

    time: Times
    latitude: Floats
    longitude: Floats
    satellite_zenith_deg: Floats
    solar_zenith_deg: Floats
    land_fraction: Floats
    altitude_m: Floats


def is_views_file(path: Path) -> bool:
    """Whether it is netCDF with the dimension `view`."""
    if not is_netcdf(head_of(path)):
        return False
    with opened_netcdf(path) as dataset:
        return "view" in dataset.dims


def read_views_file(path: Path, satellite_name: str | None = None) -> ReceivedPass:
    """The file as one pass. `satellite_name` is the user's, which the file must not contradict.

    A view without a usable time, place or angle keeps its line, with NaN for its place.
    """
    notes: list[Note] = []
    try:
        with opened_netcdf(path) as dataset:
            satellite = _satellite_of(dataset, satellite_name)
            places = _places_in(dataset, notes)
            instruments = []
            for instrument in SOUNDERS:
                views = _views_of(dataset, instrument, satellite, places, notes)
                if views is not None:
                    instruments.append(views)
            _note_unknown_temperatures(dataset, notes)
        if not instruments:
            raise InputError("It has no temperatures of any sounder", _LAYOUT)
    except InputError as error:
        error.path = path
        raise
    return ReceivedPass(satellite, tuple(instruments), tuple(notes))


def _satellite_of(dataset: xr.Dataset, given_name: str | None) -> Satellite:
    name = str(dataset.attrs.get("satellite") or given_name or "")
    if not name:
        raise InputError("It has no attribute `satellite`", "Add it, or give --satellite")
    try:
        satellite = satellite_named(name)
    except UsageError as error:
        raise InputError(error.cause, error.remedy) from error
    if given_name and satellite_named(given_name) != satellite:
        cause = f"It is of {satellite.name}, and --satellite says {given_name}"
        raise InputError(cause, "Leave --satellite out")
    return satellite


def _places_in(dataset: xr.Dataset, notes: list[Note]) -> _Places:
    needed = ("time", "latitude", "longitude", "satellite_zenith_angle")
    absent = [name for name in needed if name not in dataset.variables]
    if absent:
        raise InputError(f"It lacks {', '.join(absent)}", _LAYOUT)
    time = _times_in(dataset)
    latitude = _by_view(dataset, "latitude", _DEGREES)
    longitude = _by_view(dataset, "longitude", _DEGREES)
    zenith_deg = abs(_by_view(dataset, "satellite_zenith_angle", _DEGREES))  # some sign the side

    is_located = (abs(latitude) <= 90) & (abs(longitude) <= 360)
    is_located &= (zenith_deg <= _WIDEST_ZENITH_DEG) & ~np.isnat(time)
    if not is_located.any():
        raise InputError("No view in it has a usable time, place and zenith angle", _LAYOUT)
    if not is_located.all():
        text = f"{_counted(~is_located)} no usable time, place or zenith angle, and no sounding"
        notes.append(Note(text, "Correct them"))
    time = np.where(is_located, time, np.datetime64("NaT"))
    span_hours = np.ptp(seconds_of(time[is_located])) / 3600
    if span_hours > _LONGEST_SPAN_HOURS:
        cause = f"Its views span {span_hours:.1f} hours"
        raise InputError(cause, "Split it into files of at most six hours")

    return _Places(
        time=time,
        latitude=np.where(is_located, latitude, np.nan),
        longitude=np.where(is_located, wrapped_deg(longitude), np.nan),
        satellite_zenith_deg=np.where(is_located, zenith_deg, np.nan),
        solar_zenith_deg=_optional(dataset, "solar_zenith_angle", _DEGREES, (0, 180), notes),
        land_fraction=_optional(dataset, "land_fraction", _SHARE, (0, 1), notes),
        altitude_m=_optional(dataset, "surface_altitude", _METRES, (-500, 9000), notes),
    )


def _times_in(dataset: xr.Dataset) -> Times:
    time = xr.decode_cf(xr.Dataset({"time": dataset.variables["time"]})).variables["time"]
    if time.dtype.kind != "M":
        remedy = 'Give it CF units in the usual calendar, such as "seconds since 1970-01-01"'
        raise InputError("Its `time` cannot be read as dates", remedy)
    return _for_each_view(dataset, "time", time).astype("datetime64[ms]")


def _for_each_view(dataset: xr.Dataset, name: str, variable: xr.Variable) -> np.ndarray:
    """A single value serves all the views."""
    if variable.dims not in ((), ("view",)):
        raise InputError(f"Its `{name}` has the dimensions {variable.dims}, not (view)", _LAYOUT)
    return np.broadcast_to(variable.values, dataset.sizes["view"])


def _by_view(dataset: xr.Dataset, name: str, factors: dict[str, float]) -> Floats:
    variable = dataset.variables[name]
    values: Floats = _for_each_view(dataset, name, variable).astype(float)
    return values * _factor_of(name, variable, factors)


def _factor_of(name: str, variable: xr.Variable, factors: dict[str, float]) -> float:
    """Without units, a variable is in those of the layout."""
    stated = str(variable.attrs.get("units", ""))
    units = stated.strip().lower().replace(" ", "_").partition("_")[0].removesuffix("s")
    if units and units not in factors:
        raise InputError(f"Its `{name}` is in {stated!r}", f"Give it in {next(iter(factors))}")
    return factors.get(units, 1.0)


def _optional(
    dataset: xr.Dataset,
    name: str,
    factors: dict[str, float],
    limits: tuple[float, float],
    notes: list[Note],
) -> Floats:
    """NaN where it is not given or cannot be right, and so must be worked out."""
    if name not in dataset.variables:
        return np.full(dataset.sizes["view"], np.nan)
    values = _by_view(dataset, name, factors)
    least, greatest = limits
    is_impossible = (values < least) | (values > greatest)
    if is_impossible.any():
        text = f"{_counted(is_impossible)} a {name} outside {least} to {greatest}"
        notes.append(Note(f"{text}, so it is worked out from the place", "Check its units"))
    return np.where(is_impossible, np.nan, values)


def _views_of(
    dataset: xr.Dataset,
    instrument: Instrument,
    satellite: Satellite,
    places: _Places,
    notes: list[Note],
) -> ReceivedViews | None:
    names = [f"{instrument.key}_{kind}" for kind in _TEMPERATURES]
    name = next((name for name in names if name in dataset.variables), None)
    if name is None:
        return None
    if instrument.key not in satellite.instruments:
        cause = f"It has {name}, but {satellite.name} carries no {instrument.title}"
        raise InputError(cause, "Correct the attribute `satellite`, or the variable's name")
    temperature_k = _temperatures_k(dataset, name, instrument, notes)[:, None]
    not_given = np.full((len(temperature_k), 1), np.nan)
    return ReceivedViews(
        instrument=instrument,
        time=places.time,
        latitude=places.latitude[:, None],
        longitude=places.longitude[:, None],
        satellite_zenith_deg=places.satellite_zenith_deg[:, None],
        satellite_azimuth_deg=not_given,
        solar_zenith_deg=places.solar_zenith_deg[:, None],
        solar_azimuth_deg=not_given,
        land_fraction=places.land_fraction[:, None],
        altitude_m=places.altitude_m[:, None],
        scan_position=_scan_positions(dataset, instrument)[:, None],
        temperature_k=temperature_k,
        is_refused=np.zeros(temperature_k.shape, bool),
        is_antenna_temperature=np.full(len(temperature_k), name.endswith("antenna_temperature")),
    )


def _temperatures_k(
    dataset: xr.Dataset, name: str, instrument: Instrument, notes: list[Note]
) -> Floats:
    """(view, channel) with all the instrument's channels, and NaN for those that the file lacks."""
    variable = dataset.variables[name]
    channel_dim = f"{instrument.key}_channel"
    if set(variable.dims) != {"view", channel_dim}:
        cause = f"Its `{name}` has the dimensions {variable.dims}, not (view, {channel_dim})"
        raise InputError(cause, _LAYOUT)
    given_k = variable.transpose("view", channel_dim).values * _factor_of(name, variable, _KELVIN)
    channels = _channel_numbers(dataset, channel_dim, instrument)
    is_used = channels <= instrument.channel_count
    if not is_used.all():
        unused = ", ".join(map(str, channels[~is_used]))
        notes.append(Note(f"{instrument.title} channel {unused} is not used"))
    temperature_k = np.full((len(given_k), instrument.channel_count), np.nan)
    temperature_k[:, instrument.indices_of(channels[is_used])] = given_k[:, is_used]
    return temperature_k


def _channel_numbers(dataset: xr.Dataset, channel_dim: str, instrument: Instrument) -> Integers:
    if channel_dim not in dataset.variables:
        if dataset.sizes[channel_dim] != instrument.channel_count:
            cause = (
                f"It has {dataset.sizes[channel_dim]} channels of {instrument.title}, unnumbered"
            )
            raise InputError(cause, f"Add the coordinate `{channel_dim}`")
        return instrument.channels
    channels = dataset.variables[channel_dim].values.astype(int)
    if instrument.also_numbered_from and channels.min() >= instrument.also_numbered_from:
        channels = channels - instrument.also_numbered_from + 1
    # One more is allowed, for HIRS's visible channel.
    is_known = (channels >= 1) & (channels <= instrument.channel_count + 1)
    if not is_known.all() or len(set(channels)) < len(channels):
        cause = f"Its `{channel_dim}` is {channels.tolist()}"
        raise InputError(cause, f"Number them from 1 to {instrument.channel_count}, each once")
    return channels


def _scan_positions(dataset: xr.Dataset, instrument: Instrument) -> Integers:
    """(view,) from 1, and 0 where it is missing."""
    name = f"{instrument.key}_scan_position"
    if name not in dataset.variables:
        return np.zeros(dataset.sizes["view"], int)
    position: Floats = _for_each_view(dataset, name, dataset.variables[name]).astype(float)
    # A 0 may mean that all are counted from 0, and then every one would be a spot off.
    if ((position < 1) | (position > instrument.spots)).any():
        cause = f"Its `{name}` runs from {np.nanmin(position):.0f} to {np.nanmax(position):.0f}"
        remedy = f"Count from 1 to {instrument.spots}, and mark unknown ones with a _FillValue"
        raise InputError(cause, remedy)
    return np.nan_to_num(position).astype(int)


def _note_unknown_temperatures(dataset: xr.Dataset, notes: list[Note]) -> None:
    keys = [instrument.key for instrument in SOUNDERS]
    for name in map(str, dataset.variables):
        key, _, kind = name.partition("_")
        if name.endswith(_TEMPERATURES) and not (key in keys and kind in _TEMPERATURES):
            remedy = f"Begin its name with one of {', '.join(keys)}"
            notes.append(Note(f"The variable {name} is not used", remedy))


def _counted(which: Booleans) -> str:
    """The start of a sentence about some of the views."""
    first = int(np.argmax(which))
    if which.sum() == 1:
        return f"View {first} has"
    return f"{which.sum()} views (the first is view {first}) have"
