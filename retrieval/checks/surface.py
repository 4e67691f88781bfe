"""Whether the ground in the window channels is the ground that the map has there.

Each check counts the views that flatly contradict their place. All the limits are chosen, to lie
beyond what weather does.
"""

import numpy as np

from retrieval.checks.channels import WaterTest
from retrieval.checks.findings import Finding, Outcome
from retrieval.checks.samples import Sample
from retrieval.climatology import climatology_at, sea_temperature_k
from tovs.arrays import Booleans, Floats
from tovs.moist_air import standard_pressure_hpa
from tovs.terrain import height_m

_LAND_AND_SEA = "land and sea"
_SEA_TEMPERATURE = "sea temperature"
_LAND_TEMPERATURE = "land temperature"
_DAYLIGHT = "daylight"

_FEWEST_VIEWS = 30
_ICE_FREE_SEA_K = 276.0  # ice looks like land to microwaves, and drifts beyond its usual edge
_ICE_SHEETS_FROM_DEG = 60  # of latitude. Old snow looks like water to microwaves
_GLACIERS_FROM_M = 3000
_MOST_CONTRADICTED_SHARE = 0.12  # rain, floods and snow account for a few per cent

# By day, water is dark and darker still at 0.9 um, plants are brighter there, and cloud is grey.
_WATER_UNDER_PERCENT = 6.0  # at 0.9 um, for an overhead Sun
_WATER_UNDER_RATIO = 0.75  # of 0.9 um to 0.6 um
_PLANTS_OVER_RATIO = 1.25  # with room for the drift of the two channels' calibration

# Cloud and vapour only cool a window channel, so a view is seldom warmer than the sea under it.
_MOST_OVER_SEA_K = 5.0  # the sea may be 6 K over its climate, but vapour hides 1 K or more
_MOST_TOO_WARM_SHARE = 0.04
# A wide sea has a gap in its cloud somewhere, and vapour takes at most some 8 K off it there.
_MOST_UNDER_SEA_K = 11.0
_WARMEST_PERCENTILE = 99.5
_WIDE_SEA_S = 200  # as much sea as the whole scan covers in this time, about 3 million km2
# Land may be this much warmer than the climate's air, and more under a high Sun.
_MOST_OVER_LAND_K = 20.0
_MOST_SUN_WARMING_K = 25.0
_MOST_TOO_WARM_LAND_SHARE = 0.15
_MOST_LAND_VIEWS = 200  # bounds the time that the climatology takes

_DAY_UNTIL_DEG = 72  # of solar zenith angle
_NIGHT_FROM_DEG = 98
_LIT_FROM_PERCENT = 3.0  # at night the solar channels read 0
_DARK_UNDER_PERCENT = 0.3  # by day even a clear sea gives more
# In a real orbit of HIRS, the sunlit pair differs by under 2.5 K in 99 % of the views at night.
_LIT_FROM_K = 3.5
_DARK_UNDER_K = 2.0
_NOISY_UNDER_K = 250.0  # a colder scene gives too little radiance at 4 um
_CLOUD_UNDER_SEA_K = 8.0
_MOST_LIT_AT_NIGHT_SHARE = 0.15
_MOST_DARK_BY_DAY_SHARE = 0.85


def check_land_and_sea(samples: list[Sample]) -> Finding:
    """Whether microwaves or sunlight show water far out at sea, and land far inland."""
    for whole in samples:
        sample = whole.thinned
        if sample.checked.water_test:
            is_seen, shows_water, shows_land = _by_microwaves(sample, sample.checked.water_test)
        elif sample.reflectance_percent is not None:
            is_seen, shows_water, shows_land = _by_colour(sample, sample.reflectance_percent)
        else:
            continue
        is_sea = is_seen & (_open_sea_k(sample) > _ICE_FREE_SEA_K)
        is_land = is_seen & (sample.land_around == 1) & ~_may_be_glacier(sample)
        is_contradicted = (is_sea & shows_land) | (is_land & shows_water)
        share = _share(is_contradicted, among=is_sea | is_land)
        if np.isfinite(share):
            words = f"{share:.0%} of {sample.instrument.title}'s views show the other of the two"
            return _finding(_LAND_AND_SEA, share > _MOST_CONTRADICTED_SHARE, words)
    return Finding(_LAND_AND_SEA, Outcome.NOT_MADE, "it needs microwaves, or AVHRR by day")


def _by_microwaves(sample: Sample, test: WaterTest) -> tuple[Booleans, Booleans, Booleans]:
    """(line, spot) where the test can be made, where it shows water, and where land."""
    contrast_k = sample.channel_k(test.window_channel) - sample.channel_k(test.air_channel)
    is_seen = np.isfinite(contrast_k) & (abs(sample.scan_deg) < test.widest_scan_deg)
    return is_seen, contrast_k < test.water_below_k, contrast_k > test.land_above_k


def _by_colour(sample: Sample, percent: Floats) -> tuple[Booleans, Booleans, Booleans]:
    """As `_by_microwaves`, from the reflectances (line, spot, 2) at 0.6 and 0.9 um."""
    solar_zenith_deg = sample.places.solar_zenith_angle
    visible, near_infrared = np.moveaxis(percent, -1, 0)
    is_seen = (solar_zenith_deg < _DAY_UNTIL_DEG) & (percent > _DARK_UNDER_PERCENT).all(axis=-1)
    is_dark = near_infrared < _WATER_UNDER_PERCENT * np.cos(np.radians(solar_zenith_deg))
    shows_water = is_dark & (near_infrared < _WATER_UNDER_RATIO * visible)
    return is_seen, shows_water, near_infrared > _PLANTS_OVER_RATIO * visible


def check_land_temperature(samples: list[Sample]) -> Finding:
    """Whether the land is no warmer than its climate and the Sun can make it."""
    for whole in samples:
        instrument = whole.instrument
        if instrument.is_microwave or instrument.window_channel is None:
            continue
        sample = whole.thinned
        window_k = sample.channel_k(instrument.window_channel)
        inland = np.flatnonzero((sample.land_around == 1) & np.isfinite(window_k))
        if len(inland) < _FEWEST_VIEWS:
            continue
        views = np.unravel_index(inland[:: len(inland) // _MOST_LAND_VIEWS + 1], window_k.shape)
        latitude = sample.places.latitude[views].astype(float)
        longitude = sample.places.longitude[views].astype(float)
        surface_hpa = standard_pressure_hpa(height_m(latitude, longitude))
        air = climatology_at(latitude, longitude, sample.time, surface_hpa, np.ones(len(latitude)))
        sun_height = np.maximum(np.cos(np.radians(sample.places.solar_zenith_angle[views])), 0)
        limit_k = air.skin_k + _MOST_OVER_LAND_K + _MOST_SUN_WARMING_K * sun_height
        share = np.mean(window_k[views] > limit_k)
        words = f"{share:.0%} of the views of the land are far warmer than it can be"
        return _finding(_LAND_TEMPERATURE, share > _MOST_TOO_WARM_LAND_SHARE, words)
    return Finding(_LAND_TEMPERATURE, Outcome.NOT_MADE, "no infrared window sees far inland")


def check_sea_temperature(samples: list[Sample]) -> Finding:
    """Whether the warmest views of the open sea are about as warm as it usually is."""
    for whole in samples:
        instrument = whole.instrument
        if instrument.is_microwave or instrument.window_channel is None:
            continue
        sample = whole.thinned
        sea_k = _open_sea_k(sample)
        over_sea_k = sample.channel_k(instrument.window_channel) - sea_k
        is_seen = np.isfinite(over_sea_k)
        if np.count_nonzero(is_seen) < _FEWEST_VIEWS:
            continue
        too_warm_share = np.mean(over_sea_k[is_seen] > _MOST_OVER_SEA_K)
        if too_warm_share > _MOST_TOO_WARM_SHARE:
            words = f"{too_warm_share:.0%} of the views of the sea are far warmer than it can be"
            return Finding(_SEA_TEMPERATURE, Outcome.DISAGREES, words)

        is_ice_free = is_seen & (sea_k > _ICE_FREE_SEA_K)
        is_wide = np.mean(is_ice_free) * np.ptp(sample.line_s) > _WIDE_SEA_S
        judged_k = over_sea_k[is_ice_free if is_wide else is_seen]
        warmest_k = np.percentile(judged_k, _WARMEST_PERCENTILE)
        words = f"the warmest views of the sea are {warmest_k:+.0f} K from its usual temperature"
        return _finding(_SEA_TEMPERATURE, is_wide and warmest_k < -_MOST_UNDER_SEA_K, words)
    return Finding(_SEA_TEMPERATURE, Outcome.NOT_MADE, "no infrared window sees the open sea")


def check_daylight(samples: list[Sample]) -> Finding:
    """Whether the Earth is lit where the Sun is up, and dark where it has set."""
    with_solar_channel_first = sorted(samples, key=lambda each: each.reflectance_percent is None)
    for whole in with_solar_channel_first:
        sample = whole.thinned
        if sample.reflectance_percent is not None:
            lit_by_night, dark_by_day = _by_reflectance(sample, sample.reflectance_percent[..., 1])
        elif sample.checked.sunlit_pair:
            lit_by_night, dark_by_day = _by_short_waves(sample, sample.checked.sunlit_pair)
        else:
            continue
        if lit_by_night > _MOST_LIT_AT_NIGHT_SHARE:
            words = f"{lit_by_night:.0%} of the views are sunlit where it should be night"
            return Finding(_DAYLIGHT, Outcome.DISAGREES, words)
        if dark_by_day > _MOST_DARK_BY_DAY_SHARE:
            words = f"{dark_by_day:.0%} of the views are dark where the Sun should be up"
            return Finding(_DAYLIGHT, Outcome.DISAGREES, words)
        if np.isfinite(lit_by_night) or np.isfinite(dark_by_day):
            return Finding(_DAYLIGHT, Outcome.AGREES, "day and night are where the Sun puts them")
    return Finding(_DAYLIGHT, Outcome.NOT_MADE, "it is twilight, or no channel sees sunlight")


def _by_reflectance(sample: Sample, percent: Floats) -> tuple[float, float]:
    """The share that is lit by night, and the share that is dark by day; NaN with too few views."""
    solar_zenith_deg = np.where(np.isfinite(percent), sample.places.solar_zenith_angle, np.nan)
    lit_by_night = _share(percent > _LIT_FROM_PERCENT, solar_zenith_deg > _NIGHT_FROM_DEG)
    dark_by_day = _share(percent < _DARK_UNDER_PERCENT, solar_zenith_deg < _DAY_UNTIL_DEG)
    return lit_by_night, dark_by_day


def _by_short_waves(sample: Sample, pair: tuple[int, int]) -> tuple[float, float]:
    """As `_by_reflectance`, from the sunlight that land and cloud reflect near 4 um."""
    assert sample.instrument.window_channel
    window_k = sample.channel_k(sample.instrument.window_channel)
    warming_k = sample.channel_k(pair[0]) - sample.channel_k(pair[1])
    is_seen = np.isfinite(warming_k) & (window_k > _NOISY_UNDER_K)
    is_night = is_seen & (sample.places.solar_zenith_angle > _NIGHT_FROM_DEG)
    # Noise goes both ways, and sunlight only one.
    by_noise = _share(warming_k < -_LIT_FROM_K, is_night)
    lit_by_night = _share(warming_k > _LIT_FROM_K, is_night) - by_noise

    # A clear sea is dark at 4 um even at noon.
    is_cloud = window_k < _open_sea_k(sample) - _CLOUD_UNDER_SEA_K
    reflects = is_cloud | (sample.land_around == 1)
    is_day = is_seen & reflects & (sample.places.solar_zenith_angle < _DAY_UNTIL_DEG)
    return lit_by_night, _share(warming_k < _DARK_UNDER_K, is_day)


def _share(is_so: Booleans, among: Booleans) -> float:
    if np.count_nonzero(among) < _FEWEST_VIEWS:
        return np.nan
    return float(is_so[among].mean())


def _open_sea_k(sample: Sample) -> Floats:
    """(line, spot) the sea's usual temperature, and NaN near land."""
    is_open = sample.land_around == 0
    sea_k = np.full(is_open.shape, np.nan)
    places = sample.places
    sea_k[is_open] = sea_temperature_k(
        places.latitude[is_open], places.longitude[is_open], sample.time
    )
    return sea_k


def _may_be_glacier(sample: Sample) -> Booleans:
    latitude = sample.places.latitude
    is_high = height_m(latitude, sample.places.longitude) > _GLACIERS_FROM_M
    return is_high | (abs(latitude) > _ICE_SHEETS_FROM_DEG)


def _finding(name: str, disagrees: bool | np.bool_, words: str) -> Finding:
    return Finding(name, Outcome.DISAGREES if disagrees else Outcome.AGREES, words)
