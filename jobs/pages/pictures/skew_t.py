"""A skew-T diagram of one sounding, drawn by MetPy."""

import io
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from coding.sondes import Ascent
from jobs.files.nearest import Chosen
from jobs.pages.pictures.colours import BLUE, GREEN, ORANGE, SKY, VERMILION
from jobs.pages.sounding_text import IndexRow, heading_of
from tovs.errors import import_extra
from tovs.moist_air import FREEZING_K

# The same as in templates/skew.js.
_GROUND_HPA = 1050
_TOP_HPA = 100
_WIDTH_K = 90
_USUAL_LEFT_CELSIUS = -45

_LEFT_ROOM_K = 15  # beside the coldest air at the ground
_GUESS_GREY = "#555555"


def skew_t_of(chosen: Chosen, rows: list[IndexRow], sonde: Ascent | None, kind: str) -> bytes:
    """The bytes of a file of a kind that matplotlib writes, such as "png"."""
    plots = import_extra("metpy.plots", "metpy", "A skew-T diagram")
    figure = Figure((8, 9), dpi=110)
    diagram = plots.SkewT(figure, rotation=45, rect=(0.09, 0.17, 0.88, 0.76), aspect="auto")
    lowest_celsius = chosen.profile.temperature_k[0] - FREEZING_K
    _draw_paper(diagram, min(_USUAL_LEFT_CELSIUS, 10 * ((lowest_celsius - _LEFT_ROOM_K) // 10)))
    if sonde:
        _draw_sonde(diagram.ax, sonde)
    _draw_sounding(diagram.ax, chosen)
    diagram.ax.legend(loc="upper left", fontsize=9, framealpha=0.95)
    away = f"{chosen.candidate.distance_km:.0f} km from the place asked for"
    diagram.ax.set_title(f"{heading_of(chosen)}\n{away}", fontsize=11)

    for index, row in enumerate(rows):
        line, column = divmod(index, 3)
        words = f"{row.name}: {row.with_error.replace('+-', '±')}"
        figure.text(0.09 + 0.29 * column, 0.09 - 0.025 * line, words, fontsize=10)
    caution = "A satellite's profile is smooth: it shows no inversion or cap, and CAPE is a guide."
    figure.text(0.09, 0.025, caution, fontsize=9, color=_GUESS_GREY)
    packed = io.BytesIO()
    figure.savefig(packed, format=kind)
    return packed.getvalue()


def _draw_paper(diagram: Any, left_celsius: float) -> None:
    quantity = import_extra("metpy.units", "metpy", "A skew-T diagram").units.Quantity
    axes = diagram.ax
    axes.set_ylim(_GROUND_HPA, _TOP_HPA)
    axes.set_xlim(left_celsius, left_celsius + _WIDTH_K)
    thin = {"linewidths": 0.7, "alpha": 0.55}
    dry_starts = quantity(np.arange(-70.0, 180, 20), "degC")
    diagram.plot_dry_adiabats(dry_starts, colors=ORANGE, linestyles="solid", **thin)
    diagram.plot_moist_adiabats(quantity(np.arange(-16.0, 33, 8), "degC"), colors=GREEN, **thin)
    diagram.plot_mixing_lines(colors=SKY, linestyles="dotted", linewidths=0.9)
    axes.axvline(0, color="#777777", linewidth=0.8)
    axes.grid(color="#dddddd")
    axes.set_xlabel("°C, along the slanting lines")
    axes.set_ylabel("hPa")


def _draw_sounding(axes: Any, chosen: Chosen) -> None:
    profile = chosen.profile
    hpa = profile.pressure_hpa
    guess = {"color": _GUESS_GREY, "linewidth": 1, "linestyle": "--"}
    axes.plot(profile.guess_temperature_k - FREEZING_K, hpa, label="first guess", **guess)
    axes.plot(profile.guess_dew_point_k - FREEZING_K, hpa, **guess)
    for name, kelvin, error_k, colour in (
        ("temperature", profile.temperature_k, profile.temperature_error_k, VERMILION),
        ("dew point", profile.dew_point_k, profile.dew_point_error_k, BLUE),
    ):
        if np.isnan(kelvin).all():
            continue
        celsius = kelvin - FREEZING_K
        axes.fill_betweenx(hpa, celsius - error_k, celsius + error_k, color=colour, alpha=0.2, lw=0)
        axes.plot(celsius, hpa, color=colour, linewidth=2, label=f"{name}, ± one standard error")


def _draw_sonde(axes: Any, sonde: Ascent) -> None:
    hpa, temperature_k, dew_point_k = sonde.levels.T
    # matplotlib would read dollar signs in a station's name as mathematics.
    station = sonde.station.replace("$", r"\$")
    label = f"radiosonde {station}, {sonde.time:%Y-%m-%d %H:%M}"
    axes.plot(temperature_k - FREEZING_K, hpa, color="black", linewidth=1.2, label=label)
    has_dew_point = np.isfinite(dew_point_k)
    dew_point_celsius = dew_point_k[has_dew_point] - FREEZING_K
    axes.plot(dew_point_celsius, hpa[has_dew_point], color="black", linewidth=1.2, linestyle=":")
