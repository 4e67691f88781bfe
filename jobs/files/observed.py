"""A pass's work files as the retrieval's inputs."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from jobs.background import atmosphere_of
from retrieval.climatology import sea_temperature_k
from retrieval.first_guess import ICE_BELOW_K
from retrieval.forward import forward_model
from retrieval.inversion import prior
from retrieval.inversion.observations import (
    Observed,
    hirs_observed,
    imager_observed,
    less_biases,
    mapped_observed,
    microwave_solid,
)
from tovs.arrays import Booleans, Floats
from tovs.atmosphere import Atmosphere
from tovs.instruments import INSTRUMENTS
from tovs.satellites import Satellite
from tovs.times import day_of_year

_TROPOSPHERIC = {"msu": [1], "amsua": [3, 4, 5]}


@dataclass(frozen=True)
class Inputs:
    satellite: Satellite
    background: xr.Dataset
    clear: xr.Dataset | None
    instruments: dict[str, Observed]
    rains: Booleans

    @property
    def guess(self) -> Atmosphere:
        return atmosphere_of(self.background)

    @property
    def solid(self) -> Floats:
        return _with_ice(self.background, self.background["land_fraction"].values)

    @property
    def scan_deg(self) -> Floats:
        angles: Floats = INSTRUMENTS[self.background.attrs["grid"]].scan_angles_deg[self.background["spot"].values].mean(1)
        return angles

    def of_clear(self, name: str, otherwise: float) -> Floats:
        return self.clear[name].values if self.clear else np.full(len(self.rains), otherwise)

    @property
    def is_clear(self) -> Booleans:
        return self.of_clear("gamma", 0) >= 1

    @property
    def has_microwave(self) -> Booleans:
        known = [
            np.isfinite(o.kelvin[:, _TROPOSPHERIC[key]]).any(1)
            for key, o in self.instruments.items()
            if key in _TROPOSPHERIC
        ]
        return np.asarray(np.any([*known, np.zeros(len(self.rains), bool)], 0))

    @property
    def situation(self) -> prior.Situation:
        names = "latitude", "longitude", "forecast_top", "skin_temperature_error"
        latitude, longitude, top_hpa, skin_error_k = (self.background[name].values for name in names)
        day = np.full(len(latitude), day_of_year(self.background["time"].values[0]))
        errors = prior.emissivity_errors(
            microwave_solid(self.instruments.values()), self.of_clear("cloud_fraction", np.nan)
        )
        return prior.Situation(self.guess, latitude, longitude, day, top_hpa, self.solid, skin_error_k, errors)

    def with_mapped(self, mapped: xr.Dataset) -> "Inputs":
        key = mapped.attrs["instrument"]
        names = "brightness_temperature", "noise", "range", "distance", "satellite_zenith_angle"
        arrays = [*(mapped[name].values for name in names), _with_ice(self.background, mapped["land_fraction"].values)]
        observed, rains = mapped_observed(forward_model(self.satellite, key), *arrays)
        return replace(self, instruments=self.instruments | {key: observed}, rains=self.rains | rains)

    def less_biases(self, biases: dict[str, Floats]) -> "Inputs":
        """`biases` are (term, channel) by instrument."""
        corrected = less_biases(self.instruments.values(), self.scan_deg, biases)
        return replace(self, instruments=dict(zip(self.instruments, corrected, strict=True)))


def _with_ice(background: xr.Dataset, land_fraction: Floats) -> Floats:
    """No ice chart is at hand, so a sea that is near freezing in the climate counts as partly frozen."""
    sea_k = sea_temperature_k(
        background["latitude"].values, background["longitude"].values, background["time"].values[0]
    )
    ice = np.interp(sea_k, [ICE_BELOW_K - 0.5, ICE_BELOW_K + 1], [1, 0])
    return np.maximum(land_fraction, np.where(background["skin_temperature"].values < ICE_BELOW_K - 2, 1, ice))


def inputs_of(
    satellite: Satellite, background: xr.Dataset, clear: xr.Dataset | None, mapped: list[xr.Dataset]
) -> Inputs:
    inputs = Inputs(satellite, background, clear, {}, np.zeros(background.sizes["sounding"], bool))
    views = background["satellite_zenith_angle"].values, background["solar_zenith_angle"].values, inputs.solid
    if clear:
        arrays = [*(clear[name].values for name in ("clear_temperature", "covariance", "noise")), *views]
        inputs.instruments["hirs"] = hirs_observed(forward_model(satellite, "hirs"), *arrays)
        if np.isfinite(clear["imager_clear_temperature"]).any():
            pixels = clear["imager_clear_temperature"].values, clear["imager_clear_pixels"].values
            inputs.instruments["avhrr"] = imager_observed(forward_model(satellite, "avhrr"), *pixels, *views)
    for views_at_soundings in mapped:
        inputs = inputs.with_mapped(views_at_soundings)
    return inputs
