"""Write calib/data/<satellite>.toml from the reference tables.

usage: python tools/write_constants.py REFERENCE_FOLDER

calib/declarations.py says what each constant means.
"""

import csv
import json
import sys
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

from calib.declarations import CALIBRATIONS
from tovs.instruments import AMSUA, AMSUB, AVHRR, HIRS, MHS, MSU, SSU
from tovs.planck import GHZ_PER_WAVENUMBER
from tovs.satellites import all_satellites
from tovs.tables import shipped_path

AMSUA_UNITS = ["A1-1", "A1-2", "A2"]
SHELF_LEVELS = ["low", "mid", "high"]
DOUBTFUL_AVHRR_SLOPES = {
    "NOAA-15": "channel 3A's slope looks like a placeholder",
    "NOAA-18": "channel 3A's slope is doubtful",
}
# Chosen: the thinner a cell's gas, the less radiance it modulates, and so the more noise it has.
SSU_NOISE_K = [0.5, 1.0, 2.0]
# On real NOAA-18, channel 1's oscillator reads this much below channel 5's.
MHS_RESERVE_SENSOR_K = -1.8
MHS_SCAN_PROFILES = 4


@dataclass
class Table:
    """One instrument's part of a file."""

    source: str
    constants: dict
    stand_ins: dict = field(default_factory=dict)  # in words, by the constants' names


def rows(table_name, **wanted):
    """The rows of a reference table that have the wanted values in these columns."""
    path = Path(sys.argv[1]) / "constants" / f"{table_name}.csv"
    with path.open() as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def number(row, prefix):
    """The value in the first column whose name begins so. An empty cell is NaN."""
    name = next(name for name in row if name.startswith(prefix))
    return float(row[name] or "nan")


def column(table, prefix):
    return [number(row, prefix) for row in table]


def columns(table, prefixes):
    """A list of these columns' values for each row."""
    values = []
    for row in table:
        values.append([number(row, prefix) for prefix in prefixes])
    return values


def sources_of(table):
    """The sources of these rows, each once, without the notes that follow a semicolon."""
    names = [row["source"].split(";")[0] for row in table]
    return "; ".join(dict.fromkeys(names))


def infrared_band(channels):
    return {
        "wavenumber": column(channels, "wavenumber"),
        "b": column(channels, "b_K"),
        "c": [float(row["c"]) for row in channels],
    }


def microwave_band(passbands):
    frequencies_ghz = column(passbands, "centre")
    return {"wavenumber": [round(ghz / GHZ_PER_WAVENUMBER, 6) for ghz in frequencies_ghz]}


def hirs_table(satellite_name):
    channels = rows("hirs_channels", satellite=satellite_name)
    listed = rows("hirs_target_thermometers", satellite=satellite_name, target="warm")
    thermometers = [row for row in listed if row["status"] in ("use", "inferred")]
    stand_ins = {}
    if not thermometers:
        thermometers = rows(
            "hirs_target_thermometers", satellite="NOAA-9", target="warm", status="use"
        )
        stand_ins["prt"] = (
            "the warm target's thermometers are NOAA-9's (known HIRS/2 units agree within 0.06 K)"
        )
    elif thermometers[0]["status"] == "inferred":
        stand_ins["prt"] = (
            "the constant terms of the warm target's thermometers are inferred,"
            " and may be 0.7 K too low"
        )
    constants = infrared_band(channels)
    constants["prt"] = columns(thermometers, [f"a{power}_" for power in range(6)])
    constants["noise"] = column(rows("hirs_nominal_noise")[: HIRS.channel_count], "specified")
    return Table(sources_of(channels + thermometers), constants, stand_ins)


def avhrr_table(satellite_name):
    thermal = rows("avhrr_thermal", satellite=satellite_name)
    solar = rows("avhrr_visible", satellite=satellite_name)
    thermometers = rows("avhrr_prt", satellite=satellite_name)
    constants = {
        "wavenumber": column(thermal, "centroid"),
        "b": column(thermal, "A_K"),
        "c": column(thermal, "B"),
        "space_radiance": column(thermal, "space"),
        "nonlinearity": columns(thermal, ["b0", "b1", "b2"]),
        "prt": columns(thermometers, [f"d{power}_" for power in range(5)]),
        "dark_count": column(solar, "dark"),
        "gain_switch": column(solar, "gain"),
        "slope": columns(solar, ["s0", "s1", "s2"]),
    }
    stand_ins = {}
    if satellite_name in DOUBTFUL_AVHRR_SLOPES:
        stand_ins["slope"] = DOUBTFUL_AVHRR_SLOPES[satellite_name]
    return Table(sources_of(thermal + solar + thermometers), constants, stand_ins)


def msu_table(satellite_name):
    """The same for every satellite."""
    passbands = rows("microwave_passbands", instrument="MSU")
    noise = rows("microwave_noise", instrument=MSU.title)
    constants = microwave_band(passbands) | {"noise_k": column(noise, "nedt")}
    return Table(f"{sources_of(passbands + noise)} (nominal frequencies)", constants)


def ssu_table(satellite_name):
    channels = rows("ssu_channels", satellite=satellite_name)
    stand_ins = {}
    if not channels:
        channels = rows("ssu_channels", satellite="NOAA-6")
        stand_ins["wavenumber"] = "the wavenumbers are those of NOAA-6's SSU"
    stand_ins["noise_k"] = "no noise is known for SSU, so 0.5, 1 and 2 K are chosen"
    constants = infrared_band(channels) | {"noise_k": SSU_NOISE_K}
    return Table(sources_of(channels), constants, stand_ins)


def antenna_rows(satellite_name, instrument):
    table_name = "microwave_antenna_fractions"
    return rows(table_name, satellite=satellite_name, instrument=instrument.title)


def antenna_and_noise(instrument, antenna, noise):
    fractions = column(antenna, "space")
    starts = range(0, len(fractions), instrument.spots)
    by_channel = [fractions[start : start + instrument.spots] for start in starts]
    return {"antenna_space_fraction": by_channel, "noise_k": column(noise, "nedt")}


def amsua_table(satellite_name):
    passbands = rows("microwave_passbands", satellite=satellite_name, instrument="AMSU-A")
    # Channels 9 to 14 have a second row, for their spare oscillator.
    listed = rows("amsua_channels", satellite=satellite_name)
    channels = [row for row in listed if row["oscillator"] != "2"]
    thermometers = rows("amsua_prt", satellite=satellite_name)
    noise = rows("microwave_noise", instrument=AMSUA.title)
    antenna = antenna_rows(satellite_name, AMSUA)
    stand_ins = {}
    if not antenna:
        antenna = antenna_rows("NOAA-15", AMSUA)
        stand_ins["antenna_space_fraction"] = "the antenna correction is NOAA-15's, as in CRTM"

    constants = microwave_band(passbands)
    if channels:
        constants |= amsua_calibration(satellite_name, channels, thermometers)
    constants |= antenna_and_noise(AMSUA, antenna, noise)
    source = sources_of(passbands + channels + thermometers + antenna + noise)
    return Table(source, constants, stand_ins)


def amsua_calibration(satellite_name, channels, thermometers):
    in_targets = [row for row in thermometers if "warm load" in row["role"]]
    on_shelves = [row for row in thermometers if "shelf" in row["role"]]
    shelves = rows("amsua_reference_temperatures", satellite=satellite_name, applies_to="RF shelf")
    assert [row["antenna_unit"] for row in shelves] == AMSUA_UNITS
    cubic = ["f0", "f1", "f2", "f3"]
    return {
        "cold_correction": column(channels, "cold"),
        "warm_correction": columns(channels, [f"warm_correction_{at}" for at in SHELF_LEVELS]),
        "nonlinearity": columns(channels, [f"u_{at}" for at in SHELF_LEVELS]),
        "shelf_temperatures": columns(shelves, SHELF_LEVELS),
        "shelf_prt": columns(on_shelves, cubic),
        "prt": columns(in_targets, cubic),
        "prt_weight": column(in_targets, "weight"),
    }


def reference_toml(instrument, satellite_name):
    name = f"{instrument.key}_{satellite_name.lower().replace('-', '')}.toml"
    return tomllib.loads((Path(sys.argv[1]) / "constants" / name).read_text())


def amsub_table(satellite_name):
    given = reference_toml(AMSUB, satellite_name)
    antenna = antenna_rows(satellite_name, AMSUB)
    noise = rows("microwave_noise", instrument=AMSUB.title)
    constants = {
        "wavenumber": given["channels"]["wavenumber"],
        "b": given["band_correction"]["b_K"],
        "c": given["band_correction"]["c"],
        **antenna_and_noise(AMSUB, antenna, noise),
    }
    stand_ins = {}
    if satellite_name != "NOAA-16":
        stand_ins["b"] = "the corrections for the channels' widths are NOAA-16's"
    return Table(f"real Level 1c; CRTM; {sources_of(antenna + noise)}", constants, stand_ins)


def mhs_table(satellite_name):
    given = reference_toml(MHS, satellite_name)
    antenna = antenna_rows(satellite_name, MHS)
    noise = rows("microwave_noise", instrument=AMSUB.title)
    sides = ["side_a", "side_b"]
    cold = given["cold_correction_K"]
    curvature = given["nonlinearity"]
    main_sensor_k = curvature["h5_oscillator_K"]
    inferred_reserve_k = [round(kelvin + MHS_RESERVE_SENSOR_K, 2) for kelvin in main_sensor_k]
    oscillator_a = curvature["u_oscillator_a"]
    oscillator_b = curvature.get("u_oscillator_b", oscillator_a)
    constants = {
        "wavenumber": given["channels"]["wavenumber"],
        "b": given["channels"]["b_K"],
        "c": given["channels"]["c"],
        "resistors": [given["reference_resistors_ohm"][side] for side in sides],
        "prt": [given["load_thermometers"][side] for side in sides],
        "prt_weight": [1] * 5,  # the sources differ, and FIDUCEO takes a plain mean
        "thermistor": given["thermistor"]["polynomial"],
        "cold_correction": cold.get("profiles") or [cold["all_profiles"]] * MHS_SCAN_PROFILES,
        "nonlinearity": [list(zip(*u, strict=True)) for u in (oscillator_a, oscillator_b)],
        "instrument_temperatures": [
            main_sensor_k,
            curvature.get("h1_oscillator_K", inferred_reserve_k),
        ],
        **antenna_and_noise(MHS, antenna, noise),
    }
    stand_ins = {"noise_k": "no noise is known for MHS, so that specified for AMSU-B is taken"}
    if satellite_name == "NOAA-18":
        stand_ins["prt"] = "the warm target's thermometers are NOAA-19's"
        stand_ins["resistors"] = (
            "the reference resistors are NOAA-19's (known units agree to 0.1 K)"
        )
        stand_ins["nonlinearity"] = "the spare oscillators have the main ones' non-linearity"
    return Table(f"SatDump; {sources_of(antenna + noise)}", constants, stand_ins)


TABLE_MAKERS = {
    HIRS.key: hirs_table,
    AVHRR.key: avhrr_table,
    MSU.key: msu_table,
    SSU.key: ssu_table,
    AMSUA.key: amsua_table,
    AMSUB.key: amsub_table,
    MHS.key: mhs_table,
}


def toml_line(name, value):
    """A list of lists gets a line for each."""
    text = json.dumps(value).replace("NaN", "nan")
    text = text.replace("[[", "[\n  [").replace("], [", "],\n  [").replace("]]", "],\n]")
    return f"{name} = {text}"


def toml_text(satellite):
    lines = [
        f"# {satellite.name}. Written by tools/write_constants.py;"
        " docs/constants.md explains the keys, NOTICE the sources."
    ]
    for key, calibration in CALIBRATIONS.items():
        if satellite.name not in calibration.instrument.satellites:
            continue
        table = TABLE_MAKERS[key](satellite.name)
        lines += ["", f"[{key}]", toml_line("source", table.source)]
        lines += [toml_line(name, value) for name, value in table.constants.items()]
        lines += [toml_line(f"stand_in.{name}", words) for name, words in table.stand_ins.items()]
    return "\n".join(lines) + "\n"


def main():
    for satellite in all_satellites():
        path = shipped_path("calib", f"{satellite.key}.toml")
        path.parent.mkdir(exist_ok=True)
        path.write_text(toml_text(satellite))


if __name__ == "__main__":
    main()
