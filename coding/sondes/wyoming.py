"""The University of Wyoming's listings, old and new, as text or as the saved page."""

import math
import re
from datetime import datetime

from coding.sondes.ascent import Level, Reading
from tovs.moist_air import FREEZING_K

_TITLE = re.compile(
    r"(?:Observations for Station (\w+) at|\b(\w{4,9}) [^\n]{0,80}?Observations at)"
    r" (\d\d)(?:Z| UTC) (\d\d?) ([A-Z][a-z]{2}) (\d{4})"
)
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"
_COLUMNS = re.compile(r"^( *)PRES   HGHT   TEMP   DWPT.*\n.*\n *-+\n", re.MULTILINE)
_WIDTH = 7


def is_wyoming(text: str) -> bool:
    return "PRES   HGHT   TEMP   DWPT" in text


def read_wyoming(text: str) -> Reading:
    plain, reading = re.sub(r"<[^<>]{0,200}>", "", text), Reading()
    titles = list(_TITLE.finditer(plain))
    if not titles:
        reading.faults.append("the listing lacks its title, which gives the station and the time")
    for title, after in zip(titles, [*titles[1:], None], strict=False):
        body = plain[title.end() : after.start() if after else None]
        try:
            time = datetime(int(title[6]), _MONTHS.index(title[5]) // 3 + 1, int(title[4]), int(title[3]))
            reading.add(
                title[1] or title[2],
                time,
                (_stated("latitude", body, 90), _stated("longitude", body, 180)),
                _levels(body),
            )
        except ValueError as error:
            reading.faults.append(f"{title[0]}: {error}")
    return reading


def _stated(name: str, body: str, limit: float) -> float:
    found = re.search(rf"{name}: *(-?[0-9]+\.?[0-9]*)", body, re.IGNORECASE)
    return float(found[1]) if found and abs(float(found[1])) <= limit and float(found[1]) != -99.99 else math.nan


def _levels(body: str) -> list[Level]:
    columns = _COLUMNS.search(body)
    if not columns:
        raise ValueError("its table is missing")
    levels, indent = [], len(columns[1]) - 3
    for line in body[columns.end() :].split("\n"):
        if not re.match(r" *[0-9]+\.[0-9]", line):
            break
        cells = [line[indent:].ljust(4 * _WIDTH)[at * _WIDTH : (at + 1) * _WIDTH] for at in (0, 2, 3)]
        if not all(re.fullmatch(r" *(-?[0-9]+\.[0-9])?", cell) for cell in cells):
            raise ValueError("its columns are out of line")
        hpa, celsius, dew = (float(cell) if cell.strip() else math.nan for cell in cells)
        levels.append((hpa, FREEZING_K + celsius, FREEZING_K + dew))
    return levels
