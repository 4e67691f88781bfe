"""Write retrieval/data/biases.json: the radiance biases for which there is evidence.

usage: python tools/fit_biases.py REFERENCE_FOLDER

Windows get no bias, since their departures are mostly cloud and ground.
"""

import csv
import json
import sys
from pathlib import Path

import numpy as np
import xarray as xr

from calib.antenna import scene_temperature_k
from calib.constants import constants_of
from retrieval.instruments import treatment_of
from tovs.instruments import AMSUA, HIRS, MSU, SSU
from tovs.land import is_land
from tovs.satellites import satellite_named
from tovs.statistics import median_of
from tovs.tables import shipped_path

# The forecast gives AMSU-A 5 to 11 to about 0.2 K. Chosen: it is less sure of the ground in
# channel 4, and of the upper stratosphere.
AMSUA_ERROR_K = {4: 0.3, **dict.fromkeys(range(5, 12), 0.2), 12: 0.4, 13: 0.6, 14: 1.0}
SEES_THE_SURFACE = (4, 5)  # these are fitted over open sea alone
ICE_FREE_WITHIN_DEG = 55
# Chosen: a mean over the scan and over one day, against a reanalysis of 1979, is sure to no more
# than half of the scatter about it.
SHARE_OF_SCATTER = 0.5


def real_and_twin(reference):
    """NOAA-19's real AMSU-A views, and the same as a weather model computed them."""
    real = xr.load_dataset(reference / "views/noaa19_amsua_20211211.nc")
    twin = xr.load_dataset(reference / "views/noaa19_amsua_20211211.twin.nc")
    return real, twin


def amsua_bias(real, twin):
    """The median departure at each scan position. Those with no view take the nearest's."""
    position = real["amsua_scan_position"].values
    constants = constants_of(satellite_named("NOAA-19"), AMSUA.key, None)
    scene_k = scene_temperature_k(real["amsua_antenna_temperature"].values, position, constants)
    departure_k = scene_k - twin["amsua_brightness_temperature"].values

    latitude = real["latitude"].values
    is_open_sea = ~is_land(latitude, real["longitude"].values)
    is_open_sea &= abs(latitude) < ICE_FREE_WITHIN_DEG
    departure_k[np.ix_(~is_open_sea, AMSUA.indices_of(SEES_THE_SURFACE))] = np.nan
    departure_k[:, AMSUA.indices_of(treatment_of(AMSUA).window_channels)] = 0

    seen = np.unique(position)
    medians_k = np.array([median_of(departure_k[position == own], 0) for own in seen])
    every_position = np.arange(1, AMSUA.spots + 1)
    by_position_k = np.transpose([np.interp(every_position, seen, own) for own in medians_k.T])
    return {
        "satellite": "NOAA-19",
        "instrument": AMSUA.key,
        "date": "2021-12-11",
        "source": "real views against NASA's short forecast",
        "by_position_k": by_position_k.round(2).tolist(),
        "error_k": [AMSUA_ERROR_K.get(channel) for channel in AMSUA.channels],
    }


def tiros_n_bias(rows, instrument):
    """A channel that the table lacks stays unknown."""
    treatment = treatment_of(instrument)
    bias_k = dict.fromkeys(treatment.channels, 0.0)
    error_k = dict.fromkeys(treatment.channels)
    for row in rows:
        channel = int(row["channel"])
        if row["instrument"] == instrument.title and channel not in treatment.window_channels:
            bias_k[channel] = float(row["mean_K"])
            error_k[channel] = round(SHARE_OF_SCATTER * float(row["spread_after_correction_K"]), 2)
    return {
        "satellite": "TIROS-N",
        "instrument": instrument.key,
        "date": rows[0]["date"],
        "source": "departures from a reanalysis in a GSI log (NOAA-PSL/score-hv)",
        "by_position_k": [list(bias_k.values())],
        "error_k": list(error_k.values()),
    }


def main(reference):
    with (reference / "constants/real_departures.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    entries = [tiros_n_bias(rows, instrument) for instrument in (HIRS, MSU, SSU)]
    entries.append(amsua_bias(*real_and_twin(reference)))
    lines = ",\n".join(json.dumps(entry) for entry in entries)
    shipped_path("retrieval", "biases.json").write_text(f"[\n{lines}\n]\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
