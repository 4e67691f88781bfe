"""The readers of radiosondes, sea temperatures and ozone: on literal text, and on real files."""

import io
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from coding.dating import Calendar, UndatedError
from coding.ozone import read_ozone
from coding.sea_temperatures import read_sea_temperatures, sea_temperatures_in
from coding.sondes import ascents_in, joined, read_sondes, station_places
from coding.sondes.levels import Level, merged_levels
from coding.sondes.stations import places_in
from tests import examples
from tovs.errors import InputError
from tovs.levels import STANDARD_HPA

JANUARY = Calendar(month=datetime(2003, 1, 1))


def whole_ascents(text):
    return joined(ascents_in(text, "file", JANUARY).ascents, station_places(None))


def level_at(ascent, pressure_hpa):
    (row,) = ascent.levels[ascent.levels[:, 0] == pressure_hpa]
    return Level(*row.tolist())


def test_temp_parts_are_merged_and_placed():
    land, ship = whole_ascents(examples.TEMP)
    assert land.station == "47646"
    assert land.time == datetime(2003, 1, 15)
    assert round(land.latitude) == 36

    standard_hpa = [1000, 925, 850, 700, 500, 400, 300, 250, 200, 150, 100, 70, 50, 30]
    other_hpa = [1018, 900, 555, 310]  # the surface, two significant levels and the tropopause
    assert land.levels[:, 0].tolist() == sorted(standard_hpa + other_hpa, reverse=True)
    assert level_at(land, 850) == (850, 266.85, 260.85)
    assert level_at(land, 900) == (900, 270.65, 265.65)
    assert np.isnan(level_at(land, 30).dew_point_k)

    assert (ship.station, ship.latitude, ship.longitude) == ("JGQH", 30.1, 137.2)
    assert level_at(ship, 850) == (850, 280.15, 278.15)


def test_a_correction_wins_and_a_garbled_report_is_named():
    corrections = (
        "USJP01 RJTD 150000 CCA\n"
        "TTAA 6500/ 47646 99018 04656 ///// 85472 10356=\n"
        "TTAA 6500/ 47401 99018 04656 ///// 854Z2 103=\n"
    )
    reading = ascents_in(corrections + examples.TEMP, "file", JANUARY)
    (fault,) = reading.faults
    assert "47401" in fault
    assert reading.empty_count == 1
    partly_garbled, corrected, _ = joined(reading.ascents, {})
    assert partly_garbled.levels[:, 0].tolist() == [1018]
    assert level_at(corrected, 850).temperature_k == 262.85


def test_levels_are_sorted_and_the_one_with_humidity_stays():
    levels = [
        Level(500, 250, np.nan),
        Level(500, 251, 240),
        Level(850, 270, 280),  # a dew point far above the temperature
        Level(700, 20, np.nan),  # Celsius
    ]
    np.testing.assert_array_equal(merged_levels(levels), [[850, 270, np.nan], [500, 251, 240]])


def test_igra():
    (ascent,) = whole_ascents(examples.IGRA)
    assert level_at(ascent, 1018) == (1018, 277.75, 271.75)
    # This level has a relative humidity of 63 %, and no depression.
    assert level_at(ascent, 850).dew_point_k == pytest.approx(260.9, abs=0.15)


def test_wyoming():
    (ascent,) = whole_ascents(examples.WYOMING)
    assert level_at(ascent, 1018) == (1018, 277.75, 271.75)
    assert np.isnan(level_at(ascent, 300).dew_point_k)


CHANGES_TO_CSV = {
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "a missing latitude": lambda text: text.replace("50.22", "", 1),
    "a title, tabs, capitals and a lost zero": lambda text: (
        "Our ascents\n\n" + text.replace(",", "\t").replace("03808", "3808").upper()
    ),
    "a time zone and a mark for missing": lambda text: text.replace(
        "T00:00:00Z", " 09:00+09:00"
    ).replace("227.05,", "227.05,-9999"),
}


@pytest.mark.parametrize("change", CHANGES_TO_CSV)
def test_csv_as_people_save_it(change):
    (original,) = whole_ascents(examples.SONDE_CSV)
    (changed,) = whole_ascents(CHANGES_TO_CSV[change](examples.SONDE_CSV))
    assert (changed.station, changed.time, changed.longitude) == ("03808", original.time, -5.33)
    np.testing.assert_array_equal(changed.levels, original.levels)


@pytest.mark.parametrize(
    ("old", "new"),
    [("2003-01-15T00:00:00Z", "01/02/2003 00:00"), ("277.75", "4.6")],
)
def test_what_could_be_misread_is_named(old, new):
    reading = ascents_in(examples.SONDE_CSV.replace(old, new), "file", JANUARY)
    assert "line 2" in reading.faults[0]


def test_a_station_list_with_swapped_columns_is_refused():
    with pytest.raises(InputError, match="Line 2"):
        places_in("station,latitude,longitude\n47646,140.13,36.06\n")


def test_the_month_comes_from_the_name_of_the_file():
    assert Calendar().dated(31, 23, "47646_2003020100.txt").time == datetime(2003, 1, 31, 23)


def test_the_month_comes_from_the_passes_only_if_they_settle_it():
    one_month = Calendar(passes=[datetime(2003, 1, 31, 23)])
    assert one_month.dated(1, 0, "temp.txt").time == datetime(2003, 2, 1)
    two_months = Calendar(passes=[datetime(2003, 1, 15), datetime(2003, 2, 15)])
    with pytest.raises(UndatedError):
        two_months.dated(15, 0, "temp.txt")


def test_ships():
    ships, _ = sea_temperatures_in(examples.SHIP, "file", JANUARY)
    assert ships.value == pytest.approx([291.85, 271.95])
    assert ships.longitude.tolist() == [137.2, -170]


def test_buoys():
    buoys, _ = sea_temperatures_in(examples.NDBC, "file", JANUARY)
    assert buoys.value == pytest.approx([294.55])


def test_a_grid_of_sea_temperatures_loses_its_land_and_ice(tmp_path):
    dimensions = ("time", "lat", "lon")
    grid = xr.Dataset(
        {
            "sst": (dimensions, [[[10.0, np.nan], [-1.0, 5.0]]], {"units": "degree_C"}),
            "ice": (dimensions, [[[np.nan, np.nan], [0.9, 0.1]]]),
        },
        {"time": [np.datetime64("2003-01-15", "ns")], "lat": [50.0, 60.0], "lon": [170.0, 190.0]},
    )
    grid.to_netcdf(tmp_path / "sst.nc")
    points, _ = read_sea_temperatures(tmp_path / "sst.nc", JANUARY)
    assert points.value == pytest.approx([283.15, 278.15])
    assert points.latitude.tolist() == [50, 60]
    assert points.longitude.tolist() == [170, -170]


def test_ozone_is_dated_at_local_noon():
    ozone, _ = read_ozone(examples.OZONE)
    assert ozone.value.tolist() == [331.5]
    assert str(ozone.time[0]).startswith("2003-01-15T02:39")


def test_what_sondes_prints_reads_back(tovs, tmp_path):
    (tmp_path / "temp").write_text(examples.TEMP)
    assert "--month" in tovs("sondes", tmp_path / "temp").stderr

    printed = tovs("sondes", tmp_path / "temp", "--month", "2003-01").stdout
    assert len(printed.splitlines()) == 22
    (tmp_path / "csv").write_text(printed)
    assert tovs("sondes", tmp_path / "csv").stdout == printed


def test_every_real_sonde_file_is_read(shared):
    winds_alone = ("CWPL_21041212.txt", "KABI_99header.txt")
    for path in (shared / "samples/sondes").iterdir():
        if path.name.startswith("igra2"):
            continue  # the format's description, and the list of stations
        reading = read_sondes(path, Calendar(month=datetime(2021, 1, 1)))
        assert not reading.faults, path
        assert bool(reading.ascents) == (path.name not in winds_alone), path


def test_every_real_ozone_and_sea_file_is_read(shared):
    for path in (shared / "samples/ozone").iterdir():
        ozone, _ = read_ozone(path.read_text())
        assert len(ozone.value) > 10, path
    for path in (shared / "samples/sst").glob("[Sno]*"):
        sea, _ = read_sea_temperatures(path, JANUARY)
        assert len(sea.value) >= 2, path


def test_temp_equals_wyomings_decoding(shared):
    def only_ascent(name):
        reading = read_sondes(shared / "samples/sondes" / name, Calendar())
        return joined(reading.ascents, {})[0]

    ours = only_ascent("83779_2023022312.txt")
    theirs = only_ascent("83779_2023022312.wyoming.txt")
    assert ours.time == theirs.time
    for pressure_hpa in [925, *STANDARD_HPA[1:13]]:
        assert level_at(ours, pressure_hpa) == level_at(theirs, pressure_hpa)


def test_the_global_bufr_equals_its_csv(shared, tovs):
    folder = shared / "samples/sondes"
    printed = tovs("sondes", folder / "temp_global_20081208.bufr").stdout
    ours = pd.read_csv(io.StringIO(printed), dtype={"station": str})

    theirs = pd.read_csv(folder / "global_20081208_to30hPa.csv", dtype={"wmo": str})
    theirs["station"] = theirs.wmo.str.zfill(5)
    # Of two levels at one pressure, keep the first that has a dew point, as the reader does.
    theirs = theirs.sort_values("Td_K", key=pd.isna, kind="stable")
    theirs = theirs.drop_duplicates(["station", "p_hPa"])

    both = theirs.merge(
        ours, "left", left_on=["station", "p_hPa"], right_on=["station", "pressure_hPa"]
    )
    np.testing.assert_allclose(
        both[["temperature_K", "dewpoint_K", "latitude", "longitude"]],
        both[["T_K", "Td_K", "lat", "lon"]],
        atol=0.006,
    )
