"""Arrays as images, lines on them, and the bytes of their files."""

import base64
import io

import numpy as np
from PIL import Image, ImageDraw

from jobs.pages.pictures.colours import INK_COLOURS, Ink, Scale, rgb_of
from tovs.arrays import Floats, Integers

# Chosen: zlib's quickest level packs a picture about three times as fast as its usual one.
_PNG_LEVEL = 1
_JPEG_QUALITY = 88


def palette_image(steps: Integers, scale: Scale) -> Image.Image:
    """An image of places (row, column) in a scale's palette."""
    image = Image.fromarray(steps)
    image.putpalette(scale.palette.tobytes())
    return image


def ink_on(image: Image.Image, ink: Ink) -> int | tuple[int, int, int]:
    """An ink as Pillow wants it, for an image with a palette or in full colour."""
    return int(ink) if image.mode == "P" else rgb_of(INK_COLOURS[ink])


def draw_lines(image: Image.Image, points: Floats, ink: Ink, width: int = 1) -> None:
    """Join points (point, 2), which are x and y from the image's top left. NaN parts the lines."""
    pen = ImageDraw.Draw(image)
    colour = ink_on(image, ink)
    is_drawn = np.isfinite(points).all(1)
    edges = np.flatnonzero(np.diff(is_drawn, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2).tolist():
        if end - first > 1:
            pen.line(points[first:end].ravel().tolist(), colour, width)


def file_bytes(image: Image.Image, kind: str = "png") -> bytes:
    """The bytes of a "png" or a "jpeg" file."""
    packed = io.BytesIO()
    if kind == "jpeg":
        image.convert("RGB").save(packed, kind, quality=_JPEG_QUALITY)
    else:
        image.save(packed, kind, compress_level=_PNG_LEVEL)
    return packed.getvalue()


def embedded(image: Image.Image, kind: str = "png") -> str:
    """The image as the source of an <img>, so that its page needs no other file."""
    return f"data:image/{kind};base64,{base64.b64encode(file_bytes(image, kind)).decode()}"
