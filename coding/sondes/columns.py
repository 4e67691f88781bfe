"""Ascents in CSV: our own, the University of Wyoming's, and any with headings that we know."""

import math
import re
from collections import defaultdict
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from coding.sondes import headings
from coding.sondes.ascent import NO_PLACE, Reading, SondeText
from coding.sondes.headings import Measure
from coding.sondes.levels import (
    COLDEST_AIR_K,
    HIGHEST_PRESSURE_HPA,
    LOWEST_DEW_POINT_K,
    WARMEST_AIR_K,
    Level,
    dew_point_of_mixing_ratio,
    dew_point_of_relative_humidity,
    without_marks,
)
from coding.sondes.stations import wmo_number
from coding.tables import ANY_TIME_COLUMN, Row, Table, has_table, place_in, table_in, time_in
from tovs.errors import InputError

_ANY_PRESSURE_COLUMN = tuple(headings.PRESSURE.columns())
_ANY_TEMPERATURE_COLUMN = tuple(headings.TEMPERATURE.columns())

# Chosen: where each level has its own time, levels are minutes apart at most, and launches hours.
_LONGEST_PAUSE = timedelta(minutes=30)
# Chosen: a surface station logs its pressure and temperature too. Within this range of pressure
# a balloon has not risen 100 m, and the weather does not change so much in an hour.
_LEAST_RISE_HPA = 10
_FEWEST_LINES_OF_A_LOG = 12
_LOWEST_GROUND_HPA = 860  # chosen: so that a series at 850 hPa is not taken for a log
_MARKS_AMONG_KELVINS = (0.0, -99.0, -99.9, -99.99)


class _Line(NamedTuple):
    time: datetime
    place: tuple[float, float]
    level: Level


def is_csv(text: str) -> bool:
    """Whether the text is a table with a column of pressure, and one of time or temperature."""
    needed = [_ANY_PRESSURE_COLUMN, ANY_TIME_COLUMN + _ANY_TEMPERATURE_COLUMN]
    is_of_the_sea = has_table(text, {"sst": ("sst", "sst_C", "sst_K")}, ["sst"])
    return has_table(text, headings.COLUMNS, needed) and not is_of_the_sea


def read_csv(source: SondeText) -> Reading:
    """The ascents in a table that has one level a line.

    A bad line costs that level alone, and a bad humidity only its dew point.
    """
    table = _table_of(source.text)
    reading = Reading("CSV")
    levels = _LevelReader(table, reading)
    station_of_file = _station_in_name(source.file_name)
    if "station" not in table.columns:
        reading.remark(f"It has no column of stations, so its name gives one: {station_of_file}")

    lines_of_station = defaultdict[str, list[_Line]](list)
    for row in table.rows:
        try:
            station = wmo_number(row.text("station")) if "station" in table.columns else None
            if station == "":
                raise ValueError("it has no station")
            line = _Line(time_in(row), _place_or_none(row, reading), levels.level_in(row))
            lines_of_station[station or station_of_file].append(line)
        except ValueError as error:
            reading.faults.append(f"line {row.line}: {error}")

    for station, lines in lines_of_station.items():
        for launch in _split_at_pauses(lines):
            _add_launch(reading, station, launch)
    _refuse_a_surface_log(reading)
    unused = table.unknown_headings + levels.unused_headings()
    if unused:
        reading.remark(f"These columns are not used: {', '.join(unused)}")
    return reading


def _place_or_none(row: Row, reading: Reading) -> tuple[float, float]:
    """A bad place does not cost the level, since the other lines or the station give one."""
    try:
        return place_in(row)
    except ValueError as error:
        reading.faults.append(f"line {row.line}: {error}")
        return NO_PLACE


def _table_of(text: str) -> Table:
    table = table_in(text, headings.COLUMNS, [_ANY_PRESSURE_COLUMN, ANY_TIME_COLUMN])
    if table is None:
        raise InputError("It has no column of times", "Name one time, as in 2003-04-05T12:00")
    if table.columns.keys().isdisjoint(_ANY_TEMPERATURE_COLUMN):
        raise InputError(
            "It has no column of temperatures", "Name one temperature_K or temperature_C"
        )
    if not table.rows:
        raise InputError("It has a header and no rows", "Give a file with levels")
    return table


class _LevelReader:
    """Reads the level in each row of a table, and keeps count of the columns that served."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self._table = table
        self._reading = reading
        self._columns = {
            measure.words: column
            for measure in headings.MEASURES
            if (column := headings.column_of(measure, table))
        }
        self._humidities = [kind for kind in headings.HUMIDITIES if kind.words in self._columns]
        self._used_names: set[str] = set()

    def level_in(self, row: Row) -> Level:
        """Raises ValueError for a bad pressure or temperature."""
        pressure_hpa = self._value_in(row, headings.PRESSURE)
        temperature_k = self._value_in(row, headings.TEMPERATURE)
        # A missing value passes, since every comparison with NaN is false.
        if pressure_hpa <= 0 or pressure_hpa > HIGHEST_PRESSURE_HPA:
            raise self._impossible(row, headings.PRESSURE)
        if temperature_k <= COLDEST_AIR_K or temperature_k >= WARMEST_AIR_K:
            raise self._impossible(row, headings.TEMPERATURE)
        for kind in self._humidities:
            try:
                dew_point_k = self._dew_point_k(row, kind, pressure_hpa, temperature_k)
            except ValueError as error:
                self._reading.faults.append(f"line {row.line}: {error}")
                continue
            if not math.isnan(dew_point_k):
                self._use(kind)
                return Level(pressure_hpa, temperature_k, dew_point_k)
        return Level(pressure_hpa, temperature_k, math.nan)

    def unused_headings(self) -> list[str]:
        """Of the measures. The first humidity counts as used even if all its cells are empty."""
        for measure in (headings.PRESSURE, headings.TEMPERATURE, *self._humidities[:1]):
            self._use(measure)
        names = [name for measure in headings.MEASURES for name in measure.columns()]
        return [
            heading
            for name, heading in self._table.columns.items()
            if name in names and name not in self._used_names
        ]

    def _use(self, measure: Measure) -> None:
        column = self._columns[measure.words]
        if column.is_unit_inferred and column.name not in self._used_names:
            heading = self._table.columns[column.name]
            self._reading.remark(f"By its values, the column {heading} is in {column.unit.name}")
        self._used_names.add(column.name)

    def _value_in(self, row: Row, measure: Measure) -> float:
        column = self._columns[measure.words]
        number = row.number(column.name)
        # A column of kelvins may hold the marks of a column of Celsius, or 0.
        is_kelvin = column.unit.name == "K" and measure is not headings.DEPRESSION
        if number in measure.marks or (is_kelvin and number in _MARKS_AMONG_KELVINS):
            return math.nan
        return number * column.unit.scale + column.unit.offset

    def _dew_point_k(
        self, row: Row, kind: Measure, pressure_hpa: float, temperature_k: float
    ) -> float:
        value = self._value_in(row, kind)
        if kind is headings.DEW_POINT:
            dew_point_k = value
        elif kind is headings.DEPRESSION:
            dew_point_k = temperature_k - value
        elif value < 0 or (kind is headings.SPECIFIC_HUMIDITY and value >= 1):
            raise self._impossible(row, kind)
        elif kind is headings.RELATIVE_HUMIDITY:
            dew_point_k = dew_point_of_relative_humidity(temperature_k, value)
        elif kind is headings.MIXING_RATIO:
            dew_point_k = dew_point_of_mixing_ratio(pressure_hpa, value)
        else:
            dew_point_k = dew_point_of_mixing_ratio(pressure_hpa, value / (1 - value))
        if dew_point_k <= LOWEST_DEW_POINT_K or dew_point_k >= WARMEST_AIR_K:
            raise self._impossible(row, kind)
        return dew_point_k

    def _impossible(self, row: Row, measure: Measure) -> ValueError:
        column = self._columns[measure.words]
        given = f"{row.text(column.name)} {column.unit.name}"
        return ValueError(f"{given} is no {measure.words}; check the units in the header")


def _station_in_name(file_name: str) -> str:
    """A number of five figures in the file's name, or else the name's first word."""
    if number := re.search(r"(?<!\d)\d{5}(?!\d)", file_name):
        return number[0]
    return re.split(r"[_.]", Path(file_name).name)[0]


def _split_at_pauses(lines: list[_Line]) -> list[list[_Line]]:
    """One station's lines in time order, with a list for each launch."""
    launches: list[list[_Line]] = []
    previous_time = None
    for line in sorted(lines, key=lambda line: line.time):
        if previous_time is None or line.time - previous_time > _LONGEST_PAUSE:
            launches.append([])
        launches[-1].append(line)
        previous_time = line.time
    return launches


def _add_launch(reading: Reading, station: str, lines: list[_Line]) -> None:
    """Add the lines as one ascent, or as one for each ship.

    Ships that share a name report at the same time from different places. A sonde that drifts has
    many places too, but each has only one level, or a time of its own.
    """
    time = lines[0].time
    given_places = [line.place for line in lines if not math.isnan(line.place[0])]
    places = list(dict.fromkeys(given_places))
    is_drifting = lines[-1].time != time or 2 * len(places) > len(given_places)
    if len(places) > 1 and not is_drifting and not station.isdigit():
        for place in places:
            levels = [line.level for line in lines if line.place == place]
            reading.add(station, time, place, without_marks(levels))
    else:
        launch_place = places[0] if places else NO_PLACE
        reading.add(station, time, launch_place, without_marks([line.level for line in lines]))


def _refuse_a_surface_log(reading: Reading) -> None:
    pressures_hpa = [ascent.levels[:, 0] for ascent in reading.ascents]
    if sum(len(levels) for levels in pressures_hpa) < _FEWEST_LINES_OF_A_LOG:
        return
    has_a_rise = any(levels[0] - levels[-1] > _LEAST_RISE_HPA for levels in pressures_hpa)
    is_at_the_ground = min(levels[-1] for levels in pressures_hpa) > _LOWEST_GROUND_HPA
    if is_at_the_ground and not has_a_rise:
        cause = "Its pressure never falls, so it is a surface station's log and no radiosonde"
        raise InputError(cause, "Give ascents, with one level a line")
