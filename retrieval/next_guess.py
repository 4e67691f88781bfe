"""The guess that one cycle of a chain leaves for the next (1983 report, chapter 8).

It holds the analysed sea temperature, profiles with their clear HIRS radiances, and AVHRR's cloud
thresholds, each on a grid. The angle from which the next pass will see a place is not yet known. So
radiances and thresholds are kept as quadratics in the secant of the zenith angle (equation 1).
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from retrieval.boxes import Layout
from retrieval.cloud_threshold import cloud_threshold_k
from retrieval.first_guess import (
    REFERENCE_SECANT,
    FirstGuess,
    clear_radiance,
    first_guess,
    with_analysed_sea,
)
from retrieval.forward import Model
from tovs.arrays import Booleans, Floats
from tovs.atmosphere import Atmosphere
from tovs.grids import sample_grid
from tovs.land import is_land
from tovs.terrain import height_m

if TYPE_CHECKING:
    from coding.weather import WeatherColumns

PROFILE_STEP_DEG = 5.0  # the report's grids
THRESHOLD_STEP_DEG = 1.0
# The three secants through which a quadratic is laid. Chosen: nadir, and just past the scan's edge.
_SECANTS = np.array([1.0, REFERENCE_SECANT, 2.2])
_THRESHOLDS_SERVE_DAYS = 1.25  # Chosen: they outlast one missed cycle, but not the weather


@dataclass(frozen=True)
class Axes:
    """A grid of latitudes and longitudes. Columns run east, and may pass 180 degrees."""

    rows_deg: Floats
    columns_deg: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows_deg), len(self.columns_deg)

    def points(self) -> tuple[Floats, Floats]:
        """The latitude and longitude (point,) of every point, row by row."""
        latitude, longitude = np.meshgrid(self.rows_deg, self.columns_deg, indexing="ij")
        return latitude.ravel(), (longitude.ravel() + 180) % 360 - 180

    def unwrapped(self) -> "Axes":
        """The same grid, with no jump in its columns at the date line."""
        return Axes(rows_deg=self.rows_deg, columns_deg=np.unwrap(self.columns_deg, period=360))

    def coarsened(self, step_deg: float) -> "Axes":
        """The smallest grid at whole multiples of `step_deg` that covers this one."""

        def covering(axis_deg: Floats) -> Floats:
            first = np.floor(axis_deg[0] / step_deg)
            last = np.ceil(axis_deg[-1] / step_deg)
            return np.arange(first, last + 1) * step_deg

        columns_deg = self.unwrapped().columns_deg
        return Axes(rows_deg=covering(self.rows_deg), columns_deg=covering(columns_deg))

    def sample(self, field: Floats, latitude: Floats, longitude: Floats) -> Floats:
        """A field (row, column, ...) at these places, bilinearly; NaN outside the grid."""
        return sample_grid(field, self.rows_deg, self.columns_deg, latitude, longitude)


@dataclass(frozen=True)
class AnalysedSea:
    """A cycle's analysis of the sea surface temperature. Arrays are (row, column)."""

    axes: Axes
    time: np.datetime64
    kelvin: Floats
    error_k: Floats

    def age_days(self, time: np.datetime64) -> float:
        return float((time - self.time) / np.timedelta64(1, "D"))


@dataclass(frozen=True)
class Thresholds:
    """AVHRR's cloud threshold at any angle."""

    axes: Axes
    terms_k: Floats  # (row, column, term), as `angle_terms` gives them


@dataclass(frozen=True)
class UpdatedGuess:
    """A pass's first guess after the last cycle has had its say. Arrays are (sounding,)."""

    guess: FirstGuess
    took_sea: Booleans  # where the surface temperature is the analysis's
    threshold_k: Floats  # the last cycle's cloud threshold; NaN where it does not serve


def angle_terms(at_secants: Floats) -> Floats:
    """The quadratic (..., term) through values (secant, ...) at the three secants.

    The terms are the value at the reference secant, and the report's gamma 1 and gamma 2 (equations
    27 to 33). They have nothing to do with the gamma of cloud clearing.
    """
    powers = np.vander(_SECANTS - REFERENCE_SECANT, 3, increasing=True)
    terms: Floats = np.moveaxis(at_secants, 0, -1) @ np.linalg.inv(powers).T
    return terms


def at_angle(terms: Floats, zenith_deg: Floats) -> Floats:
    """The quadratics (point, term) at each point's zenith angle: equations 1 and 2."""
    at_reference, gamma_1, gamma_2 = terms.T
    delta_mu = 1 / np.cos(np.radians(zenith_deg)) - REFERENCE_SECANT
    value: Floats = at_reference + delta_mu * (gamma_1 + delta_mu * gamma_2)
    return value


def guess_on_grid(
    axes: Axes, time: np.datetime64, sea: AnalysedSea, forecast: "WeatherColumns | None"
) -> FirstGuess:
    """The guess for `time` at the grid's points, each of which is either all land or all sea."""
    latitude, longitude = axes.points()
    land_fraction = is_land(latitude, longitude).astype(float)
    altitude_m = height_m(latitude, longitude) * land_fraction
    guess = first_guess(latitude, longitude, time, land_fraction, altitude_m, forecast)
    sea_axes = sea.axes.unwrapped()
    guess, _ = with_analysed_sea(
        guess,
        land_fraction,
        sea_k=sea_axes.sample(sea.kelvin, latitude, longitude),
        sea_error_k=sea_axes.sample(sea.error_k, latitude, longitude),
        age_days=sea.age_days(time),
    )
    return guess


def clear_radiance_terms(model: Model, air: Atmosphere) -> Floats:
    """An instrument's clear radiances at any angle: (point, channel, term)."""
    return angle_terms(_clear_radiances(model, air))


def threshold_terms_k(avhrr: Model, guess: FirstGuess) -> Floats:
    """AVHRR's cloud threshold at any angle: (point, term)."""
    clear_k = avhrr.band.temperature_k(_clear_radiances(avhrr, guess.atmosphere))
    return angle_terms(cloud_threshold_k(clear_k, guess.skin_error_k))


def updated_guess(
    guess: FirstGuess, layout: Layout, time: np.datetime64, sea: AnalysedSea, thresholds: Thresholds
) -> UpdatedGuess:
    """The guess of a pass at `time`, with the sea and the thresholds that the last cycle left."""
    latitude = layout.latitude
    longitude = layout.longitude
    age_days = sea.age_days(time)
    guess, took_sea = with_analysed_sea(
        guess,
        layout.land_fraction,
        sea_k=sea.axes.sample(sea.kelvin, latitude, longitude),
        sea_error_k=sea.axes.sample(sea.error_k, latitude, longitude),
        age_days=age_days,
    )
    terms_k = thresholds.axes.sample(thresholds.terms_k, latitude, longitude)
    threshold_k = at_angle(terms_k, layout.satellite_zenith_deg)
    # A forecast for the pass's own time knows the vapour better than the last cycle's grid does.
    serves = took_sea & ~guess.from_forecast & (age_days <= _THRESHOLDS_SERVE_DAYS)
    return UpdatedGuess(
        guess=guess, took_sea=took_sea, threshold_k=np.where(serves, threshold_k, np.nan)
    )


def _clear_radiances(model: Model, air: Atmosphere) -> Floats:
    """(secant, point, channel)."""
    zeniths_deg = np.degrees(np.arccos(1 / _SECANTS))
    by_secant = [clear_radiance(model, air, np.full(len(air), zenith)) for zenith in zeniths_deg]
    return np.stack(by_secant)
