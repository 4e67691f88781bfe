"""What a first guess would take from a file of weather, in words."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from coding.weather.field import PLAUSIBLE_RANGE, Field, Quantity
from coding.weather.formats import fields_in
from tovs.arrays import Floats
from tovs.notes import Note
from tovs.times import in_words

_POINTS_TRIED = 50  # chosen: enough to find some above the ground, and so to check the units


@dataclass
class _Holding:
    """All of a file's fields of one quantity."""

    names: dict[str, None] = field(default_factory=dict)  # in the file's order
    levels_hpa: set[float] = field(default_factory=set)
    times: set[np.datetime64] = field(default_factory=set)
    is_usable: bool = False


def describe_weather(path: Path) -> list[tuple[str, str]]:
    """Labels and their texts. The list is empty if the file has none of our quantities."""
    holdings = defaultdict[Quantity, _Holding](_Holding)
    regions = {}
    point_counts = {}
    notes: list[Note] = []
    for found in fields_in(path, notes.append):
        if found.grid_key not in regions:
            latitude, longitude = found.read_places()
            regions[found.grid_key] = _region_in_words(latitude, longitude)
            point_counts[found.grid_key] = latitude.size * (
                1 if latitude.ndim > 1 else longitude.size
            )
        holding = holdings[found.quantity]
        if not holding.is_usable and holding.times <= {found.valid_time}:
            holding.is_usable = _has_plausible_values(found, point_counts[found.grid_key])
        holding.names[found.name] = None
        holding.levels_hpa.update(found.levels_hpa)
        holding.times.add(found.valid_time)
    if not holdings and not notes:
        return []

    rows = [("region", region) for region in dict.fromkeys(regions.values())]
    for quantity in Quantity:
        if quantity in holdings:
            label = "read" if holdings[quantity].is_usable else "unusable"
            rows.append((label, _holding_in_words(quantity, holdings[quantity])))
    if Quantity.TEMPERATURE not in holdings:
        text = "It has no temperature on pressure levels, and serves only beside a file that has"
        notes.append(Note(text, "Give the folder that holds both"))
    return rows + [
        ("warning" if note.remedy else "note", str(note)) for note in dict.fromkeys(notes)
    ]


def _has_plausible_values(found: Field, point_count: int) -> bool:
    points = np.unique(np.linspace(0, point_count - 1, _POINTS_TRIED).astype(int))
    values = found.read_points(points)
    least, greatest = PLAUSIBLE_RANGE[found.quantity]
    return bool(((values >= least) & (values <= greatest)).any())


def _region_in_words(latitude: Floats, longitude: Floats) -> str:
    # The region lies on the other side of the widest gap between its longitudes.
    eastward_deg = np.unique(longitude[np.isfinite(longitude)] % 360)
    gaps_deg = np.diff(eastward_deg, append=eastward_deg[0] + 360)
    widest = gaps_deg.argmax()
    latitudes = f"{np.nanmin(latitude):.1f} to {np.nanmax(latitude):.1f} N"
    if len(gaps_deg) > 2 and gaps_deg[widest] < max(1.5 * np.median(gaps_deg), 1):
        return f"{latitudes}, all longitudes"
    west_deg = eastward_deg[(widest + 1) % len(eastward_deg)]
    return f"{latitudes}, {west_deg:.1f} to {eastward_deg[widest]:.1f} E"


def _holding_in_words(quantity: Quantity, holding: _Holding) -> str:
    first_name, *other_names = holding.names
    words = f"{first_name}{', ...' if other_names else ''} as {quantity.words}"
    if not quantity.is_at_surface:
        levels = holding.levels_hpa
        words += f" from {max(levels):g} to {min(levels):g} hPa (levels: {len(levels)})"
    first = in_words(min(holding.times), "m")
    if len(holding.times) == 1:
        return f"{words}, valid {first}"
    last = in_words(max(holding.times), "m")
    return f"{words}, at {len(holding.times)} times from {first} to {last}"
