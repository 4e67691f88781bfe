"""The validation page: the soundings' errors by level, by place and by day, and the worst pairs."""

from dataclasses import dataclass

import numpy as np

from jobs.pages.pictures.figures import (
    BLUE,
    GREY,
    VERMILION,
    embedded,
    panels,
    pressure_axis,
    titled,
)
from jobs.pages.pictures.maps import Map
from jobs.pages.rendering import render
from retrieval.matchups.pairs import Pairs
from retrieval.matchups.statistics import UNITS, Statistic, counts_in_words, differences_of
from tovs.arrays import Floats
from tovs.levels import STANDARD_HPA
from tovs.statistics import mean_of, rms_of
from tovs.times import in_words

# Chosen: the levels that are clear of both the ground and the tropopause give the headline figures.
_IS_TROPOSPHERIC = (STANDARD_HPA <= 850) & (STANDARD_HPA >= 300)
_WORST_LISTED = 10
_DOTS_ACROSS_MAP = 45
_DAYS_LABELLED = 5


@dataclass(frozen=True)
class _BadPair:
    """A row of the table of the worst cases."""

    station: str
    time: str
    pass_name: str
    distance_km: float
    delay_h: float
    is_clear: bool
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
        map=_map(pairs, rms_of(tropospheric_error_k, axis=1)),
        series=_series(pairs, tropospheric_error_k),
        worst=_worst(pairs, temperature.retrieved),
        statistics=statistics,
        units=UNITS,
    )


def _profiles(statistics: list[Statistic]) -> str | None:
    """A panel for each variable that has levels; None without any ascent."""
    overall = [row for row in statistics if row.group == "all" and row.pressure_hpa]
    variables = list(dict.fromkeys(row.variable for row in overall))
    if not variables:
        return None
    figure, axes = panels(1, len(variables), 1.75, 3.6, (0.6, 0.1, 0.5, 0.35))
    for variable, panel in zip(variables, axes, strict=True):
        rows = [row for row in overall if row.variable == variable]
        hpa = [row.pressure_hpa for row in rows]
        rms = [row.rms for row in rows]
        bias = [row.bias for row in rows]
        guess_rms = [row.first_guess_rms for row in rows]
        panel.plot(rms, hpa, "o-", color=BLUE, markersize=3, label="rms")
        panel.plot(bias, hpa, "s--", color=VERMILION, markersize=3, label="bias")
        panel.plot(guess_rms, hpa, "^:", color=GREY, markersize=3, label="first guess rms")
        panel.axvline(0, color="black", linewidth=0.5)
        pressure_axis(panel)
        titled(panel, variable.replace("_", " "), UNITS[variable], "pressure, hPa")
    axes[-1].legend(fontsize=8, loc="upper right")
    return embedded(figure)


def _map(pairs: Pairs, rms_k: Floats) -> str:
    """Each ascent as a dot in the colour of its `rms_k` (pair,), and the other pairs as crosses."""
    latitude = pairs.truth.latitude
    longitude = pairs.truth.longitude
    chart = Map(latitude, longitude)
    figure, (axes,) = chart.panels(1, 1, 5)
    has_no_profile = np.isnan(rms_k)
    east_km, north_km = chart.project(latitude[has_no_profile], longitude[has_no_profile])
    axes.plot(east_km, north_km, "+", color=VERMILION, markersize=4)
    dot_km = (chart.high_km - chart.low_km).max() / _DOTS_ACROSS_MAP
    chart.dots(axes, latitude, longitude, rms_k, dot_km, "rms from 850 to 300 hPa, K")
    chart.frame(axes, "Match-ups (+ for sea temperature and ozone)")
    return embedded(figure)


def _series(pairs: Pairs, error_k: Floats) -> str:
    """The rms and the bias of `error_k` (pair, level), day by day."""
    dates = pairs.soundings.places.time.astype("datetime64[D]")
    days = np.unique(dates)
    rms_k = [rms_of(error_k[dates == day]) for day in days]
    bias_k = [mean_of(error_k[dates == day]) for day in days]

    figure, (axes,) = panels(1, 1, 5, 2.6)
    axes.plot(days, rms_k, "o-", color=BLUE, markersize=3, label="rms")
    axes.plot(days, bias_k, "s--", color=VERMILION, markersize=3, label="bias")
    axes.axhline(0, color="black", linewidth=0.5)
    axes.set_xlim(days[0] - 2, days[-1] + 2)
    labelled = days[np.unique(np.linspace(0, len(days) - 1, _DAYS_LABELLED).astype(int))]
    axes.set_xticks(labelled, [str(day) for day in labelled])
    axes.legend(fontsize=8)
    titled(axes, "Temperature from 850 to 300 hPa, day by day", "day", "K")
    return embedded(figure)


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
            is_clear=pairs.soundings.is_clear[pair],
            rms_k=rms_k[pair],
            largest=f"{error_k[pair, level]:+.1f} K at {STANDARD_HPA[level]:.0f} hPa",
        )
        worst.append(bad_pair)
    return worst
