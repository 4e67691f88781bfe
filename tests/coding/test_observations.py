import io
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from coding.dating import Calendar, UndatedError
from coding.ozone import read_ozone
from coding.sea_temperatures import read_sea_temperatures, sea_temperatures_in
from coding.sondes import ascents_in, joined, read_sondes, station_places
from coding.sondes.stations import places_in
from tests import examples
from tovs.errors import InputError
from tovs.levels import STANDARD_HPA

JANUARY = Calendar(datetime(2003, 1, 1))


def ascents(text):
    return joined(ascents_in(text, "file", JANUARY).ascents, station_places(None))


def at(ascent, hpa):
    return ascent.levels[ascent.levels[:, 0] == hpa][0, 1:].tolist()


def test_temp_parts_are_merged_and_placed():
    land, ship = ascents(examples.TEMP)
    assert (land.station, land.time, round(land.latitude)) == ("47646", datetime(2003, 1, 15), 36)
    assert land.levels[:, 0].tolist() == [
        1018,
        1000,
        925,
        900,
        850,
        700,
        555,
        500,
        400,
        310,
        300,
        250,
        200,
        150,
        100,
        70,
        50,
        30,
    ]
    assert at(land, 850) == [266.85, 260.85] and at(land, 900) == [270.65, 265.65] and np.isnan(at(land, 30)[1])
    assert (ship.station, ship.latitude, ship.longitude, at(ship, 850)) == ("JGQH", 30.1, 137.2, [280.15, 278.15])


def test_a_correction_wins_and_a_garbled_report_is_named():
    corrected = (
        "USJP01 RJTD 150000 CCA\nTTAA 6500/ 47646 99018 04656 ///// 85472 10356=\nTTAA 6500/ 47401 99018 04656"
        " ///// 854Z2 103=\n"
    )
    reading = ascents_in(corrected + examples.TEMP, "file", JANUARY)
    assert len(reading.faults) == 1 and "47401" in reading.faults[0] and reading.empty_count == 1
    assert at(joined(reading.ascents, {})[0], 850)[0] == 262.85


def test_igra_and_wyoming():
    (igra,), (wyoming,) = ascents(examples.IGRA), ascents(examples.WYOMING)
    assert at(igra, 1018) == at(wyoming, 1018) == [277.75, 271.75]
    assert at(igra, 850)[1] == pytest.approx(260.9, abs=0.15)  # from a relative humidity of 63 %
    assert np.isnan(at(wyoming, 300)[1])


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace("50.22", "", 1),
        lambda text: "Our ascents\n\n" + text.replace(",", "\t").replace("03808", "3808").upper(),
        lambda text: text.replace("T00:00:00Z", " 09:00+09:00").replace("227.05,", "227.05,-9999"),
    ],
)
def test_csv_as_people_save_it(change):
    (ours,), (theirs,) = ascents(change(examples.SONDE_CSV)), ascents(examples.SONDE_CSV)
    assert (ours.station, ours.time, ours.longitude) == ("03808", theirs.time, -5.33)
    np.testing.assert_array_equal(ours.levels, theirs.levels)


@pytest.mark.parametrize(
    ("old", "new"), [("2003-01-15T00:00:00Z", "01/02/2003 00:00"), ("1018.0", '"1,018"'), ("277.75", "4.6")]
)
def test_what_could_be_misread_is_named(old, new):
    assert "line 2" in ascents_in(examples.SONDE_CSV.replace(old, new), "file", JANUARY).faults[0]


def test_a_station_list_with_swapped_columns_is_refused():
    with pytest.raises(InputError, match="Line 2"):
        places_in("station,latitude,longitude\n47646,140.13,36.06\n")


def test_the_month_comes_from_the_passes_only_if_they_settle_it():
    assert Calendar(passes=[datetime(2003, 1, 31, 23)]).time_of(1, 0, "temp.txt") == datetime(2003, 2, 1)
    assert Calendar().time_of(31, 23, "47646_2003020100.txt") == datetime(2003, 1, 31, 23)
    with pytest.raises(UndatedError):
        Calendar(passes=[datetime(2003, 1, 15), datetime(2003, 2, 15)]).time_of(15, 0, "temp.txt")


def test_ships_buoys_and_ozone():
    ships, _ = sea_temperatures_in(examples.SHIP, "file", JANUARY)
    assert ships.value.round(2).tolist() == [291.85, 271.95] and ships.longitude.tolist() == [137.2, -170]
    assert sea_temperatures_in(examples.NDBC, "file", JANUARY)[0].value == pytest.approx([294.55])
    ozone, _ = read_ozone(examples.OZONE)
    assert ozone.value.tolist() == [331.5] and str(ozone.time[0]).startswith("2003-01-15T02:39")


def test_what_sondes_prints_reads_back(tovs, tmp_path):
    (tmp_path / "temp").write_text(examples.TEMP)
    assert "--month" in tovs("sondes", tmp_path / "temp").stderr
    (tmp_path / "csv").write_text(printed := tovs("sondes", tmp_path / "temp", "--month", "2003-01").stdout)
    assert tovs("sondes", tmp_path / "csv").stdout == printed and len(printed.splitlines()) == 22


def test_every_real_file_is_read(shared):
    winds_alone = "CWPL_21041212.txt", "KABI_99header.txt"
    for path in (shared / "samples/sondes").iterdir():
        if not path.name.startswith("igra2"):
            reading = read_sondes(path, Calendar(datetime(2021, 1, 1)))
            assert not reading.faults and bool(reading.ascents) != (path.name in winds_alone), path
    for path in (shared / "samples/ozone").iterdir():
        assert len(read_ozone(path.read_text())[0].value) > 10
    for path in (shared / "samples/sst").glob("[Sno]*"):
        assert len(read_sea_temperatures(path, JANUARY)[0].value) >= 2


def test_temp_equals_wyomings_decoding(shared):
    ours, theirs = (
        joined(read_sondes(shared / "samples/sondes" / f"83779_2023022312{end}", Calendar()).ascents, {})[0]
        for end in (".txt", ".wyoming.txt")
    )
    assert ours.time == theirs.time
    for hpa in [925, *STANDARD_HPA[1:13]]:
        assert at(ours, hpa) == at(theirs, hpa)


def test_the_global_bufr_equals_its_csv(shared, tovs):
    ours = pd.read_csv(
        io.StringIO(tovs("sondes", shared / "samples/sondes/temp_global_20081208.bufr").stdout), dtype={"station": str}
    )
    theirs = pd.read_csv(shared / "samples/sondes/global_20081208_to30hPa.csv", dtype={"wmo": str})
    theirs = (
        theirs.assign(station=theirs.wmo.str.zfill(5))
        .sort_values("Td_K", key=pd.isna, kind="stable")
        .drop_duplicates(["station", "p_hPa"])
    )
    both = theirs.merge(ours, "left", left_on=["station", "p_hPa"], right_on=["station", "pressure_hPa"])
    np.testing.assert_allclose(
        both[["temperature_K", "latitude", "longitude"]], both[["T_K", "lat", "lon"]], atol=0.006
    )
    np.testing.assert_allclose(both.dewpoint_K, both.Td_K, atol=0.006)
