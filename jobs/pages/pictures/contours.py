"""A gridded field as a contour map."""

from pathlib import Path

import numpy as np
from matplotlib.ticker import MaxNLocator

from archive.whole_files import written_whole
from jobs.pages.pictures.figures import as_image, colour_bar, panels, titled, usual_range
from retrieval.analysis.grid import Grid
from tovs.arrays import Booleans, Floats
from tovs.land import coastlines, is_ocean
from tovs.sphere import wrapped_deg


def write_contour_map(
    target: Path, grid: Grid, values: Floats, title: str, units: str, doubtful: Booleans | None = None
) -> None:
    x, y = grid.columns_deg, grid.rows_deg
    shape = float(np.clip(np.ptp(y) / np.ptp(x) / np.cos(np.radians(y.mean())), 0.3, 1.2))
    figure, (axes,) = panels(1, 1, 7, 7 * shape, (0.7, 0.9, 0.55, 0.4))
    if np.isfinite(values).any():
        levels = MaxNLocator(16).tick_values(*usual_range(values, 0))
        colour_bar(axes, axes.contourf(x, y, values, levels, cmap="viridis"), units)
        axes.clabel(axes.contour(x, y, values, levels, colors="white", linewidths=0.5, zorder=1.5), fontsize=7)
    if doubtful is not None and doubtful.any():
        axes.contourf(x, y, doubtful.astype(float), [0.5, 1.5], colors="none", hatches=["//"])
    fine_x, fine_y = np.meshgrid(np.linspace(x[0], x[-1], 700), np.linspace(y[0], y[-1], 700))
    if doubtful is not None:  # a field of the sea
        land = np.where(is_ocean(fine_y, wrapped_deg(fine_x)), np.nan, 0.2)
        axes.imshow(
            land, "Greys", vmin=0, vmax=1, origin="lower", extent=(x[0], x[-1], y[0], y[-1]), aspect="auto", zorder=1.9
        )
    east = (coastlines()[:, 0] - x[0] + 1) % 360 + x[0] - 1
    axes.plot(
        np.where(abs(np.diff(east, prepend=0)) > 180, np.nan, east), coastlines()[:, 1], color="black", linewidth=0.6
    )
    axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    titled(axes, title, "longitude, degrees east", "latitude, degrees north")
    with written_whole(target) as partial:
        partial.write_bytes(as_image(figure))
