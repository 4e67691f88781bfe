"""A figure, and the forms in which it leaves."""

import base64
import io
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from tovs.arrays import Floats

# Okabe and Ito's palette.
BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, YELLOW, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#F0E442",
    "#999999",
)
_DOTS_AN_INCH = 100


def panels(
    rows: int,
    columns: int,
    width_in: float,
    height_in: float,
    margins_in: tuple[float, float, float, float] = (0.65, 0.2, 0.5, 0.35),
) -> tuple[Figure, list[Any]]:
    """Axes of that size, each with margins left, right, below and above. An automatic layout would draw all twice."""
    left, right, below, above = margins_in
    cell_width, cell_height = left + width_in + right, below + height_in + above
    figure = Figure((columns * cell_width, rows * cell_height), _DOTS_AN_INCH)
    across, down = figure.get_size_inches()
    corners = [
        (column * cell_width + left, (rows - 1 - row) * cell_height + below)
        for row in range(rows)
        for column in range(columns)
    ]
    return figure, [figure.add_axes((x / across, y / down, width_in / across, height_in / down)) for x, y in corners]


def titled(axes: Any, title: str, x_label: str = "", y_label: str = "") -> None:
    axes.set_title(title, fontsize=10, y=1.0)
    axes.set_xlabel(x_label, fontsize=9)
    axes.set_ylabel(y_label, fontsize=9)
    axes.tick_params(labelsize=8)


def colour_bar(axes: Any, shown: Any, label: str) -> Any:
    """In the right margin, which must be 0.8 inches wide."""
    box, inch = axes.get_position(), 1 / axes.figure.get_figwidth()
    bar = axes.figure.colorbar(shown, cax=axes.figure.add_axes((box.x1 + 0.06 * inch, box.y0, 0.1 * inch, box.height)))
    bar.set_label(label, fontsize=8)
    bar.ax.tick_params(labelsize=8)
    return bar


def pressure_axis(axes: Any, top_hpa: float = 10) -> None:
    axes.set_yscale("log")
    ticks = [hpa for hpa in (1000, 700, 500, 300, 200, 100, 50, 20, 10) if hpa >= top_hpa]
    axes.set_yticks(ticks, list(map(str, ticks)))
    axes.set_ylim(1020, top_hpa)
    axes.minorticks_off()


def usual_range(values: Floats, share: float = 0.01) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    least, greatest = np.quantile(known, [share, 1 - share]) if len(known) else (0, 1)
    return (float(least), float(greatest)) if greatest > least else (float(least) - 0.5, float(least) + 0.5)


def as_image(figure: Figure, kind: str = "png") -> bytes:
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    packed = io.BytesIO()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(packed, kind, compress_level=3, quality=88)
    return packed.getvalue()


def embedded(figure: Figure, kind: str = "png") -> str:
    """As the source of an <img>."""
    return f"data:image/{kind};base64,{base64.b64encode(as_image(figure, kind)).decode()}"
