"""The clear air over AVHRR's pixels, against which the cloud products measure their clouds.

The air changes slowly from place to place, so a square of pixels shares one column. Its air is the
nearest sounding's, or the first guess where no sounding is near.
"""

from dataclasses import dataclass, replace

import numpy as np

from calib.picture import Picture
from orbit.swath import Swath
from orbit.views import Views
from retrieval.boxes import nearest_sounding
from retrieval.cloud_threshold import cloud_margin_k, in_imager_window
from retrieval.collocation.cloud_mask import Expectation
from retrieval.collocation.expectation import COAST_MARGIN_K, expectation_with
from retrieval.first_guess import ICE_BELOW_K, FirstGuess, moistest
from retrieval.forward import Model, sea_emissivity
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.instruments import AVHRR
from tovs.land import is_ocean, land_fraction

_SIDE_PIXELS = 64  # chosen: about 60 km at nadir, which is as fine as the soundings are
_FARTHEST_AIR_KM = 450.0  # from the last HIRS spot to the edge of the picture
_FARTHEST_SKIN_KM = 120.0  # chosen: about the spacing of the soundings


@dataclass(frozen=True)
class ColumnPlaces:
    """Where the columns over some points of the picture stand."""

    column_of_point: Integers  # (point,)
    views: Views  # (column,) at the middle of each square
    is_all_sea: bool = False  # every column is to stand on the sea, even where the map has land

    @property
    def land_fraction(self) -> Floats:
        """(column,) 0 where the middle is on the ocean, and 1 elsewhere."""
        return 1.0 - (is_ocean(self.views.latitude, self.views.longitude) | self.is_all_sea)


@dataclass(frozen=True)
class ClearColumns:
    """The air in each column, and what AVHRR would see of it. Channels are `model`'s: 3 to 5."""

    column_of_point: Integers  # (point,)
    views: Views  # (column,)
    air: Atmosphere
    skin_error_k: Floats  # (column,)
    source: str  # of the air, in words
    model: Model
    clear_radiance: Floats  # (column, channel)
    clear_k: Floats  # (column, channel)
    moist_k: Floats  # (column, channel): clear too, but in the moistest likely air
    overcast_radiance: Floats  # (column, level, channel) over a black cloud at each level
    transmittance: Floats  # (column, level, channel) from each level to space

    def is_open_sea(self, latitude: Floats, longitude: Floats, radius_km: Floats) -> Booleans:
        """For each point, whether no land lies within the radius and its column is not frozen."""
        land = land_fraction(latitude, longitude, radius_km, radius_km, np.zeros_like(radius_km))
        is_unfrozen = self.air.skin_k[self.column_of_point] > ICE_BELOW_K
        return np.asarray((land == 0) & is_unfrozen)

    def expectation(self, picture: Picture, views: Views, is_sea: Booleans) -> Expectation:
        """What the cloud mask expects at each point, if it is clear. `views` are the points'."""
        column = self.column_of_point
        clear_k = self.clear_k[column]
        moist_k = self.moist_k[column]
        margin_k = cloud_margin_k(self.skin_error_k[column])
        margin_k = np.where(is_sea, margin_k, np.maximum(margin_k, COAST_MARGIN_K))
        window_k = (in_imager_window(clear_k) + in_imager_window(moist_k)) / 2
        threshold_k = window_k - margin_k
        return expectation_with(
            picture, views, threshold_k=threshold_k, clear_k=clear_k, moist_k=moist_k, is_sea=is_sea
        )


def column_places(swath: Swath, line_count: int, line: Floats, pixel: Floats) -> ColumnPlaces:
    """The columns that points (point,) at those lines and pixels of a picture need."""
    square_row = line.astype(int) // _SIDE_PIXELS
    square_across = pixel.astype(int) // _SIDE_PIXELS
    squares, column_of_point = np.unique(
        square_row * AVHRR.spots + square_across, return_inverse=True
    )
    middle_line = np.minimum((squares // AVHRR.spots + 0.5) * _SIDE_PIXELS, line_count)
    middle_pixel = (squares % AVHRR.spots + 0.5) * _SIDE_PIXELS
    views = swath.views(middle_line, middle_pixel)
    return ColumnPlaces(column_of_point=column_of_point, views=views)


def with_soundings(
    guess: FirstGuess,
    places: ColumnPlaces,
    *,
    latitude: Floats,
    longitude: Floats,
    land_fraction: Floats,
    air: Atmosphere,
    skin_error_k: Floats,
) -> FirstGuess:
    """The columns' first guess, with the nearest sounding in its place where one is near enough.

    The keywords describe the soundings, and one whose place is NaN is not used. A sounding's
    surface temperature serves only if it is close by, and of the same kind: all sea, or all land.
    The surface pressure is the column's own.
    """
    nearest, distance_km = nearest_sounding(
        latitude, longitude, places.views.latitude, places.views.longitude
    )
    guessed = guess.atmosphere
    candidates = Atmosphere.joined([guessed, air])
    own_guess = np.arange(len(guessed))
    own_sounding = len(guessed) + nearest
    chosen = candidates.take(np.where(distance_km < _FARTHEST_AIR_KM, own_sounding, own_guess))

    is_same_kind = land_fraction[nearest] == places.land_fraction
    takes_skin = (distance_km < _FARTHEST_SKIN_KM) & is_same_kind
    chosen.skin_k[~takes_skin] = guessed.skin_k[~takes_skin]
    chosen.surface_hpa[:] = guessed.surface_hpa
    error_k = np.where(takes_skin, skin_error_k[nearest], guess.skin_error_k)
    return replace(guess, atmosphere=chosen, skin_error_k=error_k)


def clear_columns(
    avhrr: Model, places: ColumnPlaces, guess: FirstGuess, source: str
) -> ClearColumns:
    """Simulate AVHRR in each column. Every surface is given the sea's emissivity."""
    air = guess.atmosphere
    zenith_deg = places.views.satellite_zenith_angle
    emissivity = sea_emissivity(avhrr, air.skin_k, zenith_deg)
    clear = avhrr.simulate(air, zenith_deg, emissivity, overcast=True)
    moist = avhrr.simulate(moistest(air), zenith_deg, emissivity)
    assert clear.overcast is not None and clear.level_transmittance is not None
    return ClearColumns(
        column_of_point=places.column_of_point,
        views=places.views,
        air=air,
        skin_error_k=guess.skin_error_k,
        source=source,
        model=avhrr,
        clear_radiance=clear.radiance,
        clear_k=avhrr.band.temperature_k(clear.radiance),
        moist_k=avhrr.band.temperature_k(moist.radiance),
        overcast_radiance=clear.overcast,
        transmittance=clear.level_transmittance,
    )
