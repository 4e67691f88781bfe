"""Ascents in CSV: our own, the University of Wyoming's, and others whose headings give the units."""

import math
import re
from collections import defaultdict
from datetime import datetime, timedelta
from pathlib import Path

from coding.sondes.ascent import Level, Reading
from coding.sondes.stations import wmo_number
from coding.tables import Row, place_in, table_in
from tovs.errors import InputError
from tovs.moist_air import FREEZING_K

_COLUMNS = {
    "station": ("station", "wmo", "station_id"),
    "time": ("time", "datetime"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon"),
    "pressure": ("pressure_hPa", "p_hPa"),
    "kelvin": ("temperature_K", "T_K"),
    "celsius": ("temperature_C", "T_C"),
    "dew_kelvin": ("dewpoint_K", "Td_K"),
    "dew_celsius": ("dewpoint_C", "Td_C", "dew point temperature_C"),
}
_LONGEST_PAUSE = timedelta(minutes=30)  # between the levels of one ascent, where each has its own time


def read_columns(text: str, file_name: str) -> Reading | None:
    table = table_in(text, _COLUMNS, ["time", "pressure"])
    if table is None:
        return None
    names, rows = table
    if not names & {"kelvin", "celsius"}:
        raise InputError("It has no column of temperatures", "Name one temperature_K or temperature_C")
    in_name = re.search(r"(?<!\d)\d{5}(?!\d)", file_name)
    unnamed = in_name[0] if in_name else re.split(r"[_.]", Path(file_name).name)[0]
    reading, by_station = Reading(), defaultdict[str, list[tuple[datetime, tuple[float, float], Level]]](list)
    for row in rows:
        try:
            station = wmo_number(row.text("station")) if "station" in names else unnamed
            entry = row.time("time"), place_in(row), _level(row, names)
            by_station[station].append(entry)
        except ValueError as error:
            reading.faults.append(f"line {row.line}: {error}")
    for station, entries in by_station.items():
        entries.sort(key=lambda entry: entry[0])
        starts = [i for i, entry in enumerate(entries) if not i or entry[0] - entries[i - 1][0] > _LONGEST_PAUSE]
        for first, end in zip(starts, [*starts[1:], None], strict=True):
            own, places = (
                entries[first:end],
                dict.fromkeys(entry[1] for entry in entries[first:end] if not math.isnan(entry[1][0])),
            )
            # Ships with no name report at one time, and are told apart by their places. A sonde that drifts has its own
            # times.
            if len(places) > 1 and own[0][0] == own[-1][0] and not station.isdigit():
                for place in places:
                    reading.add(station, own[0][0], place, [level for _, at, level in own if at == place])
            else:
                reading.add(station, own[0][0], next(iter(places), own[0][1]), [level for _, _, level in own])
    return reading


def _level(row: Row, names: set[str]) -> Level:
    hpa = row.number("pressure")
    kelvin, dew_k = (
        row.number(f"{prefix}kelvin") if f"{prefix}kelvin" in names else FREEZING_K + row.number(f"{prefix}celsius")
        for prefix in ("", "dew_")
    )
    if hpa <= 0 or hpa > 1100 or not (math.isnan(kelvin) or 160 < kelvin < 340) or dew_k < 100 or dew_k > 340:
        raise ValueError("its pressure or temperature is impossible; check the units in the header")
    return hpa, kelvin, dew_k
