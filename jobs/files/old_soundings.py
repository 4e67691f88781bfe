"""What soundings.nc holds."""

from dataclasses import asdict

import numpy as np
import xarray as xr

from jobs.files.observed import Inputs
from jobs.files.variables import cf_variables, channel_numbers, variable, with_places
from retrieval.clearing.methods import WINDOW
from retrieval.clouds.tops import best_top_hpa, cloud_emissivity, co2_slicing, window_top_hpa
from retrieval.first_guess import surface_emissivity
from retrieval.forward import Simulation
from retrieval.inversion import state
from retrieval.inversion.air_masses import category_of
from retrieval.inversion.physical import Solution, simulated
from retrieval.inversion.products import (
    Quantities,
    errors_of,
    levels_above_ground,
    quantities_of,
    tropopause,
)
from retrieval.inversion.quality import Evidence, Fault, quality_flags
from tovs.arrays import Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.flags import flag_attributes
from tovs.instruments import INSTRUMENTS
from tovs.levels import STANDARD_HPA

_ONE, _PROFILE = ("sounding",), ("sounding", "pressure")
_OWN_NAMES = {
    "precipitable_water": ("water vapour from the top down to the level", "kg m-2"),
    "thickness": ("thickness of the layer up to the level, from the standard level below", "m"),
    "layer_mean_temperature": ("mean virtual temperature of that layer", "K"),
    "total_water": ("water vapour down to the ground", "kg m-2"),
    "total_ozone": ("total ozone", "DU"),
}
_GUESSED = (
    "air_temperature",
    "dew_point",
    "precipitable_water",
    "thickness",
    "layer_mean_temperature",
    "surface_temperature",
    "total_ozone",
)
_KEPT = (
    "time",
    "latitude",
    "longitude",
    "satellite_zenith_angle",
    "solar_zenith_angle",
    "land_fraction",
    "surface_altitude",
)
_LEAST_COVER = 0.05


def soundings_of(
    measured: Inputs, used: Inputs, solution: Solution, method: str, air_mass: Integers | None
) -> xr.Dataset:
    """`used` is `measured` less the radiance biases."""
    background, air = measured.background, state.unsaturated(solution.air)
    altitude_m = background["surface_altitude"].values
    shown = levels_above_ground(measured.guess.surface_hpa, background["land_fraction"].values, altitude_m)
    values = quantities_of(air, altitude_m, shown)
    errors = errors_of(air, solution.covariance, values, shown)
    simulations = {
        key: simulated(o, solution.air, solution.emissivity_change, overcast=key == "hirs")
        for key, o in used.instruments.items()
    }
    variables = {name: background[name].variable for name in _KEPT} | cf_variables("pressure", pressure=STANDARD_HPA)
    variables |= _radiances(measured, used, simulations) | _circumstances(measured, solution, air_mass)
    flags = quality_flags(values, errors, _evidence(measured, solution))
    is_empty = ~np.any([np.isfinite(observed.kelvin).any(1) for observed in used.instruments.values()], 0)
    for array in (*vars(values).values(), *vars(errors).values()):
        array[is_empty] = np.nan
    top_hpa, top_k = tropopause(air)
    variables |= _described(values, errors, quantities_of(measured.guess, altitude_m, shown))
    variables |= _clouds(measured, air, simulations.get("hirs"), top_hpa)
    variables["tropopause_pressure"] = variable(
        _ONE, np.where(is_empty, np.nan, top_hpa), "pressure of the tropopause", "hPa"
    )
    variables["tropopause_temperature"] = variable(
        _ONE, np.where(is_empty, np.nan, top_k), "temperature of the tropopause", "K"
    )
    variables |= {
        f"{name}_qc": xr.Variable(_ONE, bits, flag_attributes(Fault, f"{name} quality")) for name, bits in flags.items()
    }
    attributes = {
        "title": f"Soundings from {measured.satellite.name}",
        "featureType": "profile",
        "satellite": measured.satellite.name,
        "method": method,
        "clearing": measured.clear.attrs["clearing"] if measured.clear else "none",
        "instruments": ", ".join(INSTRUMENTS[key].title for key in used.instruments),
        "first_guess": background.attrs["first_guess"],
        "stand_ins": "; ".join(filter(None, (o.model.stand_in for o in used.instruments.values()))) or "none",
    }
    variables["sounding"] = variable(_ONE, np.arange(len(air)), "number of the sounding", cf_role="profile_id")
    return with_places(xr.Dataset(variables, attrs=attributes))


def _described(values: Quantities, errors: Quantities, guess: Quantities) -> dict[str, xr.Variable]:
    variables: dict[str, xr.Variable] = {}
    for name, array in vars(values).items():
        dims = _PROFILE[: array.ndim]
        own = variable(dims, array, *_OWN_NAMES[name]) if name in _OWN_NAMES else cf_variables(dims, **{name: array})[name]
        long_name, units = own.attrs["long_name"], own.attrs["units"]
        variables |= {
            name: own,
            f"{name}_error": variable(dims, getattr(errors, name), f"standard error of {long_name}", units),
        }
        if name in _GUESSED:
            variables[f"first_guess_{name}"] = variable(
                dims, getattr(guess, name), f"first guess of {long_name}", units
            )
    return variables


def _cloud_error_k(inputs: Inputs) -> Floats:
    if not inputs.clear:
        return np.full((len(inputs.rains), INSTRUMENTS["hirs"].channel_count), np.nan)
    return np.asarray(np.sqrt(np.diagonal(inputs.clear["covariance"].values, 0, 1, 2)))


def _evidence(inputs: Inputs, solution: Solution) -> Evidence:
    sees_ground = inputs.of_clear("sees_ground", 0) > 0
    amsua = inputs.instruments.get("amsua")
    has_vapour = np.isfinite(amsua.kelvin[:, 0]) & (amsua.solid < 0.01) if amsua else np.zeros_like(sees_ground)
    return Evidence(
        inputs.is_clear,
        sees_ground,
        inputs.has_microwave,
        has_vapour,
        inputs.rains,
        inputs.solid,
        inputs.background["relief"].values,
        _cloud_error_k(inputs),
        inputs.guess.skin_k,
        solution.chi_square,
        solution.last_step,
    )


def _circumstances(inputs: Inputs, solution: Solution, air_mass: Integers | None) -> dict[str, xr.Variable]:
    variables = {
        "scan_angle": variable(_ONE, inputs.scan_deg, "scan angle, positive to the right", "degree"),
        "is_clear": variable(
            _ONE, inputs.is_clear, "1 where the gamma test finds it clear or partly cloudy, 0 for cloudy"
        ),
        "used_imager": variable(_ONE, inputs.of_clear("by_imager", 0) > 0, "1 where Method QA cleared it"),
        "degrees_of_freedom": variable(_ONE, solution.degrees_of_freedom, "degrees of freedom for signal"),
        "chi_square": variable(_ONE, solution.chi_square, "chi-square for each channel used"),
    }
    category = category_of(state.state_of(solution.air)) if air_mass is None else air_mass
    variables["air_mass"] = variable(_ONE, category + 1, "the report's small category, 1 for the coldest of eight")
    if air_mass is not None:
        return variables
    for observed in (o for o in inputs.instruments.values() if o.model.is_microwave):
        channel = 0 if observed.model.key == "msu" else 2
        shape = state.emissivity_shapes(observed.model)[:, channel]
        emissivity = surface_emissivity(observed.model, solution.air.skin_k, observed.zenith_deg, observed.solid)[
            :, channel
        ]
        error = np.sqrt(np.maximum(solution.covariance[:, state.EMISSIVITY, state.EMISSIVITY] @ shape @ shape, 0))
        emissivity = np.where(
            np.isfinite(observed.kelvin[:, channel]), emissivity + solution.emissivity_change @ shape, np.nan
        )
        variables["microwave_emissivity"] = variable(_ONE, emissivity, "surface emissivity at 50.3 GHz")
        variables["microwave_emissivity_error"] = variable(_ONE, error + 0 * emissivity, "its standard error")
    return variables


def _radiances(measured: Inputs, used: Inputs, simulations: dict[str, Simulation]) -> dict[str, xr.Variable]:
    nothing = np.full_like(_cloud_error_k(measured), np.nan)
    clear_k, noise_k = (
        measured.clear[name].values if measured.clear else nothing for name in ("clear_temperature", "noise")
    )
    by_channel = "sounding", "channel"
    variables = channel_numbers("channel", "HIRS", 1 + np.arange(nothing.shape[1])) | {
        "clear_brightness_temperature": variable(by_channel, clear_k, "clear brightness temperature of HIRS", "K"),
        "clear_brightness_temperature_error": variable(
            by_channel, np.hypot(_cloud_error_k(measured), noise_k), "its standard error", "K"
        ),
    }
    for key, observed in measured.instruments.items():
        title, dims = INSTRUMENTS[key].title, ("sounding", "channel" if key == "hirs" else f"{key}_channel")
        departure_k = used.instruments[key].kelvin - observed.model.band.temperature_k(simulations[key].radiance)
        variables |= channel_numbers(dims[1], title, observed.model.channels) | {
            f"{key}_observed": variable(
                dims, observed.kelvin, f"{title} as the retrieval took it, before any bias term", "K"
            ),
            f"{key}_observed_error": variable(
                dims, observed.error_k + 0 * observed.kelvin, "its error, with the model's", "K"
            ),
            f"{key}_departure": variable(
                dims, departure_k, f"{title} observed less bias, minus computed from the sounding", "K"
            ),
            f"{key}_zenith_angle": variable(_ONE, observed.zenith_deg, f"zenith angle of {title}", "degree"),
            f"{key}_solid_fraction": variable(_ONE, observed.solid, f"share of land and likely ice in {title}'s view"),
        }
    return variables


def _clouds(
    inputs: Inputs, air: Atmosphere, clear: Simulation | None, tropopause_hpa: Floats
) -> dict[str, xr.Variable]:
    cover = amount = slicing_hpa = window_hpa = emissivity = np.full(len(air), np.nan)
    if inputs.clear and clear and clear.overcast is not None:
        band, observed_k = inputs.instruments["hirs"].model.band, inputs.clear["observed_temperature"].values
        window, observed = band.take(WINDOW), band.radiance(observed_k)
        noise = np.nanmedian(np.nan_to_num(inputs.clear["noise"].values * band.radiance_per_kelvin(observed_k)), 0)
        slicing_hpa, amount = asdict(
            co2_slicing(observed, noise, band, clear, tropopause_hpa, air.surface_hpa)
        ).values()
        cover, coldest_k = inputs.clear["cloud_fraction"].values, inputs.clear["imager_coldest"].values
        emissivity = cloud_emissivity(clear.radiance[:, WINDOW], observed[:, WINDOW], window.radiance(coldest_k), cover)
        # Without AVHRR, HIRS's own window stands for the coldest pixel, and the effective amount for the cover.
        looks_clear = (inputs.of_clear("sees_ground", 0) > 0) & np.isnan(slicing_hpa)
        cover = np.where(np.isfinite(cover), cover, np.where(looks_clear, 0, amount))
        cloud_k = np.where(np.isfinite(coldest_k), coldest_k, observed_k[:, WINDOW])
        window_hpa = window_top_hpa(cloud_k, window.temperature_k(clear.overcast[..., WINDOW]), air.surface_hpa)
        window_hpa, slicing_hpa, emissivity = (
            np.where(cover >= _LEAST_COVER, part, np.nan) for part in (window_hpa, slicing_hpa, emissivity)
        )
    return cf_variables(_ONE, cloud_fraction=cover, cloud_top_pressure=best_top_hpa(slicing_hpa, window_hpa)) | {
        "cloud_top_pressure_slicing": variable(_ONE, slicing_hpa, "cloud top from the carbon dioxide channels", "hPa"),
        "cloud_top_pressure_window": variable(_ONE, window_hpa, "cloud top from the coldest view in the window", "hPa"),
        "cloud_emissivity": variable(_ONE, emissivity, "cloud emissivity, with the coldest AVHRR pixel taken as black"),
        "effective_cloud_amount": variable(_ONE, amount, "cloud cover times emissivity, from HIRS"),
    }
