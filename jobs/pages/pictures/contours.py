"""A gridded field as a contour map."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator

from archive.whole_files import written_whole
from jobs.pages.pictures.colours import usual_range
from jobs.pages.pictures.figures import Margins, as_image, colour_bar, panels, titled
from jobs.pages.words import latitude_in_words, longitude_in_words
from retrieval.analysis.grid import Grid
from tovs.arrays import Booleans, Floats
from tovs.land import coastlines, is_ocean
from tovs.moist_air import FREEZING_K
from tovs.sphere import wrapped_deg

_WIDTH_IN = 7
_LAND_DOTS = 700  # along each side: one for each dot of the picture


def write_contour_map(
    target: Path,
    grid: Grid,
    values: Floats,
    title: str,
    units: str,
    doubtful: Booleans | None = None,
) -> None:
    """Write a PNG of a field (row, column).

    `doubtful` is given for a sea temperature. Its points are hatched, and the land is covered.
    """
    longitude = grid.columns_deg
    latitude = grid.rows_deg
    true_shape = np.ptp(latitude) / np.ptp(longitude) / np.cos(np.radians(latitude.mean()))
    height_in = _WIDTH_IN * float(np.clip(true_shape, 0.3, 1.2))
    margins = Margins(left=0.7, right=1.1, below=0.55, above=0.4)
    figure, (axes,) = panels(1, 1, _WIDTH_IN, height_in, margins)

    if np.isfinite(values).any():
        least, greatest = usual_range(values, 0)
        levels = MaxNLocator(16).tick_values(least, greatest)
        filled = axes.contourf(longitude, latitude, values, levels, cmap="viridis")
        bar = colour_bar(axes, filled, units)
        if doubtful is not None:
            bar.formatter = FuncFormatter(_in_kelvin_and_celsius)
        lines = axes.contour(
            longitude, latitude, values, levels, colors="white", linewidths=0.5, zorder=1.5
        )
        axes.clabel(lines, fontsize=7)
    if doubtful is not None:
        if doubtful.any():
            hatched = doubtful.astype(float)
            axes.contourf(longitude, latitude, hatched, [0.5, 1.5], colors="none", hatches=["//"])
        _cover_land(axes, latitude, longitude)
    _draw_coasts(axes, west_deg=longitude[0])

    axes.set(xlim=(longitude[0], longitude[-1]), ylim=(latitude[0], latitude[-1]))
    axes.xaxis.set_major_formatter(lambda degrees, _: longitude_in_words(degrees))
    axes.yaxis.set_major_formatter(lambda degrees, _: latitude_in_words(degrees))
    titled(axes, title)
    with written_whole(target) as partial:
        partial.write_bytes(as_image(figure))


def _in_kelvin_and_celsius(kelvin: float, _position: int | None) -> str:
    return f"{kelvin:g}\n{kelvin - FREEZING_K:.1f} °C"


def _cover_land(axes: Any, latitude: Floats, longitude: Floats) -> None:
    fine_longitude, fine_latitude = np.meshgrid(
        np.linspace(longitude[0], longitude[-1], _LAND_DOTS),
        np.linspace(latitude[0], latitude[-1], _LAND_DOTS),
    )
    greyness = np.where(is_ocean(fine_latitude, wrapped_deg(fine_longitude)), np.nan, 0.2)
    extent = longitude[0], longitude[-1], latitude[0], latitude[-1]
    axes.imshow(
        greyness, "Greys", vmin=0, vmax=1, origin="lower", extent=extent, aspect="auto", zorder=1.9
    )


def _draw_coasts(axes: Any, west_deg: float) -> None:
    longitude, latitude = coastlines().T
    # The longitudes run east from just outside the map, and a line is broken where they wrap.
    longitude = (longitude - west_deg + 1) % 360 + west_deg - 1
    wraps = abs(np.diff(longitude, prepend=0)) > 180
    axes.plot(np.where(wraps, np.nan, longitude), latitude, color="black", linewidth=0.6)
