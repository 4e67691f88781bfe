"""The strip under a published picture, which says what it is and how to read it."""

import importlib.util
import textwrap
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from jobs.pages.pictures.colours import STEPS, Ink, Scale, rgb_of
from jobs.pages.pictures.images import ink_on
from jobs.pages.pictures.panels import Swatch, Tick, colour_bar

# All chosen by eye. Lengths are in heights of the letters.
_LETTERS_ACROSS = 60
_MOST_LETTERS_ACROSS = 130
_LETTERS_DOWN = 30
_LEAST_LETTER_PIXELS = 13
_LINE_HEIGHT = 1.4
_LETTER_WIDTH = 0.56
_BAR_INSET = 3


def with_footer(
    image: Image.Image,
    text: list[str],
    scale: Scale | None = None,
    swatches: tuple[Swatch, ...] = (),
) -> Image.Image:
    """The image over some paragraphs and its key. Its own pixels keep their places."""
    letter = min(image.width // _LETTERS_ACROSS, image.height // _LETTERS_DOWN)
    letter = max(letter, image.width // _MOST_LETTERS_ACROSS, _LEAST_LETTER_PIXELS)
    line_height = round(_LINE_HEIGHT * letter)
    letters_a_line = int((image.width - 2 * letter) / (_LETTER_WIDTH * letter))
    lines = [line for paragraph in text for line in textwrap.wrap(paragraph, letters_a_line)]
    line_count = len(lines) + (3 if scale else 0) + bool(swatches)

    size = image.width, image.height + line_count * line_height + letter
    page = Image.new(image.mode, size, ink_on(image, Ink.NO_DATA))
    if image.mode == "P":
        page.putpalette(image.getpalette() or [])
    page.paste(image)
    writer = _Writer(page, letter)

    top = image.height + letter // 2
    for line in lines:
        writer.write(letter, top, line)
        top += line_height
    if swatches:
        writer.draw_swatches(top, swatches)
        top += line_height
    if scale:
        writer.draw_bar(top, line_height, scale)
    return page


class _Writer:
    def __init__(self, page: Image.Image, letter: int) -> None:
        self._page = page
        self._letter = letter
        self._pen = ImageDraw.Draw(page)
        self._font = _font(letter)

    def write(self, left: float, top: float, text: str, anchor: str = "la") -> None:
        self._pen.text((left, top), text, ink_on(self._page, Ink.COAST), self._font, anchor)

    def draw_swatches(self, top: int, swatches: tuple[Swatch, ...]) -> None:
        letter = self._letter
        left = float(letter)
        for swatch in swatches:
            box = left, top, left + letter, top + letter
            self._pen.rectangle(box, rgb_of(swatch.colour), ink_on(self._page, Ink.COAST))
            self.write(left + 1.4 * letter, top, swatch.label)
            left += 3 * letter + self._font.getlength(swatch.label)

    def draw_bar(self, top: int, line_height: int, scale: Scale) -> None:
        """Only a page with the scale's own palette can have a bar."""
        left = _BAR_INSET * self._letter
        width = self._page.width - 2 * left
        steps = Image.fromarray(np.arange(STEPS, dtype=np.uint8)[None])
        bar = steps.resize((width, self._letter), Image.Resampling.NEAREST)
        self._page.paste(bar, (left, top + line_height))

        def label(ticks: list[Tick], units: str, label_top: int) -> None:
            for tick in ticks:
                self.write(left + tick.share * width, label_top, f"{tick.label} {units}", "ma")

        axis = colour_bar(scale, most_ticks=8).axis
        label(axis.ticks, scale.units, top)
        label(axis.celsius_ticks or [], "°C", top + 2 * line_height)


@cache
def _font(pixels: int) -> ImageFont.FreeTypeFont:
    """DejaVu Sans, which comes with matplotlib. It is found without importing that."""
    matplotlib = importlib.util.find_spec("matplotlib")
    assert matplotlib is not None and matplotlib.origin is not None
    folder = Path(matplotlib.origin).parent / "mpl-data" / "fonts" / "ttf"
    return ImageFont.truetype(folder / "DejaVuSans.ttf", pixels)
