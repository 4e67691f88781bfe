"""Weather in netCDF. Each variable has its own grid, levels and times, found by their marks."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import xarray as xr

from coding.netcdf_files import LATITUDE, LONGITUDE, attribute_of, axis_of, opened_netcdf
from coding.netcdf_times import Clock, ValidTimes
from coding.weather import recognition, units
from coding.weather.field import AT_SURFACE, RELATIVE_HUMIDITIES, Field, Quantity, Tell
from coding.weather.refusals import FEWEST_MODEL_LEVELS, model_level_refusal, spectral_refusal
from coding.weather.vertical import PressureLevels, model_level_count, pressure_levels_of
from tovs.arrays import Booleans, Floats, Integers
from tovs.notes import Note
from tovs.statistics import mean_of
from tovs.user_files import naming

# Along this dimension ERA5 keeps its final and its early data, each missing where the other is not.
_ERA5_VERSION = "expver"
_MOST_VALUES_AT_ONCE = 4_000_000  # chosen: 32 MB
_LEAST_FILL_VALUE = 1e6  # chosen: above any pressure in pascals
_PER_KILOGRAM_OF_DRY_AIR = ("humidity_mixing_ratio",)  # a specific humidity is of moist air
_SURFACE = PressureLevels(dimension=None, hpa=(AT_SURFACE,))

Position = dict[Hashable, int]  # along the dimensions of time


def netcdf_fields(path: Path, tell: Tell) -> Iterator[Field]:
    """The file's fields of the quantities that we use, those of the surest variables first."""
    with naming(path), opened_netcdf(path) as dataset:
        for variable in _weather_variables(dataset, path, tell):
            yield from variable.fields()


@dataclass(frozen=True)
class _Grid:
    latitude: xr.Variable
    longitude: xr.Variable

    @property
    def dimensions(self) -> tuple[Hashable, ...]:
        """On a projected or reduced grid both have the same, which are listed once."""
        return tuple(dict.fromkeys(self.latitude.dims + self.longitude.dims))

    def places(self) -> tuple[Floats, Floats]:
        """As `Field.read_places` gives them."""
        if set(self.latitude.dims).isdisjoint(self.longitude.dims):
            return self.latitude.values.astype(float), self.longitude.values.astype(float)
        latitude = self.latitude.values.astype(float)
        longitude = self.longitude.transpose(*self.latitude.dims).values.astype(float)
        return latitude.reshape(-1, 1), longitude.reshape(-1, 1)


@dataclass
class _WeatherVariable:
    """A variable that is one of our quantities."""

    name: str
    variable: xr.Variable
    quantity: Quantity
    grid: _Grid
    levels: PressureLevels
    valid: ValidTimes
    path: Path
    tell: Tell

    def fields(self) -> Iterator[Field]:
        for indices, valid_time in np.ndenumerate(self.valid.times):
            if np.isnat(valid_time):
                continue
            position = dict(zip(self.valid.dimensions, indices, strict=True))
            yield Field(
                quantity=self.quantity,
                name=self.name,
                levels_hpa=self.levels.hpa,
                valid_time=valid_time,
                lead_h=float(self.valid.lead_h[indices]),
                grid_key=(self.path, self.grid.dimensions),
                read_places=self.grid.places,
                read_points=partial(self._read_points, position),
            )

    def _read_points(self, position: Position, points: Integers) -> Floats:
        """(point, level) in our units. Only the window that holds the points is read."""
        values: Floats = np.full((len(points), len(self.levels.hpa)), np.nan)
        if self._conversion is None:
            return values
        shape = [self.variable.sizes[dimension] for dimension in self.grid.dimensions]
        indices = np.array(np.unravel_index(points, shape))  # (dimension, point)
        for is_in_part in _parts_of(indices[-1], shape[-1]):
            values[is_in_part] = self._read_window(position, indices[:, is_in_part])
        values = values * self._conversion.scale + self._conversion.offset
        if attribute_of(self.variable, "standard_name") in _PER_KILOGRAM_OF_DRY_AIR:
            return values / (1 + values)
        return values

    def _read_window(self, position: Position, indices: Integers) -> Floats:
        first = indices.min(axis=1)
        beyond = indices.max(axis=1) + 1
        window = [slice(start, stop) for start, stop in zip(first, beyond, strict=True)]
        within_window = tuple(indices - first[:, None])
        levels_at_once = max(_MOST_VALUES_AT_ONCE // int(np.prod(beyond - first)), 1)
        batches = []
        for start in range(0, len(self.levels.hpa), levels_at_once):
            block = self._read_block(position, window, slice(start, start + levels_at_once))
            batches.append(block[within_window])
        return np.concatenate(batches, axis=1)

    def _read_block(self, position: Position, window: list[slice], levels: slice) -> Floats:
        """(*window, level), in the file's units. Of an ensemble, the first member is taken."""
        selection: dict[Hashable, int | slice] = dict.fromkeys(self.variable.dims, 0)
        selection.update(position)
        selection.update(zip(self.grid.dimensions, window, strict=True))
        order = list(self.grid.dimensions)
        if self.levels.dimension is not None:
            selection[self.levels.dimension] = levels
            order.append(self.levels.dimension)
        has_versions = _ERA5_VERSION in selection
        if has_versions:
            selection[_ERA5_VERSION] = slice(None)
        block = self.variable.isel(selection).load().transpose(..., *order).values
        if has_versions:
            block = mean_of(block.astype(float), 0)
        return block if self.levels.dimension is not None else block[..., None]

    @cached_property
    def _conversion(self) -> units.Conversion | None:
        """None, with a warning, if the units are in doubt."""
        stated = units.plain_units(recognition.stated_units(self.variable))
        is_by_volume = recognition.is_by_volume(self.name, self.variable)
        where = f"{self.name} in {self.path.name}"
        try:
            if not stated:
                stated = units.units_by_values(self.quantity, *self._greatest_on_lowest_level())
                conversion = units.stated_conversion(self.quantity, stated, is_by_volume)
                self.tell(Note(f"{where} states no units. By its values they are {stated!r}"))
                return conversion
            if self.quantity in RELATIVE_HUMIDITIES:
                units.check_per_cent(stated, *self._greatest_on_lowest_level())
            return units.stated_conversion(self.quantity, stated, is_by_volume)
        except units.DoubtfulUnitsError as doubt:
            self.tell(Note(f"{where} {doubt}, so it is left out", "Set its units attribute"))
            return None

    def _greatest_on_lowest_level(self) -> tuple[float, float]:
        """The greatest value at the first time, and that level in hPa.

        A level may be all under the ground, and so missing. Then the next serves.
        """
        whole_grid = [slice(None)] * len(self.grid.dimensions)
        for index in np.argsort(self.levels.hpa)[::-1]:
            block = self._read_block({}, whole_grid, slice(index, index + 1))
            given = block[abs(block) < _LEAST_FILL_VALUE]
            if given.size:
                return float(given.max()), self.levels.hpa[index]
        raise units.DoubtfulUnitsError("has no values by which to check its units")


def _parts_of(columns: Integers, column_count: int) -> list[Booleans]:
    """Masks of the points on each side, if they lie on both sides of the grid's seam; or of all."""
    used = np.unique(columns)
    gaps = np.diff(used)
    if not gaps.size or gaps.max() < column_count / 2:
        return [np.ones(len(columns), bool)]
    is_first_side = columns <= used[gaps.argmax()]
    return [is_first_side, ~is_first_side]


def _weather_variables(dataset: xr.Dataset, path: Path, tell: Tell) -> list[_WeatherVariable]:
    clock = Clock(dataset)
    ranked = []
    has_model_levels = False
    for name in map(str, dataset.data_vars):
        variable = dataset.variables[name]
        if variable.ndim == 0 or variable.dtype.kind not in "iuf":
            continue
        if model_level_count(name, dataset) >= FEWEST_MODEL_LEVELS:
            has_model_levels |= recognition.recognised(name, variable, is_aloft=True) is not None
            continue
        levels = pressure_levels_of(name, dataset)
        recognised = recognition.recognised(name, variable, is_aloft=levels is not None)
        if recognised is None:
            continue
        quantity = recognised.quantity
        is_relative = quantity is Quantity.RELATIVE_HUMIDITY
        if is_relative and recognition.has_mixed_phase_humidity(name, variable, dataset):
            quantity = Quantity.MIXED_PHASE_HUMIDITY
        if attribute_of(variable, "CDI_grid_type") == "spectral":
            raise spectral_refusal(path)

        grid = _grid_of(variable, dataset)
        valid = clock.valid_times_of(name)
        if grid is None or valid is None:
            lacking = "latitude and longitude" if grid is None else "time"
            text = f"{name} in {path.name} has no {lacking}, so it is left out"
            tell(Note(text, f"Give it its {lacking}, with CF's units"))
            continue
        found = _WeatherVariable(
            name, variable, quantity, grid, levels or _SURFACE, valid, path, tell
        )
        ranked.append((recognised.rank, name, found))

    variables = [found for _, _, found in sorted(ranked, key=lambda entry: entry[:2])]
    if has_model_levels and not any(found.quantity is Quantity.TEMPERATURE for found in variables):
        raise model_level_refusal(path)
    return variables


def _grid_of(variable: xr.Variable, dataset: xr.Dataset) -> _Grid | None:
    latitude = axis_of(dataset, LATITUDE, variable.dims)
    longitude = axis_of(dataset, LONGITUDE, variable.dims)
    if latitude is None or longitude is None:
        return None
    return _Grid(latitude, longitude)
