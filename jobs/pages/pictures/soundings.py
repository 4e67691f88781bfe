"""The soundings as maps, as a section, and against their radiances."""

from typing import Any

import numpy as np
import xarray as xr

from jobs.pages.pictures.figures import GREY, colour_bar, embedded, panels, pressure_axis, titled
from jobs.pages.pictures.maps import Map
from tovs.arrays import Floats
from tovs.instruments import INSTRUMENTS
from tovs.levels import STANDARD_HPA
from tovs.sphere import distance_km
from tovs.statistics import mean_of, rms_of

_SCAN_EDGES_DEG = np.linspace(-50.4, 50.4, 15)


def _drawn(
    chart: Map, axes: Any, soundings: xr.Dataset, values: Floats, flag: str, title: str, units: str, colours: str
) -> None:
    latitude, longitude = soundings["latitude"].values, soundings["longitude"].values
    rejected = (soundings[f"{flag}_qc"].values != 0) & np.isfinite(values) if flag else np.zeros(len(values), bool)
    axes.plot(
        *chart.project(latitude[rejected], longitude[rejected]),
        "x",
        color=GREY,
        markersize=1.5 if chart.is_global else 2.2,
        markeredgewidth=0.4,
        zorder=0.5,
    )
    across_km = 70 / np.cos(np.radians(soundings["satellite_zenith_angle"].values)) ** 0.7
    if has_any := (np.isfinite(values) & ~rejected).any():
        chart.dots(axes, latitude, longitude, np.where(rejected, np.nan, values), across_km, units, colours)
    chart.frame(axes, title if has_any else f"{title}: none is good")


def sounding_maps(chart: Map, soundings: xr.Dataset) -> str:
    sea_k = soundings["surface_temperature"].where(soundings["land_fraction"] == 0)
    fields = [
        (soundings["air_temperature"].sel(pressure=850), "temperature", "Temperature at 850 hPa", "K", "viridis"),
        (
            soundings["thickness"].sel(pressure=[850, 700, 500]).sum("pressure", skipna=False),
            "temperature",
            "Thickness, 1000 to 500 hPa",
            "m",
            "viridis",
        ),
        (soundings["total_water"], "moisture", "Total water vapour", "kg m-2", "cividis_r"),
        (sea_k, "surface", "Sea temperature", "K", "viridis"),
        (soundings["cloud_top_pressure"], "", "Cloud top", "hPa", "cividis_r"),
        (soundings["total_ozone"], "ozone", "Total ozone", "DU", "viridis"),
    ]
    figure, axes = chart.panels(3, 2, 5) if chart.is_global else chart.panels(2, 3, 4.3)
    for panel, (field, flag, title, units, colours) in zip(axes, fields, strict=True):
        _drawn(chart, panel, soundings, field.values, flag, title, units, colours)
    return embedded(figure)


def clickable_map(chart: Map, soundings: xr.Dataset) -> tuple[str, Floats]:
    """And where each sounding is on it, as shares of its width and height from the top left."""
    figure, (axes,) = chart.panels(1, 1, 5.4)
    _drawn(
        chart,
        axes,
        soundings,
        soundings["air_temperature"].sel(pressure=500).values,
        "temperature",
        "Temperature at 500 hPa",
        "K",
        "viridis",
    )
    points = np.column_stack(chart.project(soundings["latitude"].values, soundings["longitude"].values))
    shares = figure.transFigure.inverted().transform(axes.transData.transform(points))
    return embedded(figure), np.column_stack([shares[:, 0], 1 - shares[:, 1]])


def cross_section(soundings: xr.Dataset) -> str | None:
    """Under the track, from the good soundings near nadir."""
    times, row_of = np.unique(soundings["time"].values, return_inverse=True)
    central = abs(soundings["scan_angle"].values) < 8
    if len(times) < 3:
        return None
    good = central & (soundings["temperature_qc"].values == 0)
    kelvin, middle = (
        soundings["air_temperature"].values,
        np.array(
            [
                np.flatnonzero(row_of == row)[abs(soundings["scan_angle"].values[row_of == row]).argmin()]
                for row in range(len(times))
            ]
        ),
    )
    section = np.stack([mean_of(kelvin[good & (row_of == row)], 0) for row in range(len(times))], 1)
    if np.isfinite(section).any(0).sum() < 3:
        return None
    north, east = soundings["latitude"].values[middle], soundings["longitude"].values[middle]
    km = np.append(0, np.cumsum(distance_km(north[:-1], east[:-1], north[1:], east[1:])))
    figure, (axes,) = panels(1, 1, 10, 3, (0.7, 0.85, 0.65, 0.35))
    colour_bar(axes, axes.pcolormesh(km, STANDARD_HPA, section, cmap="viridis", shading="nearest"), "K")
    axes.clabel(
        axes.contour(km, STANDARD_HPA, section, np.arange(190, 320, 10), colors="white", linewidths=0.6), fontsize=7
    )
    pressure_axis(axes)
    marks = np.linspace(0, len(km) - 1, 9).astype(int)
    axes.set_xticks(km[marks], [f"{km[at]:.0f}\n{north[at]:.0f}° N, {east[at]:.0f}° E" for at in marks])
    titled(axes, "Temperature under the track; blank where no sounding is good", "km along the track", "pressure, hPa")
    return embedded(figure)


def radiance_fit(soundings: xr.Dataset) -> tuple[str | None, dict[str, dict[str, Floats]]]:
    """Observed minus computed on the clear soundings: its mean by channel and scan angle, and its figures."""
    keys = [key for key in ("hirs", "msu", "ssu", "amsua") if f"{key}_departure" in soundings]
    clear = soundings["clear_qc" if "hirs" in keys else "temperature_qc"].values == 0
    if not clear.any():
        return None, {}
    figure, axes = panels(1, len(keys), 2.6, 2.8, (0.55, 0.8, 0.5, 0.35))
    column, figures = np.digitize(soundings["scan_angle"].values, _SCAN_EDGES_DEG), {}
    for panel, key in zip(axes, keys, strict=True):
        departure, error = (soundings[f"{key}_{name}"].values for name in ("departure", "observed_error"))
        means = np.stack([mean_of(departure[clear & (column == at)], 0) for at in range(1, len(_SCAN_EDGES_DEG))], 1)
        shown = panel.pcolormesh(
            _SCAN_EDGES_DEG, np.arange(len(means) + 1) + 0.5, means, cmap="PuOr_r", vmin=-2, vmax=2
        )
        colour_bar(panel, shown, "K")
        panel.set_yticks(np.arange(1, len(means) + 1, 1 + (len(means) > 8)))
        panel.set_facecolor("#cccccc")
        titled(panel, f"{INSTRUMENTS[key].title}, observed minus computed", "scan angle, degrees", "channel")
        figures[key] = {
            "mean": mean_of(departure[clear], 0),
            "rms": rms_of(departure[clear], 0),
            "stated": rms_of(error[clear], 0),
        }
    return embedded(figure), figures
