"""Write coding/data/stations.csv: the places of the upper-air stations that have a WMO number.

usage: python tools/write_stations.py igra2-station-list.txt
"""

import sys
from pathlib import Path

from coding.sondes.stations import places_in
from tovs.tables import shipped_path

FIRST_SATELLITE_YEAR = 1978

# Where a number was used twice, the later station comes last, and stays.
lines = sorted(Path(sys.argv[1]).read_text().splitlines(), key=lambda line: line[77:81])
places = places_in("\n".join(line for line in lines if int(line[77:81]) >= FIRST_SATELLITE_YEAR))
rows = [f"{name},{north:.2f},{east:.2f}" for name, (north, east) in sorted(places.items()) if name.isdigit()]
head = ["# From NOAA's Integrated Global Radiosonde Archive, version 2.", "station,latitude,longitude"]
target = shipped_path("coding", "stations.csv")
target.parent.mkdir(exist_ok=True)
target.write_text("\n".join([*head, *rows, ""]))
