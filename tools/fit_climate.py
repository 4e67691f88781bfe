"""Write retrieval/data/climate.npz (the means) and air_masses.npz (the departures from them).

usage: python tools/fit_climate.py REFERENCE_FOLDER

It then prints how far real air is from the climatology. None of those temperatures went into the
means; January's and June's humidity did, over land.
"""

import sys
from pathlib import Path

import climate_means as means
import climate_sources as sources
import climate_weather as weather
import numpy as np

from retrieval import climatology
from retrieval.inversion import state
from tovs.statistics import rms_of
from tovs.tables import shipped_path


def save(name, tables):
    np.savez_compressed(shipped_path("retrieval", name), **tables)
    climatology.forget_tables()


def report(name, columns):
    samples = weather.samples_of(columns, worth=1.0)
    nodes_hpa = state.TEMPERATURE_HPA
    is_in_air = nodes_hpa < samples.climate[:, [state.PRESSURE]]
    temperature_k = np.where(is_in_air, samples.departure[:, state.TEMPERATURE], np.nan)
    lower_k = rms_of(temperature_k[:, (nodes_hpa <= 850) & (nodes_hpa >= 300)])
    upper_k = rms_of(temperature_k[:, (nodes_hpa <= 250) & (nodes_hpa >= 10)])
    log_water = rms_of(samples.departure[:, state.WATER][:, state.WATER_HPA >= 400])
    print(f"{name:22} {lower_k:12.2f} {upper_k:11.2f} {log_water:10.2f}")


def main(reference):
    era = sources.era_interim(reference)
    january, ozone_kg_per_kg, total_ozone_du = sources.january_gfs(reference)
    june = sources.june_ncep(reference)
    ascents = sources.december_ascents(
        reference, state.TEMPERATURE_HPA[state.TEMPERATURE_HPA >= 30]
    )
    north_america = sources.september_nam(reference)
    log_ozone = means.log_ozone_profiles(reference, january, ozone_kg_per_kg, total_ozone_du)

    tables = means.surface_maps(reference)
    save("climate.npz", tables)  # the maps of the air need the map of land
    tables |= means.zonal_tables(era)
    tables |= means.map_tables(sources.merra_2004(reference), era, january, june)
    tables |= means.ozone_table(january.latitude, log_ozone)
    save("climate.npz", tables)
    save("air_masses.npz", weather.weather_tables(era, january, log_ozone, ascents, north_america))

    print("rms from the climatology  850-300 hPa, K  250-10 hPa, K  log water")
    report("a January day", january)
    report("the mean June", june)
    report("a September day", north_america)
    report("December's radiosondes", ascents)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
