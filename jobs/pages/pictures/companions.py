"""The companion products' pictures."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import ListedColormap

from jobs.pages.pictures.figures import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    YELLOW,
    embedded,
)
from jobs.pages.pictures.maps import Map
from jobs.runner.task import Task

_CLASS_COLOURS = [BLUE, VERMILION, SKY, GREEN, ORANGE, YELLOW, PURPLE, GREY]
_MOST_DOTS = 25_000
# file: title, caption, the width of a value in km, and the fields
_PRODUCTS = {
    "cloud_grid/cloud_grid.nc": (
        "Cloud grid",
        "By the Japan Meteorological Agency's rules of 2007.",
        27.0,
        ("total_amount", "cloud_type", "top_height"),
    ),
    "cloud_optics.nc": (
        "Cloud optics",
        "Only what the radiances determine is shown: at night, that is little of a thick cloud but its top.",
        16.0,
        ("optical_thickness", "effective_radius", "cloud_top_pressure", "phase"),
    ),
    "water.nc": ("Microwave water", "Over open sea, where it does not rain.", 85.0, ("water_vapour", "cloud_water")),
}


def companion_pictures(task: Task) -> list[tuple[str, str, str]]:
    """Title, picture and caption of each that the pass has."""
    found = []
    for name, (title, words, across_km, fields) in _PRODUCTS.items():
        if task.has(name) and (picture := _maps(task.read(name), fields, across_km)):
            found.append((title, picture, words))
    return found


def _maps(product: xr.Dataset, names: tuple[str, ...], across_km: float) -> str | None:
    latitude, longitude, *fields = (
        part.values.ravel()
        for part in xr.broadcast(product["latitude"], product["longitude"], *(product[name] for name in names))
    )
    known = np.flatnonzero(np.isfinite(fields).any(0))
    if not len(known):
        return None
    step = len(known) // _MOST_DOTS + 1
    known, chart = known[::step], Map(latitude[known], longitude[known])
    figure, axes = chart.panels(-(-len(names) // 2), 2, 4.6)
    for panel, name, values in zip(axes, names, fields, strict=False):
        attributes, places = product[name].attrs, (latitude[known], longitude[known])
        if "flag_values" in attributes:
            codes = np.atleast_1d(attributes["flag_values"])
            classes = np.where(np.isfinite(values[known]), (values[known, None] == codes).argmax(1), np.nan)
            colours: Any = ListedColormap(_CLASS_COLOURS[: len(codes)])
            bar = chart.dots(panel, *places, classes, across_km * step**0.5, "", colours, (-0.5, len(codes) - 0.5))
            bar.set_ticks(
                range(len(codes)),
                labels=[word.replace("_", "\n") for word in attributes["flag_meanings"].split()],
                fontsize=6,
            )
        else:
            chart.dots(panel, *places, values[known], across_km * step**0.5, attributes["units"])
        chart.frame(panel, attributes["long_name"].split(",")[0].capitalize())
    for panel in axes[len(names) :]:
        panel.remove()
    return embedded(figure)
