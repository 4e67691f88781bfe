"""Step 2: how much radiance cloud takes from the window channel in each spot, by two methods.

The report names them for where its cloud term Q comes from (chapter 6, section 2.4.3). Method QA
takes it from AVHRR, whose hundreds of pixels in a HIRS spot show how much cloud there is and how
cold it is. Method Q8 takes it from HIRS's own channel 8, and serves where there is no AVHRR.

Each method also gives gamma (chapter 10, equations 2 and 3). Gamma is not a cloud amount, but says
how accurately the box can be cleared. It has two terms: little cloud helps, and so does cloud that
differs from spot to spot, for the trend from the cloudier spots to the clearer ones points to the
clear radiance. Four equally cloudy spots tell no more than one. A box whose gamma reaches the
method's limit counts as clear, which here means that it can be cleared. That sets the flags and the
regression's channels. The physical retrieval goes by each channel's clearing error.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.clearing.reference import Reference
from retrieval.collocation.spots import SpotStatistics
from tovs.arrays import Booleans, Floats
from tovs.planck import Band
from tovs.statistics import mean_of, quantile_of

# The least gamma of a clear box: the report's values, given with the equations.
_GAMMA_LIMIT_QA = 0.4
_GAMMA_LIMIT_Q8 = 0.8
# The weight in gamma of the range among the spots: the report's alpha 1 and alpha 2, which it does
# not print. Chosen: at 1, a box with one clear spot passes by QA, whatever cloud the others have.
# Q8 has half of that, being unable to tell a clear spot from a warm cloud.
_RANGE_WEIGHT_QA = 1.0
_RANGE_WEIGHT_Q8 = 0.5

# The rest are chosen, each as a likely size of what it describes.
_HALF_TRUSTED_PIXELS = 30  # with so many clear pixels, a spot's own count as much as the reference
# The two instruments do not weigh a spot's ground quite alike. So AVHRR's mean differs from what
# HIRS saw by this share of the range of radiance in the spot.
_FOOTPRINT_MISMATCH = 0.02
# In a nearly clear spot, differences are the ground's and not cloud's. So the deficit and its error
# fade to nothing, from these cloud fractions down to none.
_FULL_DEFICIT_FROM_FRACTION = 0.05
_FULL_MISMATCH_FROM_FRACTION = 0.1
# The chance that the cloud is semi-transparent. AVHRR's test for that is never wholly believed, so
# its verdict moves the chance only from 0.1 to 0.9. Q8 has no test, and a cold spot that is only
# partly filled looks just like thin cloud.
_LEAST_THIN_CHANCE_QA = 0.1
_THIN_CHANCE_RANGE_QA = 0.8
_THIN_CHANCE_Q8 = 0.8


@dataclass(frozen=True)
class CloudSignal:
    """The cloud in each spot. Arrays are (sounding, spot), and radiances are HIRS channel 8's."""

    deficit: Floats  # q: the clear radiance less the spot's; NaN where it could not be measured
    own_error: Floats  # the standard error of q that is each spot's own
    shared_error: Floats  # that which comes from the reference, and so moves all four spots
    cloud_k: Floats  # the cloud's brightness temperature: its top is this cold, or colder
    thin_chance: Floats  # that the top is colder, since warmth from below shows through
    gamma: Floats  # (sounding,) divided by the method's limit, so that 1 or more is clear

    def where(self, keep: Booleans, other: "CloudSignal") -> "CloudSignal":
        """This signal in the soundings where `keep` is true, and `other` in the rest."""
        keep_spots = keep[:, None]
        return CloudSignal(
            deficit=np.where(keep_spots, self.deficit, other.deficit),
            own_error=np.where(keep_spots, self.own_error, other.own_error),
            shared_error=np.where(keep_spots, self.shared_error, other.shared_error),
            cloud_k=np.where(keep_spots, self.cloud_k, other.cloud_k),
            thin_chance=np.where(keep_spots, self.thin_chance, other.thin_chance),
            gamma=np.where(keep, self.gamma, other.gamma),
        )


def method_qa(
    spots: SpotStatistics, reference: Reference, imager_window: Band, hirs_window: Band
) -> CloudSignal:
    """The cloud from AVHRR: q is its clear radiance less its mean over the spot (equation 2-29).

    `spots` is by (sounding, spot). The bands are those of AVHRR channel 4 and HIRS channel 8. Both
    lie at 11 um, so AVHRR's brightness temperatures stand for HIRS's. A small offset between the
    instruments cancels, because q is a difference of two AVHRR values.
    """

    def as_hirs(imager_radiance: Floats) -> Floats:
        return hirs_window.radiance(imager_window.temperature_k(imager_radiance))

    # The clear radiance of a spot is the box's reference, drawn toward the spot's own clear pixels.
    sees_ground = reference.sees_ground[:, None]
    has_clear_pixels = sees_ground & np.isfinite(spots.clear_radiance)
    trust_by_count = spots.clear_pixels / (spots.clear_pixels + _HALF_TRUSTED_PIXELS)
    own_weight = np.where(has_clear_pixels, trust_by_count, 0)
    box_clear = hirs_window.radiance(reference.clear_k)[:, None]
    clear = box_clear + own_weight * np.nan_to_num(as_hirs(spots.clear_radiance) - box_clear)

    # In a box that does not see the ground, the pixels that passed for clear are cloud too.
    keeps_fraction = sees_ground | np.isnan(spots.cloud_fraction)
    cloud_fraction = np.where(keeps_fraction, spots.cloud_fraction, 1)

    deficit = clear - as_hirs(spots.mean_radiance)
    radiance_range = as_hirs(spots.greatest_radiance) - as_hirs(spots.least_radiance)
    mismatch = _FOOTPRINT_MISMATCH * radiance_range
    # The reference matters only for the ground that cloud hides. The root is chosen, to err on the
    # high side where there is little cloud.
    shared_error = _radiance_error(reference, hirs_window)[:, None] * np.sqrt(cloud_fraction)

    # The coldest pixel may be a lone turret, and the cloudy pixels' mean holds half-filled ones. So
    # the cloud is put midway; where no pixel is cloudy, it is the coldest.
    midway = (spots.least_radiance + spots.cloudy_radiance) / 2
    cloud_radiance = np.fmax(midway, spots.least_radiance)
    return CloudSignal(
        deficit=deficit * _fading(cloud_fraction, _FULL_DEFICIT_FROM_FRACTION),
        own_error=mismatch * _fading(cloud_fraction, _FULL_MISMATCH_FROM_FRACTION),
        shared_error=shared_error,
        cloud_k=imager_window.temperature_k(cloud_radiance),
        thin_chance=_LEAST_THIN_CHANCE_QA + _THIN_CHANCE_RANGE_QA * spots.thin_share,
        gamma=gamma_qa(cloud_fraction) / _GAMMA_LIMIT_QA,
    )


def method_q8(
    radiance: Floats, noise: float, reference: Reference, hirs_window: Band
) -> CloudSignal:
    """The cloud from HIRS alone: q is the reference less what channel 8 saw (equation 2-42).

    `radiance` (sounding, spot) and `noise` are that channel's. A spot that is warmer than the
    reference is clear. Nothing says how high the cloud is, but that it is no warmer than the spot.
    """
    clear = hirs_window.radiance(reference.clear_k)
    each_spot = np.ones(radiance.shape)
    return CloudSignal(
        deficit=np.maximum(clear[:, None] - radiance, 0),
        own_error=noise * each_spot,
        shared_error=_radiance_error(reference, hirs_window)[:, None] * each_spot,
        cloud_k=hirs_window.temperature_k(radiance),
        thin_chance=_THIN_CHANCE_Q8 * each_spot,
        gamma=gamma_q8(radiance, clear) / _GAMMA_LIMIT_Q8,
    )


def gamma_qa(cloud_fraction: Floats) -> Floats:
    """Gamma (sounding,) from the spots' cloud fractions (sounding, spot): chapter 10, equation 2.

        gamma = (1 - mean cloud fraction)^2 + range of the cloud fractions

    It is 1 for a box without cloud, 0 for one that is overcast, and over 1 for some broken cloud.
    """
    clear_fraction = 1 - mean_of(cloud_fraction, axis=1)
    return clear_fraction**2 + _RANGE_WEIGHT_QA * _range_among_spots(cloud_fraction)


def gamma_q8(radiance: Floats, clear_radiance: Floats) -> Floats:
    """Gamma (sounding,) from channel 8's radiances (sounding, spot): chapter 10, equation 3.

        gamma = (mean radiance + half the range of the radiances) / `clear_radiance`

    It is 1 for a box without cloud. A uniform low deck up to some 13 K colder still passes.
    """
    mean_radiance = mean_of(radiance, axis=1)
    return (mean_radiance + _RANGE_WEIGHT_Q8 * _range_among_spots(radiance)) / clear_radiance


def _range_among_spots(by_spot: Floats) -> Floats:
    """The greatest less the least, among the spots that are not missing."""
    return quantile_of(by_spot, 1) - quantile_of(by_spot, 0)


def _radiance_error(reference: Reference, hirs_window: Band) -> Floats:
    return reference.error_k * hirs_window.radiance_per_kelvin(reference.clear_k)


def _fading(cloud_fraction: Floats, full_from: float) -> Floats:
    """A factor that rises from 0 without cloud to 1 at a cloud fraction of `full_from`."""
    factor: Floats = np.minimum((1 / full_from) * cloud_fraction, 1)
    return factor
