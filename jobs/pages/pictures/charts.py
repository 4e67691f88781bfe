"""Line charts, as panels."""

from dataclasses import dataclass

import numpy as np

from jobs.pages.pictures.colours import BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION
from jobs.pages.pictures.panels import Axis, Curve, Panel, Tick, number_axis
from tovs.arrays import Floats, Times
from tovs.times import DAY_S, in_words, seconds_of, time_of

# All chosen by eye.
_COLOURS = BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, "#000000"
_DASHES = "none", "7 3", "2 3"
_BOX = 1000  # the side of the square in which the curves are given
_ROOM = 0.05  # beyond the values, as a share of their range
_MOST_MARKED_POINTS = 30
_TIME_TICK_SHARES = 0.15, 0.5, 0.85


@dataclass(frozen=True)
class Series:
    """Points (point,) to be joined. NaN leaves a gap."""

    x: Floats
    y: Floats
    label: str = ""
    style: int = 0  # each number has a colour and dashes of its own, up to 21


@dataclass(frozen=True)
class Span:
    """The values at an axis's two ends, and its labels."""

    least: float
    greatest: float
    axis: Axis

    def share_of(self, values: Floats) -> Floats:
        return (values - self.least) / (self.greatest - self.least)


def span_of(values: list[Floats], title: str, is_temperature: bool = False) -> Span:
    """A span that holds all these values, with a little room."""
    joined = np.concatenate([np.ravel(part) for part in values])
    finite = joined[np.isfinite(joined)]
    least, greatest = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    room = _ROOM * (greatest - least) or 0.5
    axis = number_axis(least - room, greatest + room, title, is_temperature)
    return Span(least - room, greatest + room, axis)


def span_of_dates(times: Times) -> Span:
    """A span of seconds since 1970, labelled with dates."""
    seconds = seconds_of(times)
    room_s = max(_ROOM * float(np.ptp(seconds)), 1.5 * DAY_S)
    least = float(seconds.min()) - room_s
    greatest = float(seconds.max()) + room_s
    ticks = []
    for share in _TIME_TICK_SHARES:
        midnight_s = round((least + share * (greatest - least)) / DAY_S) * DAY_S
        label = in_words(time_of(midnight_s), "D")
        ticks.append(Tick(share=(midnight_s - least) / (greatest - least), label=label))
    return Span(least, greatest, Axis("", ticks))


def chart(
    title: str, series: list[Series], x: Span, y: Span, width_over_height: float = 2.2
) -> Panel:
    """The series that have any point, in one panel."""
    curves = [_curve(one, x, y) for one in series if np.isfinite(one.x + one.y).any()]
    return Panel(title, width_over_height, x_axis=x.axis, y_axis=y.axis, curves=curves)


def _curve(series: Series, x: Span, y: Span) -> Curve:
    has_point = np.isfinite(series.x + series.y)
    follows_point = np.append(False, has_point[:-1])
    precedes_point = np.append(has_point[1:], False)
    across = np.rint(_BOX * x.share_of(series.x[has_point])).astype(int).tolist()
    down = np.rint(_BOX * (1 - y.share_of(series.y[has_point]))).astype(int).tolist()
    points = [f"{left} {top}" for left, top in zip(across, down, strict=True)]
    moves = np.where(follows_point[has_point], "L", "M").tolist()

    # A point that has no neighbour would not show without its mark.
    is_marked = (len(points) <= _MOST_MARKED_POINTS) | ~(follows_point | precedes_point)
    return Curve(
        path="".join(map(str.__add__, moves, points)),
        dots="".join(f"M{points[index]}h0" for index in np.flatnonzero(is_marked[has_point])),
        colour=_COLOURS[series.style % len(_COLOURS)],
        dashes=_DASHES[series.style // len(_COLOURS) % len(_DASHES)],
        label=series.label,
    )
