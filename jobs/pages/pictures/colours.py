"""Colours, and scales that turn values into them.

A picture of one quantity is an array of places in a palette of 256 colours, which is quick to make
and small to store. The first places are a scale's colours, and the last few are for everything
else. The scales here hold no white, so white and hatching always mean "no value".
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from tovs.arrays import Floats, Integers

# Okabe and Ito's palette, whose colours the colour-blind can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
YELLOW = "#F0E442"
GREY = "#999999"

# Evenly spaced colours, from the least value to the greatest. The first is viridis.
COLD_TO_WARM = (
    "#440154", "#472D7B", "#3B528B", "#2C728E", "#21918C", "#28AE80", "#5EC962", "#ADDC30",
    "#FDE725",
)  # fmt: skip
DRY_TO_MOIST = COLD_TO_WARM[::-1]
BELOW_TO_ABOVE = "#2D3E96", "#5AA0D0", "#FFF3A8", "#F08A4B", "#A3122A"

STEPS = 248  # of a scale


class Ink(IntEnum):
    """The places in the palette that are no value."""

    LAND = STEPS
    CLOUD = STEPS + 1
    ICE = STEPS + 2
    HATCHING = STEPS + 3
    GRATICULE = STEPS + 4
    COAST = STEPS + 5
    BRIGHT_COAST = STEPS + 6  # on AVHRR's pictures, which are mostly dark
    NO_DATA = STEPS + 7


INK_COLOURS = {
    Ink.LAND: "#4A443C",
    Ink.CLOUD: "#C8C8C8",
    Ink.ICE: "#F2C9E4",
    Ink.HATCHING: "#8C8C8C",
    Ink.GRATICULE: "#B4B4B4",
    Ink.COAST: "#000000",
    Ink.BRIGHT_COAST: YELLOW,
    Ink.NO_DATA: "#FFFFFF",
}


@dataclass(frozen=True)
class Scale:
    """Colours for the values between two limits. A value beyond a limit gets the limit's colour."""

    least: float
    greatest: float
    units: str
    colours: tuple[str, ...] = COLD_TO_WARM
    is_temperature: bool = False  # it can then be read in Celsius too, as a difference cannot

    def steps_of(self, values: Floats) -> Integers:
        """Each value's place in the palette, in 8 bits. NaN is `Ink.NO_DATA`."""
        steps = (values - self.least) * (STEPS / (self.greatest - self.least))
        np.clip(steps, 0, STEPS - 1, out=steps)
        steps[np.isnan(steps)] = Ink.NO_DATA
        return steps.astype(np.uint8)

    @property
    def palette(self) -> Integers:
        """(256, 3) red, green and blue."""
        anchors = np.array([rgb_of(colour) for colour in self.colours])
        anchor_steps = np.linspace(0, STEPS - 1, len(anchors))
        bands = [np.interp(np.arange(STEPS), anchor_steps, band) for band in anchors.T]
        inks = [rgb_of(INK_COLOURS[ink]) for ink in Ink]
        return np.concatenate([np.column_stack(bands).round(), inks]).astype(np.uint8)


def rgb_of(colour: str) -> tuple[int, int, int]:
    """The red, green and blue of a colour such as "#0072B2"."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return red, green, blue


def usual_range(values: Floats, share: float = 0.01) -> tuple[float, float]:
    """Limits for a colour scale, which leave out that share of the values at each end.

    They always differ, even if the values are all alike or all missing.
    """
    finite = values[np.isfinite(values)]
    if not len(finite):
        return 0.0, 1.0
    least, greatest = np.quantile(finite, [share, 1 - share])
    if greatest > least:
        return float(least), float(greatest)
    return float(least) - 0.5, float(least) + 0.5


def temperature_scale(kelvin: Floats) -> Scale:
    """A scale over the usual range of these temperatures."""
    least, greatest = usual_range(kelvin)
    return Scale(least, greatest, "K", is_temperature=True)


def scale_for(values: Floats, units: str, colours: tuple[str, ...] = COLD_TO_WARM) -> Scale:
    """A scale over the usual range of values that are not temperatures."""
    least, greatest = usual_range(values)
    return Scale(least, greatest, units, colours)
