"""Write coding/data/stations.csv: the places of the upper-air stations that have a WMO number.

usage: python tools/write_stations.py igra2-station-list.txt
"""

import sys
from pathlib import Path

from coding.sondes.stations import places_in
from tovs.tables import shipped_path

FIRST_SATELLITE_YEAR = 1978  # the launch of TIROS-N


def last_year(line: str) -> int:
    """The last year with an ascent, from a line of IGRA's station list."""
    return int(line[77:81])


def main(station_list: Path) -> None:
    lines = station_list.read_text().splitlines()
    lines = [line for line in lines if last_year(line) >= FIRST_SATELLITE_YEAR]
    # Where a number was used twice, the later station comes last, and so it stays.
    lines.sort(key=last_year)
    places = places_in("\n".join(lines))

    rows = [
        "# From NOAA's Integrated Global Radiosonde Archive, version 2.",
        "station,latitude,longitude",
    ]
    for station, (latitude, longitude) in sorted(places.items()):
        if station.isdigit():
            rows.append(f"{station},{latitude:.2f},{longitude:.2f}")

    target = shipped_path("coding", "stations.csv")
    target.parent.mkdir(exist_ok=True)
    target.write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
