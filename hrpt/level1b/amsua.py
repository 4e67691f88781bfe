"""AMSU-A's records. The layout has been checked on real files, and the flags are NCEP's."""

import numpy as np

from hrpt.counts import Counts, all_earth_lines
from hrpt.level1b.records import (
    KLM_TIME,
    MICROWAVE_FAULTS,
    NOT_LOCATED,
    Layout,
    Level1bLines,
    Records,
    flagged_channels,
    flagged_lines,
    has_bits,
    klm_places_deg,
    klm_records_in,
    klm_time_ms,
    number_at,
)
from tovs.arrays import Booleans, Floats
from tovs.instruments import AMSUA

_RECORD_BYTES = 2560
_LINE_COUNT_OFFSET = 144  # in the header
_LAYOUT: Layout = KLM_TIME | {
    "quality": (24, ">u4"),
    "channel_flags": (32, (">u2", AMSUA.channel_count)),
    "coefficients": (80, (">i4", (AMSUA.channel_count, 3))),  # from the square term down
    "places": (652, (">i4", (AMSUA.spots, 2))),
    "a1_status": (900, ">u4"),
    "a1_earth": (904, (">u2", (AMSUA.spots, 17))),
    "a1_space": (1924, (">u2", 30)),
    "a1_thermometers": (1984, (">u2", 45)),
    "a1_target": (2076, (">u2", 30)),
    "a2_status": (2188, ">u4"),
    "a2_earth": (2192, (">u2", (AMSUA.spots, 4))),
    "a2_space": (2432, (">u2", 6)),
    "a2_thermometers": (2444, (">u2", 19)),
    "a2_target": (2484, (">u2", 6)),
}
_COEFFICIENT_SCALES = [1e-9, 1e-13, 1e-19]
_SCANNING = 0x02 << 24  # in a module's status


def read_amsua_records(content: bytes, is_klm: bool, year: int) -> Level1bLines:
    """AMSU-A's lines as `amsua.decode_amsua` gives them, with times from the start of `year`."""
    records = klm_records_in(content, _RECORD_BYTES, _LAYOUT)
    is_flagged, damage = flagged_lines(records["quality"], MICROWAVE_FAULTS)
    a1_views = _views(records, "a1", position_words=4, channel_count=13)
    a2_views = _views(records, "a2", position_words=2, channel_count=2)
    views = np.concatenate([a2_views, a1_views], axis=-1)
    has_failed = records["channel_flags"] != 0
    thermometers = np.concatenate([records["a1_thermometers"], records["a2_thermometers"]], axis=-1)
    latitude, longitude = klm_places_deg(records, has_bits(records["quality"], NOT_LOCATED))
    counts = Counts(
        time_ms=klm_time_ms(records, year),
        kind=all_earth_lines(len(records)),
        views=np.where(has_failed[:, None], np.nan, views),
        thermometers=np.where(thermometers > 0, thermometers, np.nan).astype(np.float32),
        coefficients=records["coefficients"][..., ::-1] * _COEFFICIENT_SCALES,
        latitude=latitude,
        longitude=longitude,
    )
    damage |= flagged_channels(has_failed)
    for module in ("a1", "a2"):
        parked_lines = int(_is_parked(records, module).sum())
        damage[f"lines in which module {module.upper()} was not scanning"] = parked_lines
    stated_lines = number_at(content, _LINE_COUNT_OFFSET)
    return Level1bLines(counts, is_usable=~is_flagged, damage=damage, stated_lines=stated_lines)


def _is_parked(records: Records, module: str) -> Booleans:
    """(line,) by the module's status, unless the file leaves that empty throughout."""
    status = records[f"{module}_status"]
    return ~has_bits(status, _SCANNING) & status.any()


def _views(records: Records, module: str, position_words: int, channel_count: int) -> Floats:
    """One module's (line, view, channel) counts, without the reflectors' positions before them."""
    earth = records[f"{module}_earth"][..., position_words:]
    space = records[f"{module}_space"][:, position_words:].reshape(-1, 2, channel_count)
    target = records[f"{module}_target"][:, position_words:].reshape(-1, 2, channel_count)
    views = np.concatenate([earth, space, target], axis=1).astype(np.float32)
    views[views == 0] = np.nan
    views[_is_parked(records, module)] = np.nan
    return views
