"""The reference GFS field, for the programs here."""

import eccodes
import numpy as np

GFS = "samples/weather/gfs_2011011012_f120_subset.grib2"
GFS_SHAPE = (73, 144)


def gfs_field(reference, short_name):
    """By level, (latitude from the south, longitude from Greenwich)."""
    by_level = {}
    with (reference / GFS).open("rb") as file:
        while message := eccodes.codes_grib_new_from_file(file):
            if eccodes.codes_get(message, "shortName") == short_name:
                from_north = np.reshape(eccodes.codes_get_values(message), GFS_SHAPE)
                by_level[eccodes.codes_get(message, "level")] = from_north[::-1]
            eccodes.codes_release(message)
    return by_level
