"""The soundings as maps, as a cross-section, and against their radiances."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jobs.pages.pictures.figures import (
    GREY,
    Margins,
    colour_bar,
    embedded,
    panels,
    pressure_axis,
    titled,
)
from jobs.pages.pictures.maps import Map
from retrieval.soundings import Places, RadianceFit, Soundings
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import SOUNDERS
from tovs.levels import STANDARD_HPA
from tovs.sphere import distance_km
from tovs.statistics import mean_of

_SCAN_EDGES_DEG = np.linspace(-50.4, 50.4, 15)  # HIRS's scan, in bins of four spots
_NEAR_NADIR_DEG = 8  # the two soundings on each side of the track
_NADIR_DOT_KM = 70  # about the spacing of the soundings there
_FEWEST_SECTION_ROWS = 3


@dataclass(frozen=True)
class _Field:
    """One map. Arrays are (sounding,)."""

    title: str
    units: str
    values: Floats
    flags: Integers | None  # those that reject this quantity, if any do
    colours: str = "viridis"


def sounding_maps(chart: Map, soundings: Soundings) -> str:
    """Six maps: temperature, thickness, water vapour, the sea, cloud top and ozone."""
    values = soundings.values
    flags = soundings.flags
    at_850_k = values.temperature_k[:, _level(850)]
    thickness_m = values.thickness_m[:, [_level(850), _level(700), _level(500)]].sum(1)
    water = values.total_water_kg_per_m2
    sea_k = np.where(soundings.places.land_fraction == 0, values.skin_k, np.nan)
    fields = [
        _Field("Temperature at 850 hPa", "K", at_850_k, flags.temperature),
        _Field("Thickness, 1000 to 500 hPa", "m", thickness_m, flags.temperature),
        _Field("Total water vapour", "kg m-2", water, flags.moisture, colours="cividis_r"),
        _Field("Sea temperature", "K", sea_k, flags.surface),
        _Field("Cloud top", "hPa", soundings.clouds.top_hpa, None, colours="cividis_r"),
        _Field("Total ozone", "DU", values.total_ozone_du, flags.ozone),
    ]
    figure, axes = chart.panels(3, 2, 5) if chart.is_global else chart.panels(2, 3, 4.3)
    for panel, field in zip(axes, fields, strict=True):
        _draw_field(chart, panel, soundings.places, field)
    return embedded(figure)


def clickable_map(chart: Map, soundings: Soundings) -> tuple[str, Floats]:
    """A map to choose a sounding on, and where each one is in that picture.

    The places (sounding, 2) are shares of the picture's width and height, from its top left.
    """
    figure, (axes,) = chart.panels(1, 1, 5.4)
    at_500_k = soundings.values.temperature_k[:, _level(500)]
    field = _Field("Temperature at 500 hPa", "K", at_500_k, soundings.flags.temperature)
    _draw_field(chart, axes, soundings.places, field)
    on_map_km = np.column_stack(
        chart.project(soundings.places.latitude, soundings.places.longitude)
    )
    on_screen = axes.transData.transform(on_map_km)
    from_left, from_bottom = figure.transFigure.inverted().transform(on_screen).T
    return embedded(figure), np.column_stack([from_left, 1 - from_bottom])


def _level(pressure_hpa: float) -> int:
    return list(STANDARD_HPA).index(pressure_hpa)


def _draw_field(chart: Map, axes: Any, places: Places, field: _Field) -> None:
    """A good value is a coloured dot, and a rejected one a grey cross."""
    has_value = np.isfinite(field.values)
    is_rejected = np.zeros_like(has_value)
    if field.flags is not None:
        is_rejected = has_value & (field.flags != 0)
    x_km, y_km = chart.project(places.latitude[is_rejected], places.longitude[is_rejected])
    cross_size = 1.5 if chart.is_global else 2.2
    axes.plot(x_km, y_km, "x", color=GREY, markersize=cross_size, markeredgewidth=0.4, zorder=0.5)
    if not (has_value & ~is_rejected).any():
        chart.frame(axes, f"{field.title}: none is good")
        return
    # The soundings lie further apart toward the limb.
    dot_km = _NADIR_DOT_KM / np.cos(np.radians(places.satellite_zenith_deg)) ** 0.7
    good = np.where(is_rejected, np.nan, field.values)
    chart.dots(axes, places.latitude, places.longitude, good, dot_km, field.units, field.colours)
    chart.frame(axes, field.title)


def cross_section(soundings: Soundings) -> str | None:
    """Temperature under the track, from the good soundings near nadir. None if they are too few."""
    places = soundings.places
    times, row_of_sounding = np.unique(places.time, return_inverse=True)
    if len(times) < _FEWEST_SECTION_ROWS:
        return None
    is_used = (abs(places.scan_deg) < _NEAR_NADIR_DEG) & (soundings.flags.temperature == 0)
    profiles_k = []
    nearest_nadir = []
    for row in range(len(times)):
        in_row = np.flatnonzero(row_of_sounding == row)
        profiles_k.append(mean_of(soundings.values.temperature_k[in_row[is_used[in_row]]], 0))
        nearest_nadir.append(in_row[abs(places.scan_deg[in_row]).argmin()])
    section_k = np.stack(profiles_k, 1)
    if np.isfinite(section_k).any(0).sum() < _FEWEST_SECTION_ROWS:
        return None
    return _section_plot(section_k, places.latitude[nearest_nadir], places.longitude[nearest_nadir])


def _section_plot(section_k: Floats, latitude: Floats, longitude: Floats) -> str:
    """`section_k` is (level, place along the track)."""
    steps_km = distance_km(latitude[:-1], longitude[:-1], latitude[1:], longitude[1:])
    along_km = np.append(0, np.cumsum(steps_km))
    figure, (axes,) = panels(1, 1, 10, 3, Margins(left=0.7, right=0.85, below=0.65))
    drawn = axes.pcolormesh(along_km, STANDARD_HPA, section_k, cmap="viridis", shading="nearest")
    colour_bar(axes, drawn, "K")
    isotherms = axes.contour(
        along_km, STANDARD_HPA, section_k, np.arange(190, 320, 10), colors="white", linewidths=0.6
    )
    axes.clabel(isotherms, fontsize=7)
    pressure_axis(axes)
    marks = np.linspace(0, len(along_km) - 1, 9).astype(int)
    labels = [f"{along_km[i]:.0f}\n{latitude[i]:.0f}° N, {longitude[i]:.0f}° E" for i in marks]
    axes.set_xticks(along_km[marks], labels)
    title = "Temperature under the track; blank where no sounding is good"
    titled(axes, title, "km along the track", "pressure, hPa")
    return embedded(figure)


def departure_plot(soundings: Soundings, is_shown: Booleans) -> str | None:
    """Each sounder's mean of observed minus computed, by channel and scan angle.

    `is_shown` (sounding,) chooses the soundings. With none, there is no picture.
    """
    if not is_shown.any():
        return None
    fits = [fit for sounder in SOUNDERS if (fit := soundings.fit_of(sounder))]
    figure, axes = panels(1, len(fits), 2.6, 2.8, Margins(left=0.55, right=0.8))
    for panel, fit in zip(axes, fits, strict=True):
        _draw_departures(panel, fit, soundings.places.scan_deg, is_shown)
    return embedded(figure)


def _draw_departures(panel: Any, fit: RadianceFit, scan_deg: Floats, is_shown: Booleans) -> None:
    bin_of_sounding = np.digitize(scan_deg, _SCAN_EDGES_DEG)
    means_k = []
    for scan_bin in range(1, len(_SCAN_EDGES_DEG)):
        means_k.append(mean_of(fit.departure_k[is_shown & (bin_of_sounding == scan_bin)], 0))
    channel_count = len(fit.channels)
    channel_edges = np.arange(channel_count + 1) + 0.5
    drawn = panel.pcolormesh(
        _SCAN_EDGES_DEG, channel_edges, np.stack(means_k, 1), cmap="PuOr_r", vmin=-2, vmax=2
    )
    colour_bar(panel, drawn, "K")
    panel.set_yticks(np.arange(1, channel_count + 1, 2 if channel_count > 8 else 1))
    panel.set_facecolor("#cccccc")
    title = f"{fit.instrument.title}, observed minus computed"
    titled(panel, title, "scan angle, degrees", "channel")
