"""Cloud clearing put together: from a pass's HIRS spots to each sounding's clear radiances."""

from dataclasses import dataclass

import numpy as np

from retrieval.boxes import Layout
from retrieval.clearing.cloud_height import HIRS_WINDOW_CHANNEL, TOP_LEVELS, cloud_tops
from retrieval.clearing.estimate import estimate_clear
from retrieval.clearing.methods import CloudSignal, method_q8, method_qa
from retrieval.clearing.reference import (
    Neighbours,
    from_clear_pixels,
    from_warmest_spots,
    neighbours_of,
)
from retrieval.clearing.result import ClearRadiances
from retrieval.cloud_threshold import IMAGER_CHANNELS, in_imager_window
from retrieval.collocation.spots import SpotStatistics
from retrieval.first_guess import FirstGuess, surface_emissivity
from retrieval.forward import Model
from retrieval.records import blocks_of, joined, rows_of
from retrieval.sea_ice import likely_ice_fraction
from tovs.arrays import Booleans, Floats
from tovs.instruments import HIRS
from tovs.planck import Band
from tovs.statistics import mean_of, quantile_of

_FEWEST_IMAGED_SPOTS = 3  # of a box's four, for Method QA. Chosen: one may be lost to a dropout
_BLOCK_SOUNDINGS = 400  # chosen so that a whole orbit needs little more memory than a pass
_NOISE_SCENE_K = 260.0  # at which noise is carried between two bands. Chosen: a middling scene


@dataclass(frozen=True)
class HirsSpots:
    """What HIRS measured in each box."""

    kelvin: Floats  # (sounding, spot, channel): brightness temperatures
    noise: Floats  # (channel,) of one spot, in radiance
    band: Band  # the instrument's own, in which that radiance is

    def noise_in(self, band: Band) -> Floats:
        """(channel,) the noise as a radiance of another band. It crosses by temperature."""
        noise_k = self.noise / self.band.radiance_per_kelvin(_NOISE_SCENE_K)
        return noise_k * band.radiance_per_kelvin(_NOISE_SCENE_K)


@dataclass(frozen=True)
class ImagerSpots:
    """What AVHRR saw in each box, and what it was expected to see."""

    statistics: SpotStatistics  # by (sounding, spot)
    window: Band  # of channel 4, in which their radiances are
    guess_k: Floats  # (sounding, channel): channels 3 to 5 under clear sky, by the first guess


@dataclass(frozen=True)
class _BoxCloud:
    """What steps 1 and 2 find. `ClearRadiances` describes the fields after the first."""

    signal: CloudSignal
    used_imager: Booleans
    sees_ground: Booleans
    imager_clear_k: Floats
    imager_clear_pixels: Floats
    imager_doubt_k: Floats
    imager_coldest_k: Floats
    cloud_fraction: Floats


def clear_soundings(
    model: Model, layout: Layout, guess: FirstGuess, hirs: HirsSpots, imager: ImagerSpots | None
) -> ClearRadiances:
    """The clear radiances of every sounding, by the four steps that this package's docstring gives.

    `model` is HIRS's forward model. A box is cleared by Method QA if `imager` covers at least three
    of its spots, and by Method Q8 if not.
    """
    band = model.band
    window = HIRS.index_of(HIRS_WINDOW_CHANNEL)
    hirs_window = band.take(window)

    # The model's band differs a little from the instrument's, so radiances cross by temperature.
    radiance = band.radiance(hirs.kelvin)
    noise = hirs.noise_in(band)

    guess_clear, guess_overcast = _guess_radiances(model, layout, guess)

    # Steps 1 and 2 by Method Q8 everywhere, and again by Method QA where AVHRR allows.
    neighbours = neighbours_of(layout.line[:, 0], layout.spot[:, 0], layout.land_fraction)
    reference = from_warmest_spots(
        spots_k=hirs.kelvin[..., window],
        guess_k=hirs_window.temperature_k(guess_clear[:, window]),
        skin_error_k=guess.skin_error_k,
        land_fraction=layout.land_fraction,
        neighbours=neighbours,
    )
    signal = method_q8(radiance[..., window], noise[window], reference, hirs_window)
    cloud = _without_imager(signal, reference.sees_ground)
    if imager is not None:
        cloud = _with_imager(cloud, imager, layout, guess, neighbours, hirs_window)

    # Steps 3 and 4.
    estimates = []
    for block in blocks_of(len(layout), _BLOCK_SOUNDINGS):
        signal = rows_of(cloud.signal, block)
        estimate = estimate_clear(
            radiance[block],
            noise.astype(np.float32),
            np.asarray(band.wavenumber_per_cm),
            signal,
            cloud_tops(signal, guess_clear[block], guess_overcast[block], hirs_window),
            model.is_affected_by_cloud,
        )
        estimates.append(estimate)
    clear = joined(estimates)

    clear_k = band.temperature_k(clear.radiance)
    per_kelvin = band.radiance_per_kelvin(clear_k)
    # Whatever tinges AVHRR's clear pixels is in the result: through the reference in a cloudy spot,
    # and in a cloud-free one because HIRS sees those same pixels. So this does not fade as q does.
    # The covariance holds the reference's error too, which errs on the side of caution.
    rests_on_pixels = cloud.used_imager & cloud.sees_ground
    per_reference_k = clear.per_reference * per_kelvin[:, [window]] / per_kelvin
    return ClearRadiances(
        clear_k=clear_k,
        covariance_k2=clear.covariance / per_kelvin[:, :, None] / per_kelvin[:, None, :],
        noise_k=clear.noise / per_kelvin,
        observed_k=band.temperature_k(mean_of(radiance, axis=1)),
        gamma=cloud.signal.gamma,
        used_imager=cloud.used_imager,
        sees_ground=cloud.sees_ground,
        imager_clear_k=cloud.imager_clear_k,
        imager_clear_pixels=cloud.imager_clear_pixels,
        imager_coldest_k=cloud.imager_coldest_k,
        cloud_fraction=cloud.cloud_fraction,
        method="q8" if imager is None else "qa",
        sounds_above_cloud=np.zeros(len(layout), bool),
        imager_share=np.nan_to_num(per_reference_k) * rests_on_pixels[:, None],
        imager_doubt_k=cloud.imager_doubt_k,
    )


def _guess_radiances(model: Model, layout: Layout, guess: FirstGuess) -> tuple[Floats, Floats]:
    """What HIRS would see in the first guess, under clear sky and over black cloud at each top.

    They are (sounding, channel) and (sounding, top, channel).
    """
    air = guess.atmosphere
    zenith_deg = layout.satellite_zenith_deg
    ice_fraction = likely_ice_fraction(
        layout.latitude, layout.longitude, layout.time[0], air.skin_k
    )
    land_ice_fraction = np.maximum(layout.land_fraction, ice_fraction)
    emissivity = surface_emissivity(model, air.skin_k, zenith_deg, land_ice_fraction)
    clear = []
    overcast = []
    for block in blocks_of(len(layout), _BLOCK_SOUNDINGS):
        seen = model.simulate(air.take(block), zenith_deg[block], emissivity[block], overcast=True)
        assert seen.overcast is not None
        clear.append(seen.radiance)
        overcast.append(np.ascontiguousarray(seen.overcast[:, TOP_LEVELS]))
    return np.concatenate(clear), np.concatenate(overcast)


def _without_imager(by_q8: CloudSignal, sees_ground: Booleans) -> _BoxCloud:
    soundings = len(sees_ground)
    missing = np.full(soundings, np.nan)
    return _BoxCloud(
        signal=by_q8,
        used_imager=np.zeros(soundings, bool),
        sees_ground=sees_ground,
        imager_clear_k=np.full((soundings, len(IMAGER_CHANNELS)), np.nan),
        imager_clear_pixels=missing,
        imager_doubt_k=np.zeros(soundings),
        imager_coldest_k=missing,
        cloud_fraction=missing,
    )


def _with_imager(
    by_q8: _BoxCloud,
    imager: ImagerSpots,
    layout: Layout,
    guess: FirstGuess,
    neighbours: Neighbours,
    hirs_window: Band,
) -> _BoxCloud:
    """Method QA's findings in place of Method Q8's, in the boxes that AVHRR covers."""
    spots = imager.statistics
    pixels_k, pixel_count = _clear_pixels_of_box(spots, imager.window)
    doubt_k = _doubt_of_box(spots)
    reference = from_clear_pixels(
        pixels_k=in_imager_window(pixels_k),
        pixel_count=pixel_count,
        doubt_k=doubt_k,
        guess_k=in_imager_window(imager.guess_k),
        skin_error_k=guess.skin_error_k,
        land_fraction=layout.land_fraction,
        neighbours=neighbours,
    )
    by_qa = method_qa(spots, reference, imager.window, hirs_window)
    is_covered = np.isfinite(spots.cloud_fraction).sum(axis=1) >= _FEWEST_IMAGED_SPOTS
    return _BoxCloud(
        signal=by_qa.where(is_covered, by_q8.signal),
        used_imager=is_covered,
        sees_ground=np.where(is_covered, reference.sees_ground, by_q8.sees_ground),
        imager_clear_k=np.where(reference.sees_ground[:, None], pixels_k, np.nan),
        imager_clear_pixels=pixel_count,
        imager_doubt_k=doubt_k,
        imager_coldest_k=imager.window.temperature_k(quantile_of(spots.least_radiance, 0)),
        cloud_fraction=mean_of(spots.cloud_fraction, axis=1),
    )


def _doubt_of_box(spots: SpotStatistics) -> Floats:
    """(sounding,) how much unseen low cloud may have cooled the mean of a box's clear pixels."""
    pixels = np.nan_to_num(spots.clear_pixels)
    doubt_k = np.nan_to_num(spots.clear_doubt_k)
    return np.asarray((pixels * doubt_k).sum(axis=1) / np.maximum(pixels.sum(axis=1), 1))


def _clear_pixels_of_box(spots: SpotStatistics, imager_window: Band) -> tuple[Floats, Floats]:
    """The mean (sounding, channel) of a box's clear pixels in AVHRR 3 to 5, and their number."""
    channel_4_k = imager_window.temperature_k(spots.clear_radiance)
    by_spot_k = np.stack(
        [spots.clear_temperature_3, channel_4_k, spots.clear_temperature_5], axis=-1
    )
    pixels = np.where(np.isfinite(by_spot_k), spots.clear_pixels[..., None], np.nan)
    mean_k = mean_of(pixels * by_spot_k, axis=1) / mean_of(pixels, axis=1)
    return mean_k, np.nansum(in_imager_window(pixels), axis=1)
