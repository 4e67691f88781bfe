"""Radiosondes in any format.

Reading takes two steps. `read_sondes` tells a file's format by its content, and gives the ascents
as the file has them, which may be in parts. `joined` then merges the parts from all the files.
"""

from coding.sondes.ascent import Ascent, Reading
from coding.sondes.formats import ascents_in, read_sondes
from coding.sondes.merging import joined
from coding.sondes.stations import station_places

__all__ = ["Ascent", "Reading", "ascents_in", "joined", "read_sondes", "station_places"]
