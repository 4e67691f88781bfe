"""The validation page: the soundings' errors by level, by place and by day, and the worst pairs."""

from dataclasses import dataclass

import numpy as np

from jobs.pages.pictures.canvas import Canvas, Dots
from jobs.pages.pictures.charts import Series, Span, chart, span_of, span_of_dates
from jobs.pages.pictures.colours import scale_for
from jobs.pages.pictures.maps import Map
from jobs.pages.pictures.panels import Panel
from jobs.pages.pictures.soundings import height_share, pressure_axis
from jobs.pages.rendering import render
from retrieval.matchups.pairs import Pairs
from retrieval.matchups.statistics import UNITS, Statistic, counts_in_words, differences_of
from tovs.arrays import Floats
from tovs.instruments import HIRS
from tovs.levels import STANDARD_HPA
from tovs.statistics import mean_of, rms_of
from tovs.times import in_words, seconds_of

# Chosen: the levels that are clear of both the ground and the tropopause give the headline figures.
_IS_TROPOSPHERIC = (STANDARD_HPA <= 850) & (STANDARD_HPA >= 300)
_WORST_LISTED = 10
_DOTS_ACROSS_MAP = 50


@dataclass(frozen=True)
class _BadPair:
    """A row of the table of the worst cases."""

    station: str
    time: str
    pass_name: str
    distance_km: float
    delay_h: float
    sky: str
    rms_k: float  # of the temperature, over all levels
    largest: str  # the greatest error and its level, in words


def validation_page(pairs: Pairs, statistics: list[Statistic]) -> str:
    """The HTML, with its pictures embedded."""
    temperature = differences_of(pairs)["air_temperature"]
    tropospheric_error_k = temperature.retrieved[:, _IS_TROPOSPHERIC]
    guess_error_k = temperature.first_guess[:, _IS_TROPOSPHERIC]
    return render(
        "validation.html",
        counts=counts_in_words(pairs),
        rms_k=float(rms_of(tropospheric_error_k)),
        first_guess_rms_k=float(rms_of(guess_error_k)),
        profiles=_profiles(statistics),
        maps=_maps(pairs, rms_of(tropospheric_error_k, axis=1)),
        series=_series(pairs, tropospheric_error_k),
        worst=_worst(pairs, temperature.retrieved),
        statistics=statistics,
        units=UNITS,
    )


def _profiles(statistics: list[Statistic]) -> list[Panel]:
    """A panel for each variable that has levels."""
    overall = [row for row in statistics if row.group == "all" and row.pressure_hpa]
    panels = []
    for variable in dict.fromkeys(row.variable for row in overall):
        rows = [row for row in overall if row.variable == variable]
        height = height_share(np.array([row.pressure_hpa for row in rows]))
        series = [
            Series(np.array([row.rms for row in rows]), height, "rms", style=0),
            Series(np.array([row.bias for row in rows]), height, "bias", style=1),
            Series(np.array([row.first_guess_rms for row in rows]), height, "guess's rms", style=2),
        ]
        errors = span_of([np.zeros(1), *(one.x for one in series)], UNITS[variable])
        title = variable.replace("_", " ").capitalize()
        panels.append(chart(title, series, errors, Span(0, 1, pressure_axis()), 0.9))
    return panels


def _maps(pairs: Pairs, rms_k: Floats) -> list[Panel]:
    """Each ascent as a dot in the colour of its `rms_k` (pair,). Without ascents there is none."""
    has_profile = np.isfinite(rms_k + pairs.truth.latitude)
    if not has_profile.any():
        return []
    # Of the ascents at one place, the dot shows the rms of all.
    places = np.column_stack([pairs.truth.latitude, pairs.truth.longitude])[has_profile]
    stations, station_of_pair = np.unique(places, axis=0, return_inverse=True)
    squares = np.bincount(station_of_pair.ravel(), rms_k[has_profile] ** 2)
    station_rms_k = np.sqrt(squares / np.bincount(station_of_pair.ravel()))
    latitude, longitude = stations.T
    canvas = Canvas.of(Map(latitude, longitude))
    radius_km = float(canvas.map.sides_km.max()) / _DOTS_ACROSS_MAP / 2
    dots = Dots(canvas, latitude, longitude, radius_km)
    title = "Each station's rms from 850 to 300 hPa"
    return [dots.panel(title, station_rms_k, scale_for(station_rms_k, "K"))]


def _series(pairs: Pairs, error_k: Floats) -> list[Panel]:
    """The rms and the bias of `error_k` (pair, level), day by day, if there is any."""
    if not np.isfinite(error_k).any():
        return []
    dates = pairs.soundings.places.time.astype("datetime64[D]")
    days = np.unique(dates)
    rms_k = np.array([rms_of(error_k[dates == day]) for day in days])
    bias_k = np.array([mean_of(error_k[dates == day]) for day in days])
    seconds = seconds_of(days)
    series = [Series(seconds, rms_k, "rms"), Series(seconds, bias_k, "bias", style=1)]
    errors = span_of([rms_k, bias_k, np.zeros(1)], "K")
    title = "Temperature from 850 to 300 hPa, day by day"
    return [chart(title, series, span_of_dates(days), errors, 1.5)]


def _sky(pairs: Pairs, pair: int) -> str:
    """Only HIRS can tell whether there is cloud."""
    hirs = pairs.soundings.fit_of(HIRS)
    if hirs is None or np.isnan(hirs.observed_k[pair]).all():
        return "microwave only"
    return "clear" if pairs.soundings.is_clear[pair] else "cloudy"


def _worst(pairs: Pairs, error_k: Floats) -> list[_BadPair]:
    """The ascents with the greatest rms of `error_k` (pair, level), the worst first."""
    rms_k = rms_of(error_k, axis=1)
    worst = []
    for pair in np.argsort(-rms_k)[:_WORST_LISTED]:
        if not np.isfinite(rms_k[pair]):
            continue
        level = np.nan_to_num(abs(error_k[pair])).argmax()
        bad_pair = _BadPair(
            station=pairs.truth.station[pair],
            time=in_words(pairs.truth.time[pair], "m"),
            pass_name=pairs.pass_name[pair],
            distance_km=pairs.distance_km[pair],
            delay_h=pairs.delay_h[pair],
            sky=_sky(pairs, pair),
            rms_k=rms_k[pair],
            largest=f"{error_k[pair, level]:+.1f} K at {STANDARD_HPA[level]:.0f} hPa",
        )
        worst.append(bad_pair)
    return worst
