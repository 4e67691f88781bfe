"""The annotation block that begins each volume of a tape of the Meteorological Satellite Center.

It is 256 bytes, mostly EBCDIC text (1983 report, chapter 2, table 3).
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

_SIGNATURE = b"\xff\xfd\x01\x00"  # the block's identifier and its size
_BLOCK_BYTES = 256
_LEAD_IN_BYTES = 1024  # chosen: room for a label, or for a tape image's record length


@dataclass(frozen=True)
class Annotation:
    """What the operators noted of a pass. Text is as they wrote it."""

    satellite: str
    start: datetime | None  # of the reception, to the minute
    orbit_number: str
    volume: int  # a long pass takes several tapes
    # Groups of the TBUS orbit bulletin's part IV: epoch, anomalistic period, eccentricity, argument
    # of perigee, right ascension, inclination, semi-major axis, mean anomaly.
    elements: tuple[str, ...]
    # Those of its part I: orbit number, time of the node, its longitude, period, increment.
    node: tuple[str, ...]


def annotation_in(head: bytes) -> Annotation | None:
    """The annotation in a file's first bytes, or None if it is not such a tape."""
    offset = head.find(_SIGNATURE, 0, _LEAD_IN_BYTES)
    if offset < 0 or len(head) < offset + _BLOCK_BYTES:
        return None
    block = _parse_block(head[offset:])
    start_text = _text(block.start)  # YYYYMMDDHHMM
    if not start_text[:8].isdecimal():
        return None
    try:
        start = datetime.strptime(start_text[:12], "%Y%m%d%H%M")
    except ValueError:
        start = None

    satellite = _text(block.satellite_name)
    is_name_complete = satellite[-1:].isdecimal() or "TIROS" in satellite
    if not is_name_complete:
        satellite += _text(block.satellite_number)
    elements = (block.epoch, block.anomalistic_period, *block.other_elements)
    node = (block.node_orbit, block.node_time, block.node_longitude, block.period, block.increment)
    return Annotation(
        satellite=satellite,
        start=start,
        orbit_number=_text(block.orbit_number),
        volume=block.volume,
        elements=tuple(_text(group) for group in elements),
        node=tuple(_text(group) for group in node),
    )


def _parse_block(content: bytes) -> Any:
    from construct import Bytes, Int32ub, Padding, Struct  # slow to import, and seldom needed

    layout = Struct(
        Padding(len(_SIGNATURE)),
        "start" / Bytes(16),
        Padding(16),  # the end of the reception
        "satellite_name" / Bytes(8),
        "satellite_number" / Bytes(12),
        "orbit_number" / Bytes(8),
        Padding(4),  # the direction of flight and the modes of recording
        "node_orbit" / Bytes(8),
        "node_time" / Bytes(12),
        "node_longitude" / Bytes(8),
        "period" / Bytes(8),
        "increment" / Bytes(8),
        "epoch" / Bytes(16),
        "anomalistic_period" / Bytes(12),
        "other_elements" / Bytes(8)[6],
        Padding(16),
        "volume" / Int32ub,
    )
    return layout.parse(content)


def _text(field: bytes) -> str:
    characters = field.decode("cp037")  # EBCDIC
    return "".join(filter(str.isprintable, characters)).strip()
