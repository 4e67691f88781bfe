"""Where the upper-air stations are."""

import math
import re
from pathlib import Path

from coding.sondes.igra import station_name
from coding.tables import place_in, table_in
from tovs.errors import InputError
from tovs.tables import shipped_rows
from tovs.user_files import read_text

Places = dict[str, tuple[float, float]]
_COLUMNS = {
    "station": ("station", "wmo", "id", "station_id", "wmo_id", "number"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon"),
}
_IGRA_LINE = re.compile(r"^([A-Z]{2}[A-Z0-9]{9}) +(-?[0-9]+\.[0-9]{4}) +(-?[0-9]+\.[0-9]{4}) ", re.MULTILINE)


def wmo_number(station: str) -> str:
    """With the leading zeros that a spreadsheet drops."""
    whole = re.fullmatch(r"([0-9]{1,5})([.,]0+)?", station)
    return whole[1].zfill(5) if whole else station


def station_places(path: Path | None) -> Places:
    """The shipped table, with the user's over it."""
    shipped = {
        row["station"]: (float(row["latitude"]), float(row["longitude"]))
        for row in shipped_rows("coding", "stations.csv")
    }
    try:
        return shipped | (places_in(read_text(path)) if path else {})
    except InputError as error:
        error.path = path
        raise


def places_in(text: str) -> Places:
    """From CSV, or from IGRA's station list."""
    if listed := _IGRA_LINE.findall(text):
        return {
            station_name(name): (float(north), float(east)) for name, north, east in listed if abs(float(north)) <= 90
        }
    table = table_in(text, _COLUMNS, list(_COLUMNS))
    if not table or not table[1]:
        raise InputError("It lists no stations", "Give CSV with the columns station, latitude and longitude")
    places: Places = {}
    for row in table[1]:
        try:
            station, place = wmo_number(row.text("station")), place_in(row)
            if not re.fullmatch(r"\w+", station) or math.isnan(place[0]):
                raise ValueError("its station or place is missing or garbled")
            if places.setdefault(station, place) != place:
                raise ValueError(f"{station} is listed before, at another place")
        except ValueError as error:
            raise InputError(f"Line {row.line} cannot be used: {error}", "Correct it") from error
    return places
