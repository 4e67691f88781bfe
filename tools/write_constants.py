"""Write calib/data/<satellite>.toml from the reference tables.

usage: python tools/write_constants.py REFERENCE_FOLDER
"""

import csv
import json
import sys
from pathlib import Path

from tovs.planck import GHZ_PER_WAVENUMBER
from tovs.satellites import all_satellites
from tovs.tables import shipped_path

UNITS = ("A1-1", "A1-2", "A2")


def rows(name, **wanted):
    with (Path(sys.argv[1]) / "constants" / f"{name}.csv").open() as file:
        return [row for row in csv.DictReader(file) if all(row[key] == value for key, value in wanted.items())]


def numbers(table, *prefixes):
    """The columns whose names begin so; one column is given flat."""
    values = [[float(row[next(k for k in row if k.startswith(p))] or "nan") for p in prefixes] for row in table]
    return [row[0] for row in values] if len(prefixes) == 1 else values


def sources(*tables):
    return "; ".join(dict.fromkeys(row["source"].split(";")[0] for table in tables for row in table))


def hirs(name):
    channels, stand_in = rows("hirs_channels", satellite=name), {}
    warm = rows("hirs_target_thermometers", satellite=name, target="warm")
    sensors = [row for row in warm if row["status"] in ("use", "inferred")]
    if not sensors:
        sensors = rows("hirs_target_thermometers", satellite="NOAA-9", target="warm", status="use")
        stand_in["prt"] = "the warm target's thermometers are NOAA-9's (known HIRS/2 units agree within 0.06 K)"
    elif sensors[0]["status"] == "inferred":
        stand_in["prt"] = "the constant terms of the warm target's thermometers are inferred, and may be 0.7 K too low"
    return {
        "source": sources(channels, sensors),
        "wavenumber": numbers(channels, "wavenumber"),
        "b": numbers(channels, "b_K"),
        "c": [float(row["c"]) for row in channels],
        "prt": numbers(sensors, *(f"a{power}_" for power in range(6))),
        "noise": numbers(rows("hirs_nominal_noise")[:19], "specified"),
    }, stand_in


def avhrr(name):
    thermal, visible, sensors = (rows(f"avhrr_{part}", satellite=name) for part in ("thermal", "visible", "prt"))
    doubts = {"NOAA-15": "channel 3A's slope looks like a placeholder", "NOAA-18": "channel 3A's slope is doubtful"}
    return {
        "source": sources(thermal, visible, sensors),
        "wavenumber": numbers(thermal, "centroid"),
        "b": numbers(thermal, "A_K"),
        "c": numbers(thermal, "B"),
        "space_radiance": numbers(thermal, "space"),
        "nonlinearity": numbers(thermal, "b0", "b1", "b2"),
        "prt": numbers(sensors, *(f"d{power}_" for power in range(5))),
        "dark_count": numbers(visible, "dark"),
        "gain_switch": numbers(visible, "gain"),
        "slope": numbers(visible, "s0", "s1", "s2"),
    }, {"slope": doubts[name]} if name in doubts else {}


def msu(name):
    bands = rows("microwave_passbands", instrument="MSU")
    return {
        "source": sources(bands) + " (nominal frequencies)",
        "wavenumber": [round(ghz / GHZ_PER_WAVENUMBER, 6) for ghz in numbers(bands, "centre")],
    }, {}


def ssu(name):
    own = rows("ssu_channels", satellite=name)
    channels = own or rows("ssu_channels", satellite="NOAA-6")
    return {
        "source": sources(channels),
        "wavenumber": numbers(channels, "wavenumber"),
        "b": numbers(channels, "b_K"),
        "c": [float(row["c"]) for row in channels],
    }, {} if own else {"wavenumber": "the wavenumbers are those of NOAA-6's SSU"}


def amsua(name):
    bands = rows("microwave_passbands", satellite=name, instrument="AMSU-A")
    table = {"wavenumber": [round(ghz / GHZ_PER_WAVENUMBER, 6) for ghz in numbers(bands, "centre")]}
    channels = [row for row in rows("amsua_channels", satellite=name) if row["oscillator"] != "2"]
    sensors = rows("amsua_prt", satellite=name)
    antenna = rows("microwave_antenna_fractions", satellite=name, instrument="AMSU-A")
    if channels:
        loads = [row for row in sensors if "warm load" in row["role"]]
        shelves = rows("amsua_reference_temperatures", satellite=name, applies_to="RF shelf")
        assert [row["antenna_unit"] for row in shelves] == list(UNITS)
        table |= {
            "cold_correction": numbers(channels, "cold"),
            "warm_correction": numbers(channels, *(f"warm_correction_{at}" for at in ("low", "mid", "high"))),
            "nonlinearity": numbers(channels, "u_low", "u_mid", "u_high"),
            "shelf_temperatures": numbers(shelves, "low", "mid", "high"),
            "shelf_prt": numbers([row for row in sensors if "shelf" in row["role"]], "f0", "f1", "f2", "f3"),
            "prt": numbers(loads, "f0", "f1", "f2", "f3"),
            "prt_weight": numbers(loads, "weight"),
        }
    if antenna:
        shares = numbers(antenna, "space")
        table["antenna_space_fraction"] = [shares[first : first + 30] for first in range(0, len(shares), 30)]
    return {"source": sources(bands, channels, sensors, antenna), **table}, {}


def toml_value(value):
    text = json.dumps(value).replace("NaN", "nan")
    return text.replace("[[", "[\n  [").replace("], [", "],\n  [").replace("]]", "],\n]")


def main():
    for satellite in all_satellites():
        lines = [
            f"# {satellite.name}. Written by tools/write_constants.py; docs/inputs.md explains the keys,"
            " NOTICE the sources."
        ]
        for key in satellite.instruments:
            table, stand_in = {"hirs": hirs, "avhrr": avhrr, "msu": msu, "ssu": ssu, "amsua": amsua}[key](
                satellite.name
            )
            table |= {f"stand_in.{constant}": words for constant, words in stand_in.items()}
            lines += ["", f"[{key}]", *(f"{name} = {toml_value(value)}" for name, value in table.items())]
        path = shipped_path("calib", f"{satellite.key}.toml")
        path.parent.mkdir(exist_ok=True)
        path.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
