"""Figures that matplotlib draws: panels of a fixed size, labels, and the finished image."""

import io
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

_DOTS_PER_INCH = 100
_MARKED_HPA = 1000, 700, 500, 300, 200, 100, 50, 20, 10


class Margins(NamedTuple):
    """The room around a panel, in inches. A colour bar needs 0.8 on the right."""

    left: float = 0.65
    right: float = 0.2
    below: float = 0.5
    above: float = 0.35


_USUAL_MARGINS = Margins()


def panels(
    rows: int,
    columns: int,
    width_in: float,
    height_in: float,
    margins_in: tuple[float, float, float, float] = _USUAL_MARGINS,
) -> tuple[Figure, list[Any]]:
    """A figure, and its axes row by row, each of that size in inches.

    They are placed by hand, because matplotlib's automatic layout would draw everything twice.
    """
    left, right, below, above = margins_in
    cell_width_in = left + width_in + right
    cell_height_in = below + height_in + above
    figure = Figure((columns * cell_width_in, rows * cell_height_in), _DOTS_PER_INCH)
    across_in, down_in = figure.get_size_inches()
    axes = []
    for row in range(rows):
        for column in range(columns):
            left_in = column * cell_width_in + left
            bottom_in = (rows - 1 - row) * cell_height_in + below
            box = (
                left_in / across_in,
                bottom_in / down_in,
                width_in / across_in,
                height_in / down_in,
            )
            axes.append(figure.add_axes(box))
    return figure, axes


def titled(axes: Any, title: str, x_label: str = "", y_label: str = "") -> None:
    """Give a panel its title and its axes' labels."""
    axes.set_title(title, fontsize=10, y=1.0)
    axes.set_xlabel(x_label, fontsize=9)
    axes.set_ylabel(y_label, fontsize=9)
    axes.tick_params(labelsize=8)


def colour_bar(axes: Any, drawn: Any, label: str) -> Any:
    """Put the colour bar of something drawn in the panel's right margin, and return the bar."""
    figure = axes.figure
    panel = axes.get_position()
    inch = 1 / figure.get_figwidth()
    bar_axes = figure.add_axes((panel.x1 + 0.06 * inch, panel.y0, 0.1 * inch, panel.height))
    bar = figure.colorbar(drawn, cax=bar_axes)
    bar.set_label(label, fontsize=8)
    bar.ax.tick_params(labelsize=8)
    return bar


def pressure_axis(axes: Any, top_hpa: float = 10) -> None:
    """Make the vertical axis one of pressure, logarithmic and with the ground at the bottom."""
    axes.set_yscale("log")
    ticks = [hpa for hpa in _MARKED_HPA if hpa >= top_hpa]
    axes.set_yticks(ticks, [str(hpa) for hpa in ticks])
    axes.set_ylim(1020, top_hpa)
    axes.minorticks_off()


def as_image(figure: Figure, kind: str = "png") -> bytes:
    """The bytes of a "png" or a "jpeg" file."""
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    packed = io.BytesIO()
    image.save(packed, kind, compress_level=3, quality=88)
    return packed.getvalue()
