"""`tovs analyse --field`: any field of the soundings on a grid."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from archive.selection import Selection, soundings_of_passes
from jobs.files.field import Level, joined_field, scattered_field, write_analysed_field
from jobs.pages.pictures.contours import write_contour_map
from jobs.settings import Settings
from jobs.settings.analysis import check_cost
from retrieval.analysis.fields import analyse_field
from retrieval.analysis.grid import Grid, region_around
from tovs.errors import InputError

# The first of these words in a field's name says which flags judge it. No flag judges the clouds.
_FLAGS_BY_WORD = {
    "cloud": (),
    "clear": ("clear",),
    "surface_temp": ("surface",),
    "ozone": ("ozone",),
    "water": ("moisture",),
    "dew": ("moisture",),
}


def write_field(
    root: Path,
    name: str,
    level: Level,
    times: tuple[datetime | None, datetime | None],
    settings: Settings,
    target: Path,
    tell_damage: Callable[[str], None],
) -> int:
    """Analyse the good soundings between two times, and give the number that went in."""
    start, end = times
    selection = Selection(start, end, good=_flags_of(name))
    parts = []
    for _, soundings in soundings_of_passes(root, selection, tell_damage):
        parts.append(scattered_field(soundings, name, level, selection.includes(soundings)))
    if not any(len(part.values) for part in parts):
        cause = f"No good sounding of that time has {name}"
        raise InputError(cause, "Widen --start and --end", root)

    field = joined_field(parts)
    latitude = field.latitude
    longitude = field.longitude
    values = field.values.astype(float)
    region = settings.analysis_region or region_around(latitude, longitude)
    check_cost(settings.analysis_step, settings.analysis_radius, len(values), minds_land=False)
    grid = Grid.over(region, settings.analysis_step)
    analysed = analyse_field(grid, latitude, longitude, values, settings.analysis_radius)

    write_analysed_field(target, field, grid, analysed)
    picture = target.with_suffix(".png")
    write_contour_map(picture, grid, analysed, field.title, field.attributes["units"])
    return len(values)


def _flags_of(name: str) -> tuple[str, ...]:
    for word, flags in _FLAGS_BY_WORD.items():
        if word in name:
            return flags
    return ("temperature",)
