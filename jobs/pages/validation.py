"""The validation page."""

from typing import Any

import numpy as np
import xarray as xr

from jobs.matchups.statistics import VARIABLES, Statistic, counts_in_words, differences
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
from tovs.arrays import Floats
from tovs.levels import STANDARD_HPA
from tovs.statistics import mean_of, rms_of
from tovs.times import in_words

_TROPOSPHERE = (STANDARD_HPA <= 850) & (STANDARD_HPA >= 300)
_WORST = 10


def validation_page(pairs: xr.Dataset, statistics: list[Statistic]) -> str:
    found = differences(pairs)
    error_k = found["air_temperature"][0]
    units = {name: pairs[name].attrs["units"] for name in VARIABLES}
    return render(
        "validation.html",
        counts=counts_in_words(pairs),
        gain=[float(rms_of(part[:, _TROPOSPHERE])) for part in found["air_temperature"]],
        profiles=_profiles(statistics, units),
        map=_map(pairs, rms_of(error_k[:, _TROPOSPHERE], 1)),
        series=_series(pairs, error_k[:, _TROPOSPHERE]),
        worst=_worst(pairs, error_k),
        statistics=statistics,
        units=units,
    )


def _profiles(statistics: list[Statistic], units: dict[str, str]) -> str | None:
    overall = [row for row in statistics if row.group == "all" and row.pressure_hpa]
    names = list(dict.fromkeys(row.variable for row in overall))
    if not names:
        return None
    figure, axes = panels(1, len(names), 1.75, 3.6, (0.6, 0.1, 0.5, 0.35))
    for name, panel in zip(names, axes, strict=True):
        rows = [row for row in overall if row.variable == name]
        for field, colour, line in (("rms", BLUE, "o-"), ("bias", VERMILION, "s--"), ("first_guess_rms", GREY, "^:")):
            panel.plot(
                [getattr(row, field) for row in rows],
                [row.pressure_hpa for row in rows],
                line,
                color=colour,
                markersize=3,
                label=field.replace("_", " "),
            )
        panel.axvline(0, color="black", linewidth=0.5)
        pressure_axis(panel)
        titled(panel, name.replace("_", " "), units[name], "pressure, hPa")
    axes[-1].legend(fontsize=8, loc="upper right")
    return embedded(figure)


def _map(pairs: xr.Dataset, error_k: Floats) -> str:
    latitude, longitude = pairs["reference_latitude"].values, pairs["reference_longitude"].values
    chart = Map(latitude, longitude)
    figure, (axes,) = chart.panels(1, 1, 5)
    axes.plot(
        *chart.project(latitude[np.isnan(error_k)], longitude[np.isnan(error_k)]), "+", color=VERMILION, markersize=4
    )
    chart.dots(
        axes, latitude, longitude, error_k, (chart.high_km - chart.low_km).max() / 45, "rms from 850 to 300 hPa, K"
    )
    chart.frame(axes, "Match-ups (+ for sea temperature and ozone)")
    return embedded(figure)


def _series(pairs: xr.Dataset, error_k: Floats) -> str:
    days, day_of = np.unique(pairs["time"].values.astype("datetime64[D]"), return_inverse=True)
    figure, (axes,) = panels(1, 1, 5, 2.6)
    for measure, colour, line, label in ((rms_of, BLUE, "o-", "rms"), (mean_of, VERMILION, "s--", "bias")):
        axes.plot(
            days,
            [measure(error_k[day_of == day]) for day in range(len(days))],
            line,
            color=colour,
            markersize=3,
            label=label,
        )
    axes.axhline(0, color="black", linewidth=0.5)
    axes.set_xlim(days[0] - 2, days[-1] + 2)
    marks = np.unique(np.linspace(0, len(days) - 1, 5).astype(int))
    axes.set_xticks(days[marks], list(map(str, days[marks])))
    axes.legend(fontsize=8)
    titled(axes, "Temperature from 850 to 300 hPa, day by day", "day", "K")
    return embedded(figure)


def _worst(pairs: xr.Dataset, error_k: Floats) -> list[dict[str, Any]]:
    size_k, level = rms_of(error_k, 1), np.nan_to_num(abs(error_k)).argmax(1)
    return [
        {
            **{name: pairs[name].values[at] for name in ("reference_station", "pass", "distance", "delay", "is_clear")},
            "time": in_words(pairs["reference_time"].values[at], "m"),
            "rms": size_k[at],
            "largest": f"{error_k[at, level[at]]:+.1f} K at {STANDARD_HPA[level[at]]:.0f} hPa",
        }
        for at in np.argsort(-size_k)[:_WORST]
        if np.isfinite(size_k[at])
    ]
