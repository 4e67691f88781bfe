"""The annotation block that begins each volume of an MSC tape (1983 report, chapter 2, table 3)."""

from dataclasses import dataclass
from datetime import datetime

_MAGIC = b"\xff\xfd\x01\x00"
_LEAD_IN_BYTES = 1024  # room for a label or a tape image's record length


@dataclass(frozen=True)
class Annotation:
    satellite: str  # as written
    start: datetime | None
    orbit_number: str
    volume: int
    # The groups of TBUS part IV, as written: epoch, anomalistic period, eccentricity, argument of perigee, right
    # ascension, inclination, semi-major axis, mean anomaly.
    elements: tuple[str, ...]
    # Those of part I: orbit number, time of the node, its longitude, period, increment.
    node: tuple[str, ...]


def annotation_in(head: bytes) -> Annotation | None:
    start = head.find(_MAGIC, 0, _LEAD_IN_BYTES)
    if start < 0 or len(head) < start + 256:
        return None
    from construct import Bytes, Int32ub, Padding, Struct

    layout = Struct(
        Padding(4), "start" / Bytes(16), Padding(16), "name" / Bytes(8), "number" / Bytes(12), "orbit" / Bytes(8),
        Padding(4), "node_orbit" / Bytes(8), "node_time" / Bytes(12), "node_longitude" / Bytes(8), "period" / Bytes(8),
        "increment" / Bytes(8), "epoch" / Bytes(16), "anomalistic_period" / Bytes(12), "angles" / Bytes(8)[6],
        Padding(16), "volume" / Int32ub,
    )  # fmt: skip
    block = layout.parse(head[start:])

    def text(field: bytes) -> str:
        return "".join(filter(str.isprintable, field.decode("cp037"))).strip()

    if not text(block.start)[:8].isdecimal():
        return None
    try:
        began = datetime.strptime(text(block.start)[:12], "%Y%m%d%H%M")
    except ValueError:
        began = None
    name = text(block.name)
    name += "" if name[-1:].isdecimal() or "TIROS" in name else text(block.number)
    node = block.node_orbit, block.node_time, block.node_longitude, block.period, block.increment
    elements = block.epoch, block.anomalistic_period, *block.angles
    return Annotation(name, began, text(block.orbit), block.volume, tuple(map(text, elements)), tuple(map(text, node)))
