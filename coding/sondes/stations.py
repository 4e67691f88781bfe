"""Where the upper-air stations are. A land station's TEMP report gives only its number."""

import math
import re
import unicodedata
from pathlib import Path

from coding.sondes.igra import station_name
from coding.tables import PLACE_COLUMNS, Row, place_in, table_in
from tovs.errors import InputError
from tovs.tables import shipped_rows
from tovs.user_files import naming, read_text

Places = dict[str, tuple[float, float]]  # degrees north and east, by station

_COLUMNS = {
    "station": ("station", "wmo", "id", "station_id", "wmo_id", "number", "station_number"),
    **PLACE_COLUMNS,
}
# An identifier, a latitude and a longitude.
_IGRA_LINE = re.compile(
    r"^([A-Z]{2}[A-Z0-9]{9}) +(-?[0-9]+\.[0-9]{4}) +(-?[0-9]+\.[0-9]{4}) ", re.MULTILINE
)


def wmo_number(station: str) -> str:
    """A station's five figures, where a spreadsheet made 3808, 3,808 or 3808.0 of them."""
    number = re.fullmatch(r"([0-9]{1,5}|[0-9]{1,2}[.,'\s][0-9]{3})([.,]0{1,2})?", station)
    if not number:
        return unicodedata.normalize("NFC", station)
    return re.sub(r"[^0-9]", "", number[1]).zfill(5)


def station_places(path: Path | None) -> Places:
    """The shipped table of stations. Those in the user's file, if one is given, replace them."""
    places = {
        row["station"]: (float(row["latitude"]), float(row["longitude"]))
        for row in shipped_rows("coding", "stations.csv")
    }
    if path is None:
        return places
    with naming(path):
        return places | places_in(read_text(path))


def places_in(text: str) -> Places:
    """The stations in IGRA's station list, or in CSV. Raises InputError for a bad line of CSV."""
    if _IGRA_LINE.search(text):
        return _places_in_igra_list(text)
    table = table_in(text, _COLUMNS, needed=list(_COLUMNS))
    if table is None or not table.rows:
        raise InputError(
            "It lists no stations", "Give CSV with the columns station, latitude and longitude"
        )
    places: Places = {}
    for row in table.rows:
        try:
            _add_station(places, row)
        except ValueError as error:
            raise InputError(f"Line {row.line} cannot be used: {error}", "Correct it") from error
    return places


def _places_in_igra_list(text: str) -> Places:
    places = {}
    for identifier, latitude, longitude in _IGRA_LINE.findall(text):
        is_fixed = abs(float(latitude)) <= 90  # the list gives a ship an impossible latitude
        if is_fixed:
            places[station_name(identifier)] = (float(latitude), float(longitude))
    return places


def _add_station(places: Places, row: Row) -> None:
    station = wmo_number(row.text("station"))
    if not re.fullmatch(r"\w[\w .'/-]*", station):
        raise ValueError(f"its station, {station[:20]!r}, is no number or name")
    latitude, longitude = place_in(row)
    if math.isnan(latitude):
        raise ValueError(f"the latitude or longitude of {station} is missing")
    if station in places and places[station] != (latitude, longitude):
        raise ValueError(f"{station} is listed before, at another place")
    places.setdefault(station, (latitude, longitude))
