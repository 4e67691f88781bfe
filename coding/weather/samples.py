"""A forecast's values at some places, gathered from its fields by quantity, time and level."""

from dataclasses import dataclass

import numpy as np

from coding.weather.field import PLAUSIBLE_RANGE, Field, Quantity
from coding.weather.sampling import Sampler
from coding.weather.timing import Timing
from tovs.arrays import Floats, Times
from tovs.notes import Note


@dataclass(frozen=True)
class _Sample:
    values: Floats  # (place,)
    lead_h: float
    file_name: str


class Samples:
    """It keeps only plausible values, and notes the fields that had others."""

    def __init__(self, latitude: Floats, longitude: Floats) -> None:
        self.notes: list[Note] = []
        self._sampler = Sampler(latitude, longitude)
        self._place_count = len(latitude)
        self._by_level: dict[tuple[Quantity, np.datetime64], dict[float, _Sample]] = {}

    def offer(self, field: Field, file_name: str) -> None:
        """Take the field. Where two give the same thing, the shorter forecast or the first wins."""
        by_level = self._by_level.setdefault((field.quantity, field.valid_time), {})
        if all(_is_settled(by_level.get(level), field.lead_h) for level in field.levels_hpa):
            return
        values = self._plausible(self._sampler.sample(field), field, file_name)
        for level_hpa, on_level in zip(field.levels_hpa, values.T, strict=True):
            if np.isfinite(on_level).any():
                offered = _Sample(on_level, field.lead_h, file_name)
                by_level[level_hpa] = _better_of(by_level.get(level_hpa, offered), offered)

    def _plausible(self, values: Floats, field: Field, file_name: str) -> Floats:
        least, greatest = PLAUSIBLE_RANGE[field.quantity]
        is_implausible = (values < least) | (values > greatest)
        if is_implausible.any():
            text = (
                f"{field.name} in {file_name} has values that no {field.quantity.words} can "
                "have, which are left out"
            )
            self.notes.append(Note(text, "Check its units and its mark for missing values"))
        return np.where(is_implausible, np.nan, values)

    def levels_hpa(self, quantity: Quantity) -> list[float]:
        """Those at which some place has a value, top first."""
        levels: set[float] = set()
        for (sampled, _), by_level in self._by_level.items():
            if sampled is quantity:
                levels.update(by_level)
        return sorted(levels)

    def file_name_of(self, quantity: Quantity, valid_time: np.datetime64) -> str | None:
        """The first file that gave the quantity at that time to any place."""
        samples = self._by_level.get((quantity, valid_time), {}).values()
        return next((sample.file_name for sample in samples), None)

    def in_time(self, quantity: Quantity, timing: Timing, levels_hpa: Floats) -> Floats:
        """(place, level), linear in time between each place's two valid times.

        A value that the farther time lacks is the nearer's. The farther serves alone only for a
        place that the nearer misses altogether.
        """
        nearer = self._at_times(quantity, timing.nearer, levels_hpa)
        farther = self._at_times(quantity, timing.farther, levels_hpa)
        between = nearer + timing.farther_weight[:, None] * np.nan_to_num(farther - nearer)
        is_missed = np.isnan(nearer).all(axis=1, keepdims=True)
        return np.where(is_missed, farther, between)

    def _at_times(self, quantity: Quantity, times: Times, levels_hpa: Floats) -> Floats:
        values = np.full((self._place_count, len(levels_hpa)), np.nan)
        for time in np.unique(times[~np.isnat(times)]):
            is_then = times == time
            by_level = self._by_level.get((quantity, time), {})
            for index, level_hpa in enumerate(levels_hpa):
                if level_hpa in by_level:
                    values[is_then, index] = by_level[level_hpa].values[is_then]
        return values


def _is_settled(sample: _Sample | None, lead_h: float) -> bool:
    """Whether another field with this lead could add nothing, as with an ensemble's members."""
    return sample is not None and sample.lead_h <= lead_h and not np.isnan(sample.values).any()


def _better_of(earlier: _Sample, later: _Sample) -> _Sample:
    """The gaps of the better are filled from the other, which may cover another region."""
    better, other = sorted([earlier, later], key=lambda sample: sample.lead_h)
    values = np.where(np.isfinite(better.values), better.values, other.values)
    return _Sample(values, better.lead_h, better.file_name)
