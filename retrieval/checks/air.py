"""Whether the air that a pass saw belongs to the latitude and season where it is said to be.

The tropics have a warm troposphere under a cold stratosphere, and the poles the reverse. Weather
changes that far less than a move of some thousand kilometres does.
"""

import numpy as np

from retrieval.checks.findings import Finding, Outcome
from retrieval.checks.samples import Sample
from retrieval.climatology import climatology_at
from retrieval.forward import forward_model
from tovs.arrays import Floats
from tovs.moist_air import standard_pressure_hpa
from tovs.satellites import Satellite
from tovs.statistics import median_of, quantile_of
from tovs.terrain import height_m
from tovs.times import day_of_year

_NAME = "air temperature"
# All the figures are chosen.
_STRETCH_S = 60.0  # the pass is judged in stretches of 400 km
_WIDEST_SCAN_DEG = 12.0  # so near nadir, the views' angles do not matter
_MEAN_ZENITH_DEG = 7.0
_EMISSIVITY = 0.9  # these channels hardly see the ground
_CLEAREST_SHARE = 0.9  # this quantile of an infrared channel is taken for its value without cloud

# How far weather and a channel's bias may take a deep layer from the climate, by latitude.
# In winter and spring, sudden warmings leave the polar stratosphere nearly free.
_LATITUDES_DEG = (15.0, 40.0, 60.0)
_TROPOSPHERE_LIMITS_K = (4.5, 9.0, 11.0)
_QUIET_STRATOSPHERE_LIMITS_K = (5.0, 7.0, 9.0)
_WINTER_STRATOSPHERE_LIMITS_K = (5.0, 12.0, 35.0)
_QUIET_NORTH_DAYS = (140, 280)  # of the year
_QUIET_SOUTH_DAYS = (5, 110)
_CLOUD_COOLING_K = 6.0  # more is allowed on the cold side, since cloud can fill a whole stretch

_FEWEST_CHANNELS = 2  # one alone may have failed
_MOST_CONTRADICTED_SHARE = 0.2  # of the stretches


def check_air(samples: list[Sample], satellite: Satellite) -> Finding:
    """Whether the sounding channels near nadir are within the weather's reach of the climate."""
    sounders = [each for each in samples if each.is_calibrated and each.checked.troposphere]
    if not sounders:
        return Finding(_NAME, Outcome.NOT_MADE, "no temperature sounder is calibrated")
    start_s = min(np.nanmin(sample.line_s) for sample in sounders)
    end_s = max(np.nanmax(sample.line_s) for sample in sounders)
    stretches = max(round((end_s - start_s) / _STRETCH_S), 1)
    edges_s = np.linspace(start_s, end_s + 1, stretches + 1)
    excess = np.concatenate([_excess(each, satellite, edges_s) for each in sounders], axis=1)

    is_judged = np.isfinite(excess).sum(axis=1) >= _FEWEST_CHANNELS
    if not is_judged.any():
        return Finding(_NAME, Outcome.NOT_MADE, "too few sounding channels were received")
    is_contradicted = (excess > 1).sum(axis=1) >= _FEWEST_CHANNELS
    share = is_contradicted.sum() / is_judged.sum()
    if share > _MOST_CONTRADICTED_SHARE:
        words = f"over {share:.0%} of the pass it is of another climate"
        return Finding(_NAME, Outcome.DISAGREES, words)
    return Finding(_NAME, Outcome.AGREES, "it suits the latitude and the season")


def _excess(sample: Sample, satellite: Satellite, edges_s: Floats) -> Floats:
    """(stretch, channel) the departure from the climate, over the most that is possible there."""
    checked = sample.checked
    channels = checked.troposphere + checked.lower_stratosphere
    is_tropospheric = np.isin(channels, checked.troposphere)
    model = forward_model(satellite, sample.instrument)
    sees_cloud = model.is_affected_by_cloud[model.indices_of(channels)]

    near_nadir_k = sample.kelvin[:, abs(sample.scan_deg) < _WIDEST_SCAN_DEG]
    near_nadir_k = near_nadir_k[..., sample.instrument.indices_of(channels)]
    nadir = len(sample.scan_deg) // 2
    is_placed = np.isfinite(sample.places.latitude[:, nadir])
    stretch_of_line = np.where(is_placed, np.digitize(sample.line_s, edges_s) - 1, -1)
    stretches = np.unique(stretch_of_line[is_placed])
    excess = np.full((len(edges_s) - 1, len(channels)), np.nan)
    if len(stretches) == 0:
        return excess
    seen_k = []
    middle_lines = []
    for stretch in stretches:
        lines = np.flatnonzero(stretch_of_line == stretch)
        views_k = near_nadir_k[lines].reshape(-1, len(channels))
        clearest_k = quantile_of(views_k, _CLEAREST_SHARE, 0)
        seen_k.append(np.where(sees_cloud, clearest_k, median_of(views_k, 0)))
        middle_lines.append(lines[len(lines) // 2])

    latitude = sample.places.latitude[middle_lines, nadir].astype(float)
    longitude = sample.places.longitude[middle_lines, nadir].astype(float)
    altitude_m = height_m(latitude, longitude)
    land = (altitude_m > 0).astype(float)
    air = climatology_at(latitude, longitude, sample.time, standard_pressure_hpa(altitude_m), land)
    radiance = model.simulate(air, np.full(len(air), _MEAN_ZENITH_DEG), _EMISSIVITY).radiance
    departure_k = (
        np.array(seen_k) - model.band.temperature_k(radiance)[:, model.indices_of(channels)]
    )

    troposphere_k = np.interp(abs(latitude), _LATITUDES_DEG, _TROPOSPHERE_LIMITS_K)
    stratosphere_k = _stratosphere_limit_k(latitude, day_of_year(sample.time))
    limit_k = np.where(is_tropospheric, troposphere_k[:, None], stratosphere_k[:, None])
    limit_k = limit_k + _CLOUD_COOLING_K * (sees_cloud & (departure_k < 0))
    excess[stretches] = abs(departure_k) / limit_k
    return excess


def _stratosphere_limit_k(latitude: Floats, day: float) -> Floats:
    is_north_quiet = _QUIET_NORTH_DAYS[0] < day < _QUIET_NORTH_DAYS[1]
    is_south_quiet = _QUIET_SOUTH_DAYS[0] < day < _QUIET_SOUTH_DAYS[1]
    quiet_k = np.interp(abs(latitude), _LATITUDES_DEG, _QUIET_STRATOSPHERE_LIMITS_K)
    winter_k = np.interp(abs(latitude), _LATITUDES_DEG, _WINTER_STRATOSPHERE_LIMITS_K)
    return np.where(np.where(latitude > 0, is_north_quiet, is_south_quiet), quiet_k, winter_k)
