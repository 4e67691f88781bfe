"""The panels of a page: a raster or some curves, with axes and a key.

The words and numbers around a panel are HTML, not a part of its image. So they stay legible on a
narrow screen, and can change from kelvin to Celsius. templates/panels.html lays them out.
"""

import math
from dataclasses import dataclass, field

from jobs.pages.pictures.colours import Scale
from tovs.moist_air import FREEZING_K

_MOST_TICKS = 7  # chosen: more do not fit under a panel on a telephone
_ROUND_STEPS = 1, 2, 5, 10


@dataclass(frozen=True)
class Tick:
    """A label on an axis."""

    share: float  # of the axis, from its left or lower end
    label: str


@dataclass(frozen=True)
class Axis:
    """The labels along one edge. An axis of temperature has a second set, for Celsius."""

    title: str = ""
    ticks: list[Tick] = field(default_factory=list)
    celsius_ticks: list[Tick] | None = None


@dataclass(frozen=True)
class ColourBar:
    """A scale's colours, evenly spaced along an axis."""

    colours: tuple[str, ...]
    axis: Axis


@dataclass(frozen=True)
class Swatch:
    """A colour that stands for one class."""

    colour: str
    label: str


@dataclass(frozen=True)
class Curve:
    """A line of a chart."""

    path: str  # SVG, in a box of 1000 by 1000
    dots: str  # the same for its points, if they are marked
    colour: str
    dashes: str  # SVG's stroke-dasharray
    label: str  # empty if it is not in the key


@dataclass(frozen=True)
class Panel:
    """One map, section or chart."""

    title: str
    width_over_height: float
    x_axis: Axis = field(default_factory=Axis)
    y_axis: Axis = field(default_factory=Axis)
    image: str = ""  # the source of an <img>
    curves: list[Curve] = field(default_factory=list)
    colour_bar: ColourBar | None = None
    swatches: list[Swatch] = field(default_factory=list)
    has_hatching: bool = False  # which stands for rejected values
    caption: str = ""


def round_ticks(least: float, greatest: float, most: int = _MOST_TICKS) -> list[Tick]:
    """At most so many ticks at round numbers, on an axis that runs from `least` to `greatest`."""
    span = greatest - least
    decade = 10.0 ** math.floor(math.log10(span / most))
    step = next(times * decade for times in _ROUND_STEPS if times * decade >= span / most)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    ticks = []
    for multiple in range(math.ceil(least / step), math.floor(greatest / step) + 1):
        value = multiple * step
        ticks.append(Tick(share=(value - least) / span, label=f"{value:.{decimals}f}"))
    return ticks


def number_axis(
    least: float, greatest: float, title: str, is_temperature: bool = False, most: int = _MOST_TICKS
) -> Axis:
    """An axis of plain numbers. For a temperature, the limits are in kelvin."""
    ticks = round_ticks(least, greatest, most)
    if not is_temperature:
        return Axis(title, ticks)
    return Axis(title, ticks, round_ticks(least - FREEZING_K, greatest - FREEZING_K, most))


def colour_bar(scale: Scale, most_ticks: int = _MOST_TICKS) -> ColourBar:
    """The bar that explains a scale."""
    axis = number_axis(scale.least, scale.greatest, scale.units, scale.is_temperature, most_ticks)
    return ColourBar(scale.colours, axis)
