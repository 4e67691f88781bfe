"""Files that lie among recordings and are plainly none themselves, such as pictures and logs.

Only what is certain counts. A file that is empty, of unknown content, or text that is mostly hex
digits may be a damaged recording.
"""

import re
from pathlib import Path

from hrpt.beacon_files import hex_frames_in
from hrpt.limits import MAX_SOUNDER_FILE_BYTES
from hrpt.source import Source
from tovs.errors import InputError
from tovs.user_files import decode_text, wide_encoding_of

SATDUMP_FRAME_FILES = ("noaa_hrpt.raw16", "noaa_dsb.tip")
SATDUMP_DATASET = "dataset.json"
# The stages before the frames, which SatDump may keep beside them, and its products' records.
_SATDUMP_SIDE_SUFFIXES = {".soft", ".wav", ".ziq", ".cf32", ".cs16", ".cs8", ".cu8", ".cbor"}

_KIND_BY_SIGNATURE = {
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|qoif": "a picture",
    rb"%PDF": "a document",
    rb"SQLite format 3": "a database",
    rb"GRIB": "GRIB",
}
# An empty file says nothing of itself, but under these names it cannot be meant for frames.
_EMPTY_SIDE_SUFFIXES = {".log", ".json", ".png", ".jpg", ".lock"}

_HEAD_BYTES = 2**16  # chosen: enough to know text
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x07\x0e-\x1a\x1c-\x1f\x7f]")  # not those in logs
_MIN_ASCII_SHARE = 0.5  # chosen: allows for a log in any language
_HEX_LINE = re.compile(r"(?:[0-9A-F]{2}[ \t,]{0,2}){50}", re.IGNORECASE)  # half a TIP frame


def plainly_no_recording(path: Path) -> str | None:
    """What the file is, as in "a picture"; None if it may be a recording, even a damaged one.

    It is None for netCDF and BUFR, which may hold calibrated views.
    """
    if _is_satdump_side_file(path):
        return "a side file of SatDump"
    try:
        with Source([path]) as source:
            head = source.read(0, _HEAD_BYTES)
            if not head:
                return "an empty side file" if path.suffix.lower() in _EMPTY_SIDE_SUFFIXES else None
            if kind := kind_by_signature(head):
                return kind
            if not is_text(head):
                return None
            content = source.read(0, MAX_SOUNDER_FILE_BYTES)  # frames may follow a long preface
    except InputError:
        return None
    if not is_text(content) or len(hex_frames_in(content)):
        return None
    text = decode_text(content)
    if text.lstrip().startswith(("{", '["', "[{")):
        return "JSON"
    return None if _HEX_LINE.search(text) else "text"


def kind_by_signature(head: bytes) -> str | None:
    """What a file's first bytes announce, if that is no recording."""
    for signature, kind in _KIND_BY_SIGNATURE.items():
        if re.match(signature, head, re.DOTALL):
            return kind
    return None


def is_text(content: bytes) -> bool:
    """Whether the bytes are text, in any usual encoding."""
    # Control characters are alike in all code pages, so a recording is known without finding one.
    as_latin = content.decode("latin-1").rstrip("\x1a")
    if not wide_encoding_of(content) and _CONTROL_CHARACTERS.search(as_latin):
        return False
    text = decode_text(content)
    ascii_characters = len(text.encode("ascii", errors="ignore"))
    is_mostly_ascii = ascii_characters > _MIN_ASCII_SHARE * len(text)
    return is_mostly_ascii and not _CONTROL_CHARACTERS.search(text)


def _is_satdump_side_file(path: Path) -> bool:
    """A product's record, or the signal of which the frames lie in the same folder."""
    if path.name == "product.cbor":
        return True
    has_frames_beside = any((path.parent / name).is_file() for name in SATDUMP_FRAME_FILES)
    return path.suffix.lower() in _SATDUMP_SIDE_SUFFIXES and has_frames_beside
