"""The job that gives each sounding its clear HIRS radiances, by Method QA or Method Q8."""

import numpy as np
import xarray as xr

from jobs.background import BACKGROUND, atmosphere_of
from jobs.calibrate import band_of
from jobs.collocate import statistics_by_sounding
from jobs.files.variables import cf_variables, variable
from jobs.runner.task import Task
from retrieval.clearing.methods import WINDOW, cleared, method_q8, method_qa
from retrieval.clearing.reference import from_imager, from_warmest_spots, neighbours_of
from retrieval.first_guess import surface_emissivity
from retrieval.forward import forward_model
from tovs.notes import Note
from tovs.planck import Band
from tovs.satellites import satellite_named
from tovs.statistics import mean_of, quantile_of

CLEAR = "work/clear.nc"
_REACH = 2  # soundings each way


def run(task: Task) -> None:
    if not (task.has(BACKGROUND) and task.has("hirs.nc")):
        return
    wanted = task.settings.clearing
    collocation = task.read("collocation.nc") if wanted != "q8" and task.has("collocation.nc") else None
    if wanted == "qa" and not collocation:
        task.note(
            Note("Method QA needs AVHRR, so Method Q8 is used", "Give an HRPT recording, or leave --clearing out")
        )
    task.write(CLEAR, clear_radiances(task.read("hirs.nc"), task.read(BACKGROUND), collocation))


def clear_radiances(hirs: xr.Dataset, background: xr.Dataset, collocation: xr.Dataset | None) -> xr.Dataset:
    model, air = forward_model(satellite_named(hirs.attrs["satellite"]), "hirs"), atmosphere_of(background)
    band, window, members = model.band, model.band.take(WINDOW), (background["line"].values, background["spot"].values)
    zenith, land, skin_error_k = (
        background[n].values for n in ("satellite_zenith_angle", "land_fraction", "skin_temperature_error")
    )
    guess = model.simulate(air, zenith, surface_emissivity(model, air.skin_k, zenith, land), overcast=True)
    kelvin = hirs["brightness_temperature"].values[members]
    noise = hirs["noise"].values / band_of(hirs).radiance_per_kelvin(260.0) * band.radiance_per_kelvin(260.0)
    radiance, neighbours = band.radiance(kelvin), neighbours_of(members[0][:, 0], members[1][:, 0], land, _REACH)

    reference = from_warmest_spots(
        kelvin[..., WINDOW], window.temperature_k(guess.radiance[:, WINDOW]), skin_error_k, land, neighbours
    )
    signal = method_q8(radiance[..., WINDOW], noise[WINDOW], reference, window)
    nothing = np.full(len(air), np.nan)
    by_imager, sees_ground = np.zeros(len(air), bool), reference.is_measured
    cover, coldest_k, pixels, imager_k = nothing, nothing, nothing, np.full((len(air), 3), np.nan)
    if collocation:
        spots, imager_band = statistics_by_sounding(collocation, background), Band(*collocation.attrs["channel_4_band"])
        clear_k = np.stack(
            [spots.clear_temperature_3, imager_band.temperature_k(spots.clear_radiance), spots.clear_temperature_5], -1
        )
        weights = np.where(np.isfinite(clear_k), spots.clear_pixels[..., None], np.nan)
        imager_k, pixels = mean_of(weights * clear_k, 1) / mean_of(weights, 1), np.nansum(weights[..., 1], 1)
        guess_k = background["avhrr_clear_temperature"].values[:, 1]
        reference = from_imager(imager_k[:, 1], pixels, guess_k, skin_error_k, land, neighbours)
        imager_k[~reference.is_measured] = np.nan
        by_imager = np.isfinite(spots.cloud_fraction).sum(1) >= 3
        signal = method_qa(spots, reference, imager_band, window).where(by_imager, signal)
        sees_ground = np.where(by_imager, reference.is_measured, sees_ground)
        cover, coldest_k = (
            mean_of(spots.cloud_fraction, 1),
            imager_band.temperature_k(quantile_of(spots.least_radiance, 0)),
        )

    result = cleared(radiance, noise.astype(np.float32), band, signal, guess)
    clear_k = band.temperature_k(result.radiance)
    per_kelvin = band.radiance_per_kelvin(clear_k)
    by_channel = "sounding", "channel"
    variables = {
        "clear_temperature": variable(by_channel, clear_k, "clear brightness temperature", "K"),
        "covariance": variable(
            (*by_channel, "other"),
            result.covariance / per_kelvin[..., None] / per_kelvin[:, None],
            "of its error from cloud",
            "K2",
        ),
        "noise": variable(by_channel, result.noise / per_kelvin, "its noise", "K"),
        "observed_temperature": variable(
            by_channel, band.temperature_k(mean_of(radiance, 1)), "of the four spots as they are", "K"
        ),
        "gamma": variable("sounding", signal.gamma, "the report's test, over its limit"),
        "by_imager": variable("sounding", by_imager, "1 for Method QA, 0 for Method Q8"),
        "sees_ground": variable("sounding", sees_ground, "1 where some view in the sounding is clear"),
        "imager_clear_temperature": variable(
            ("sounding", "imager_channel"), imager_k, "AVHRR channels 3 to 5 in the clear pixels", "K"
        ),
        "imager_clear_pixels": variable("sounding", pixels, "their number"),
        "imager_coldest": variable("sounding", coldest_k, "the coldest AVHRR pixel", "K"),
        **cf_variables("sounding", cloud_fraction=cover),
    }
    return xr.Dataset(variables, attrs={"title": "Clear radiances", "clearing": "qa" if collocation else "q8"})
