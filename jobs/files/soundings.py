"""soundings.nc: a pass's soundings. The record is `retrieval.soundings.Soundings`."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from archive import layout
from archive.netcdf import read_dataset
from jobs.files.fine_profiles import detail_in, detail_variables
from jobs.files.variables import cf_variables, channel_numbers, variable, with_places
from jobs.runner.task import Task
from retrieval.soundings import (
    Clouds,
    Fault,
    MicrowaveEmissivity,
    Origin,
    Places,
    QualityFlags,
    Quantities,
    RadianceFit,
    Soundings,
    SurfaceKind,
)
from tovs.arrays import Floats, Integers
from tovs.flags import flag_attributes
from tovs.instruments import HIRS, INSTRUMENTS, Instrument
from tovs.levels import STANDARD_HPA

SOUNDINGS = layout.SOUNDINGS  # the archive looks for it too

_ONE = ("sounding",)
_BY_LEVEL = ("sounding", "pressure")
_BY_HIRS_CHANNEL = ("sounding", "channel")
_Variables = dict[str, xr.Variable]

# The long names and units of the quantities that have no CF standard name.
_OWN_NAMES = {
    "precipitable_water": ("water vapour from the top down to the level", "kg m-2"),
    "thickness": ("thickness of the layer up to the level, from the standard level below", "m"),
    "layer_mean_temperature": ("mean virtual temperature of that layer", "K"),
    "total_water": ("water vapour down to the ground", "kg m-2"),
    "total_ozone": ("total ozone", "DU"),
}
_WITHOUT_FIRST_GUESS = ("geopotential_height", "surface_pressure", "total_water")


def has_soundings(task: Task) -> bool:
    return task.has(SOUNDINGS)


def read_soundings(task: Task, folder: str = "") -> Soundings:
    """The pass's own. A job that spans passes names the `folder`, as in "passes/NAME"."""
    return soundings_in(task.read(f"{folder}/{SOUNDINGS}" if folder else SOUNDINGS))


def read_soundings_file(path: Path) -> Soundings:
    """For a command, which has no task."""
    return soundings_in(read_dataset(path))


def write_soundings(task: Task, soundings: Soundings) -> None:
    task.write(SOUNDINGS, soundings_dataset(soundings))


# Reading


def soundings_in(dataset: xr.Dataset) -> Soundings:
    """The record in a dataset with the variables of soundings.nc, as a file of match-ups has."""
    return Soundings(
        origin=_origin_in(dataset.attrs),
        places=_places_in(dataset),
        values=_quantities_in(dataset, "{}"),
        errors=_quantities_in(dataset, "{}_error"),
        first_guess=_quantities_in(dataset, "first_guess_{}", not_stored=_WITHOUT_FIRST_GUESS),
        flags=QualityFlags(
            temperature=dataset["temperature_qc"].values,
            moisture=dataset["moisture_qc"].values,
            surface=dataset["surface_qc"].values,
            ozone=dataset["ozone_qc"].values,
            clear=dataset["clear_qc"].values,
        ),
        clouds=Clouds(
            fraction=dataset["cloud_fraction"].values,
            top_hpa=dataset["cloud_top_pressure"].values,
            slicing_top_hpa=dataset["cloud_top_pressure_slicing"].values,
            window_top_hpa=dataset["cloud_top_pressure_window"].values,
            emissivity=dataset["cloud_emissivity"].values,
            effective_amount=dataset["effective_cloud_amount"].values,
        ),
        tropopause_hpa=dataset["tropopause_pressure"].values,
        tropopause_k=dataset["tropopause_temperature"].values,
        is_clear=dataset["is_clear"].values > 0,
        used_imager=dataset["used_imager"].values > 0,
        air_mass=dataset["air_mass"].values - 1,
        degrees_of_freedom=dataset["degrees_of_freedom"].values,
        chi_square=dataset["chi_square"].values,
        clear_hirs_k=dataset["clear_brightness_temperature"].values,
        clear_hirs_error_k=dataset["clear_brightness_temperature_error"].values,
        fits=_fits_in(dataset),
        microwave_emissivity=_emissivity_in(dataset),
        view=_optional_in(dataset, "view"),
        detail=detail_in(dataset),
        surface_kind=_optional_in(dataset, "surface_kind"),
    )


def _optional_in(dataset: xr.Dataset, name: str) -> Any:
    """The values of a variable that not every file has; else None."""
    return dataset[name].values if name in dataset else None


def _origin_in(attributes: dict[Any, Any]) -> Origin:
    """Match-ups joined from several passes may lack the words on which those differ."""
    return Origin(
        satellite_name=attributes.get("satellite", ""),
        method=attributes.get("method", ""),
        clearing=attributes.get("clearing", ""),
        first_guess=attributes.get("first_guess", ""),
        stand_ins=attributes.get("stand_ins", ""),
        coefficients=attributes.get("coefficients", ""),
        msu_calibration=attributes.get("msu_calibration"),
        is_simulated="simulated" in attributes,
        biases=attributes.get("biases", ""),
    )


def _places_in(dataset: xr.Dataset) -> Places:
    return Places(
        time=dataset["time"].values,
        latitude=dataset["latitude"].values,
        longitude=dataset["longitude"].values,
        satellite_zenith_deg=dataset["satellite_zenith_angle"].values,
        solar_zenith_deg=dataset["solar_zenith_angle"].values,
        scan_deg=dataset["scan_angle"].values,
        land_fraction=dataset["land_fraction"].values,
        altitude_m=dataset["surface_altitude"].values,
    )


def _quantities_in(
    dataset: xr.Dataset, pattern: str, not_stored: tuple[str, ...] = ()
) -> Quantities:
    def stored(name: str) -> Floats:
        if name in not_stored:
            return np.full(dataset[name].shape, np.nan, np.float32)
        return dataset[pattern.format(name)].values

    return Quantities(
        temperature_k=stored("air_temperature"),
        dew_point_k=stored("dew_point"),
        precipitable_water_kg_per_m2=stored("precipitable_water"),
        height_m=stored("geopotential_height"),
        thickness_m=stored("thickness"),
        layer_mean_k=stored("layer_mean_temperature"),
        skin_k=stored("surface_temperature"),
        surface_hpa=stored("surface_pressure"),
        total_water_kg_per_m2=stored("total_water"),
        total_ozone_du=stored("total_ozone"),
    )


def _fits_in(dataset: xr.Dataset) -> tuple[RadianceFit, ...]:
    """In the order of the file, which is that in which the retrieval took the instruments."""
    by_variable = {f"{key}_observed": instrument for key, instrument in INSTRUMENTS.items()}
    instruments = [by_variable[str(name)] for name in dataset.variables if name in by_variable]
    return tuple(_fit_in(dataset, instrument) for instrument in instruments)


def _fit_in(dataset: xr.Dataset, instrument: Instrument) -> RadianceFit:
    key = instrument.key
    return RadianceFit(
        instrument=instrument,
        channels=dataset[_channel_dimension(instrument)].values,
        observed_k=dataset[f"{key}_observed"].values,
        error_k=dataset[f"{key}_observed_error"].values,
        departure_k=dataset[f"{key}_departure"].values,
        zenith_deg=dataset[f"{key}_zenith_angle"].values,
        land_ice_fraction=dataset[f"{key}_solid_fraction"].values,
        scan_deg=_optional_in(dataset, f"{key}_scan_angle"),
        bias_k=_optional_in(dataset, f"{key}_bias"),
        bias_error_k=_optional_in(dataset, f"{key}_bias_error"),
    )


def _emissivity_in(dataset: xr.Dataset) -> MicrowaveEmissivity | None:
    if "microwave_emissivity" not in dataset:
        return None
    return MicrowaveEmissivity(
        value=dataset["microwave_emissivity"].values,
        error=dataset["microwave_emissivity_error"].values,
    )


def _channel_dimension(instrument: Instrument) -> str:
    return "channel" if instrument == HIRS else f"{instrument.key}_channel"


# Writing


def soundings_dataset(soundings: Soundings) -> xr.Dataset:
    """The record, laid out as the file is."""
    variables = _place_variables(soundings.places)
    variables |= cf_variables("pressure", pressure=STANDARD_HPA)
    variables |= _clear_hirs_variables(soundings)
    for fit in soundings.fits:
        variables |= _fit_variables(fit)
    variables |= _diagnostic_variables(soundings)
    variables |= _quantity_variables(soundings)
    if soundings.detail:
        variables |= detail_variables(soundings.detail)
    variables |= _cloud_variables(soundings.clouds)
    variables["tropopause_pressure"] = variable(
        _ONE, soundings.tropopause_hpa, "pressure of the tropopause", "hPa"
    )
    variables["tropopause_temperature"] = variable(
        _ONE, soundings.tropopause_k, "temperature of the tropopause", "K"
    )
    variables |= _flag_variables(soundings.flags)
    variables["sounding"] = variable(
        _ONE, np.arange(len(soundings)), "number of the sounding", cf_role="profile_id"
    )
    if soundings.view is not None:
        variables["view"] = variable(_ONE, soundings.view, "place in the views file, from 0")
    if soundings.surface_kind is not None:
        variables["surface_kind"] = _surface_kind_variable(soundings.surface_kind)
    return with_places(xr.Dataset(variables, attrs=_attributes(soundings)))


def _attributes(soundings: Soundings) -> dict[str, str]:
    origin = soundings.origin
    attributes = {
        "title": f"Soundings from {origin.satellite_name}",
        "featureType": "profile",
        "satellite": origin.satellite_name,
        "method": origin.method,
        "clearing": origin.clearing,
        "instruments": soundings.instrument_titles,
        "first_guess": origin.first_guess,
        "stand_ins": origin.stand_ins,
    }
    if origin.is_simulated:
        attributes["simulated"] = "nothing in this file was observed"
    if origin.msu_calibration:
        attributes["msu_calibration"] = origin.msu_calibration
    attributes["coefficients"] = origin.coefficients
    if origin.biases:
        attributes["biases"] = origin.biases
    return attributes


def _place_variables(places: Places) -> _Variables:
    time = variable(_ONE, places.time, "time")
    return {"time": time} | cf_variables(
        _ONE,
        latitude=places.latitude,
        longitude=places.longitude,
        satellite_zenith_angle=places.satellite_zenith_deg,
        solar_zenith_angle=places.solar_zenith_deg,
        land_fraction=places.land_fraction,
        surface_altitude=places.altitude_m,
    )


def _clear_hirs_variables(soundings: Soundings) -> _Variables:
    return channel_numbers("channel", HIRS.title, HIRS.channels) | {
        "clear_brightness_temperature": variable(
            _BY_HIRS_CHANNEL, soundings.clear_hirs_k, "clear brightness temperature of HIRS", "K"
        ),
        "clear_brightness_temperature_error": variable(
            _BY_HIRS_CHANNEL, soundings.clear_hirs_error_k, "its standard error", "K"
        ),
    }


def _fit_variables(fit: RadianceFit) -> _Variables:
    key = fit.instrument.key
    title = fit.instrument.title
    channel = _channel_dimension(fit.instrument)
    dims = ("sounding", channel)
    observed_name = f"{title} as the retrieval took it, before any bias term"
    departure_name = f"{title} observed less bias, minus computed from the sounding"
    variables = channel_numbers(channel, title, fit.channels) | {
        f"{key}_observed": variable(dims, fit.observed_k, observed_name, "K"),
        f"{key}_observed_error": variable(dims, fit.error_k, "its error, with the model's", "K"),
        f"{key}_departure": variable(dims, fit.departure_k, departure_name, "K"),
        f"{key}_zenith_angle": variable(_ONE, fit.zenith_deg, f"zenith angle of {title}", "degree"),
        f"{key}_solid_fraction": variable(
            _ONE, fit.land_ice_fraction, f"share of land and likely ice in {title}'s view"
        ),
    }
    if fit.scan_deg is not None:
        scan_name = f"scan angle of {title}, positive to the right"
        variables[f"{key}_scan_angle"] = variable(_ONE, fit.scan_deg, scan_name, "degree")
    if fit.bias_k is not None:
        bias_name = f"bias taken off {title}: the known one, and what the pass reveals"
        variables[f"{key}_bias"] = variable(dims, fit.bias_k, bias_name, "K")
        variables[f"{key}_bias_error"] = variable(dims, fit.bias_error_k, "its standard error", "K")
    return variables


def _diagnostic_variables(soundings: Soundings) -> _Variables:
    clear_name = "1 where the gamma test finds it clear or partly cloudy, 0 for cloudy"
    air_mass_name = "the report's small category, 1 for the coldest of eight"
    variables = {
        "scan_angle": variable(
            _ONE, soundings.places.scan_deg, "scan angle, positive to the right", "degree"
        ),
        "is_clear": variable(_ONE, soundings.is_clear, clear_name),
        "used_imager": variable(_ONE, soundings.used_imager, "1 where Method QA cleared it"),
        "degrees_of_freedom": variable(
            _ONE, soundings.degrees_of_freedom, "degrees of freedom for signal"
        ),
        "chi_square": variable(_ONE, soundings.chi_square, "chi-square for each channel used"),
        "air_mass": variable(_ONE, soundings.air_mass + 1, air_mass_name),
    }
    emissivity = soundings.microwave_emissivity
    if emissivity:
        variables |= {
            "microwave_emissivity": variable(
                _ONE, emissivity.value, "surface emissivity at 50.3 GHz"
            ),
            "microwave_emissivity_error": variable(_ONE, emissivity.error, "its standard error"),
        }
    return variables


def by_stored_name(quantities: Quantities) -> dict[str, Floats]:
    """The quantities under the names of their variables."""
    return {
        "air_temperature": quantities.temperature_k,
        "dew_point": quantities.dew_point_k,
        "precipitable_water": quantities.precipitable_water_kg_per_m2,
        "geopotential_height": quantities.height_m,
        "thickness": quantities.thickness_m,
        "layer_mean_temperature": quantities.layer_mean_k,
        "surface_temperature": quantities.skin_k,
        "surface_pressure": quantities.surface_hpa,
        "total_water": quantities.total_water_kg_per_m2,
        "total_ozone": quantities.total_ozone_du,
    }


def _quantity_variables(soundings: Soundings) -> _Variables:
    errors = by_stored_name(soundings.errors)
    guesses = by_stored_name(soundings.first_guess)
    variables: _Variables = {}
    for name, values in by_stored_name(soundings.values).items():
        dims = _BY_LEVEL if values.ndim == 2 else _ONE
        if name in _OWN_NAMES:
            long_name, units = _OWN_NAMES[name]
            variables[name] = variable(dims, values, long_name, units)
        else:
            variables |= cf_variables(dims, **{name: values})
            long_name = variables[name].attrs["long_name"]
            units = variables[name].attrs["units"]
        variables[f"{name}_error"] = variable(
            dims, errors[name], f"standard error of {long_name}", units
        )
        if name not in _WITHOUT_FIRST_GUESS:
            variables[f"first_guess_{name}"] = variable(
                dims, guesses[name], f"first guess of {long_name}", units
            )
    return variables


def _cloud_variables(clouds: Clouds) -> _Variables:
    return cf_variables(_ONE, cloud_fraction=clouds.fraction, cloud_top_pressure=clouds.top_hpa) | {
        "cloud_top_pressure_slicing": variable(
            _ONE, clouds.slicing_top_hpa, "cloud top from the carbon dioxide channels", "hPa"
        ),
        "cloud_top_pressure_window": variable(
            _ONE, clouds.window_top_hpa, "cloud top from the coldest view in the window", "hPa"
        ),
        "cloud_emissivity": variable(
            _ONE, clouds.emissivity, "cloud emissivity, with the coldest AVHRR pixel taken as black"
        ),
        "effective_cloud_amount": variable(
            _ONE, clouds.effective_amount, "cloud cover times emissivity, from HIRS"
        ),
    }


def _surface_kind_variable(kinds: Integers) -> xr.Variable:
    attributes = {
        "long_name": "kind of surface",
        "flag_values": np.array(list(SurfaceKind), np.int8),
        "flag_meanings": " ".join(kind.name.lower() for kind in SurfaceKind),
    }
    return xr.Variable(_ONE, kinds, attributes)


def _flag_variables(flags: QualityFlags) -> _Variables:
    def described(bits: Integers, long_name: str) -> xr.Variable:
        return xr.Variable(_ONE, bits, flag_attributes(Fault, long_name))

    return {
        "temperature_qc": described(flags.temperature, "temperature quality"),
        "moisture_qc": described(flags.moisture, "moisture quality"),
        "surface_qc": described(flags.surface, "surface quality"),
        "ozone_qc": described(flags.ozone, "ozone quality"),
        "clear_qc": described(flags.clear, "clear quality"),
    }
