"""What the cloud mask expects of a clear sky, from the first guess."""

import numpy as np

from calib.picture import Picture
from orbit.views import Views
from retrieval.boxes import Layout
from retrieval.cloud_threshold import ImagerGuess, in_imager_window
from retrieval.collocation.cloud_mask import Expectation, glint_angle_deg
from retrieval.first_guess import ICE_BELOW_K
from tovs.arrays import Booleans, Floats, Integers

# The least margin under the clear temperature where there is land or ice. Chosen: a spot with land
# in it may be much colder than its sounding, if that is mostly sea.
COAST_MARGIN_K = 15.0
_SHORT_WAVE_CHANNEL = 3
_NOISE_SCENE_K = 275.0  # chosen: a cool sea. In kelvin, channel 3's noise grows as a scene cools


def sounding_of_spots(layout: Layout, lines: int) -> Integers:
    """The index of the sounding that each view (line, spot) of the layout's instrument is in.

    A line that is in no sounding goes with the nearest line that is.
    """
    sounding = np.zeros((lines, layout.grid.spots), int)
    sounding[layout.line, layout.spot] = np.arange(len(layout))[:, None]
    used_lines = np.unique(layout.line)
    lines_apart = abs(np.arange(lines)[:, None] - used_lines)
    nearest_used_line = used_lines[lines_apart.argmin(axis=1)]
    by_spot: Integers = sounding[nearest_used_line]
    return by_spot


def expectation_of(
    picture: Picture,
    places: Views,
    land_fraction: Floats,
    *,
    sounding: Integers,
    guess: ImagerGuess,
    skin_k: Floats,
) -> Expectation:
    """What the mask expects at some places, from the first guess at the soundings.

    `places`, `land_fraction` and `sounding` have one shape; the last is the index of the sounding
    that serves each place. `guess` and the surface temperature `skin_k` are by sounding.
    """
    is_sea = (land_fraction == 0) & (skin_k[sounding] > ICE_BELOW_K)
    clear_k = guess.clear_k[sounding]
    moist_k = guess.moist_k[sounding]

    # Air that is moister than the guess looks colder. Half of the most that it could is allowed.
    moist_cooling_k = in_imager_window(np.maximum(clear_k - moist_k, 0))
    sea_threshold_k = guess.threshold_k[sounding] - moist_cooling_k / 2
    land_threshold_k = np.minimum(sea_threshold_k, in_imager_window(clear_k) - COAST_MARGIN_K)

    return expectation_with(
        picture,
        places,
        threshold_k=np.where(is_sea, sea_threshold_k, land_threshold_k),
        clear_k=clear_k,
        moist_k=moist_k,
        is_sea=is_sea,
    )


def expectation_with(
    picture: Picture,
    places: Views,
    *,
    threshold_k: Floats,
    clear_k: Floats,
    moist_k: Floats,
    is_sea: Booleans,
) -> Expectation:
    """A given threshold and clear temperatures, with the places' Sun and the picture's noise.

    `clear_k` and `moist_k` are (..., channel) for AVHRR 3, 4 and 5. The rest are (...).
    """
    glint_deg = glint_angle_deg(
        places.satellite_zenith_angle,
        places.satellite_azimuth_angle,
        places.solar_zenith_angle,
        places.solar_azimuth_angle,
    )
    noise_k = picture.noise_k(_SHORT_WAVE_CHANNEL, _NOISE_SCENE_K)
    return Expectation(
        threshold_k=threshold_k,
        clear_k=np.moveaxis(clear_k, -1, 0),
        moist_k=np.moveaxis(moist_k, -1, 0),
        is_sea=is_sea,
        solar_zenith_deg=places.solar_zenith_angle,
        glint_deg=glint_deg,
        short_wave_noise_k=float(np.nan_to_num(noise_k)),
    )
