"""The radiosonde formats, and which of them a file has."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from coding.dating import Calendar
from coding.sondes.ascent import Reading, SondeText
from coding.sondes.bufr import is_bufr, read_bufr
from coding.sondes.columns import is_csv, read_csv
from coding.sondes.igra import is_igra, read_igra
from coding.sondes.temp import is_temp, read_temp
from coding.sondes.wyoming import is_wyoming, read_wyoming
from tovs.errors import InputError
from tovs.user_files import head_of, naming, read_text, remarks_on_names


class _TextFormat(NamedTuple):
    recognises: Callable[[str], bool]
    read: Callable[[SondeText], Reading]


# Tried in this order. TEMP comes last, since its mark may lie anywhere in a text.
_TEXT_FORMATS = (
    _TextFormat(is_igra, read_igra),
    _TextFormat(is_wyoming, read_wyoming),
    _TextFormat(is_csv, read_csv),
    _TextFormat(is_temp, read_temp),
)


def read_sondes(path: Path, calendar: Calendar) -> Reading:
    """The ascents in a file, plain or compressed. `calendar` dates reports that lack a month.

    Raises InputError if the file has none of the formats, or if none of its reports can be read.
    """
    with naming(path):
        reading = read_bufr(path) if is_bufr(head_of(path)) else _read_text(path, calendar)
        if reading.faults and not reading.ascents:
            cause = f"None of its reports can be read; {reading.faults[0]}"
            raise InputError(cause, "Correct it")
    return reading


def _read_text(path: Path, calendar: Calendar) -> Reading:
    reading = ascents_in(read_text(path), path.name, calendar)
    reading.remarks += remarks_on_names((ascent.station for ascent in reading.ascents), path)
    return reading


def is_sonde_text(text: str) -> bool:
    """Whether one of the formats recognises the text, or the opening of it."""
    return any(text_format.recognises(text) for text_format in _TEXT_FORMATS)


def ascents_in(text: str, file_name: str, calendar: Calendar) -> Reading:
    """The ascents in a text, by the first format that recognises it."""
    for text_format in _TEXT_FORMATS:
        if text_format.recognises(text):
            return text_format.read(SondeText(text, file_name, calendar))
    raise InputError(
        "It holds no radiosonde",
        "Give TEMP, IGRA 2, Wyoming, BUFR or CSV, as docs/radiosondes.md lists them",
    )
