"""What SatDump leaves beside the frames of a pass: the satellite's name, and the elements it used.

The time in its dataset.json is not taken, because its year is that of the computer at decoding.
"""

import json
import re
from pathlib import Path

from hrpt.side_files import SATDUMP_DATASET
from tovs.errors import InputError
from tovs.user_files import read_bytes, read_text

_MOST_BYTES = 64 * 2**20  # chosen: far more than the times and the calibration of a pass

# In CBOR: a key of five letters, then the mark of a text whose length takes one byte, that length,
# and a line of two-line elements. Nothing else of the file is needed, so it is not parsed.
_ELEMENT_LINE = re.compile(rb"\x65line[12]\x78.([12] [ -~]{66}[0-9]?)", re.DOTALL)


def product_files(recording: Path) -> list[Path]:
    """The record of each instrument's product in the recording's folder; none outside SatDump's."""
    return sorted(recording.parent.glob("*/product.cbor"))


def elements_text(product: Path) -> str:
    """The two-line elements in a product's record, or "" if it has none or cannot be read."""
    try:
        content = read_bytes(product, _MOST_BYTES)
    except InputError:
        return ""
    return "".join(f"{line.decode()}\n" for line in sorted(_ELEMENT_LINE.findall(content)))


def stated_satellite(recording: Path) -> str:
    """The satellite's name as the folder's dataset.json gives it, or ""."""
    try:
        dataset = json.loads(read_text(recording.parent / SATDUMP_DATASET, _MOST_BYTES))
    except (InputError, ValueError, RecursionError):
        return ""
    name = dataset.get("satellite") if isinstance(dataset, dict) else None
    return name if isinstance(name, str) else ""
