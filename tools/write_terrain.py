"""Write tovs/data/terrain.npz: quarter-degree means of pvlib's altitude map.

On the ice caps, the heights are GFS's.

usage: python tools/write_terrain.py REFERENCE_FOLDER
"""

import sys
from importlib.resources import files
from pathlib import Path

import h5py
import numpy as np
from fields import gfs_field
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import distance_transform_edt

from tovs.land import is_land, is_ocean
from tovs.statistics import mean_of
from tovs.tables import shipped_path


def main():
    with h5py.File(files("pvlib") / "data/Altitude.h5") as file:
        code = file["Altitude"][:][::-1]
    latitude, longitude = np.meshgrid(
        np.arange(2160) / 12 - 89.96, np.arange(4320) / 12 - 179.96, indexing="ij"
    )
    height_m = np.where(code == 255, np.nan, code * 28.0 - 450)
    # The map has the beds of lakes, and the rock under Greenland's ice.
    height_m[~is_land(latitude, longitude)] = np.nan
    coarse_m = mean_of(height_m.reshape(720, 3, 1440, 3), (1, 3))
    shores = distance_transform_edt(np.isnan(coarse_m), return_distances=False, return_indices=True)
    coarse_m = coarse_m[tuple(shores)] * ~is_ocean(latitude, longitude).reshape(
        720, 3, 1440, 3
    ).all((1, 3))
    latitude, longitude = latitude[1::3, 1::3], longitude[1::3, 1::3]
    orography = gfs_field(Path(sys.argv[1]), "orog")[0]
    axes = np.linspace(-90, 90, 73), np.linspace(0, 360, 145)
    model_m = RegularGridInterpolator(axes, np.column_stack([orography, orography[:, 0]]))(
        (latitude, longitude % 360)
    )
    greenland = (
        (latitude > 60)
        & (longitude > -73)
        & (longitude < -18)
        & (model_m > coarse_m + 300)
        & is_land(latitude, longitude)
    )
    coarse_m = np.where((latitude < -60) | greenland, np.maximum(model_m, 0), coarse_m)
    np.savez_compressed(
        shipped_path("tovs", "terrain.npz"), height_dam=np.rint(coarse_m / 10).astype(np.int16)
    )


if __name__ == "__main__":
    main()
