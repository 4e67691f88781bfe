"""The parts of a pass's report that are about its soundings."""

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np

from jobs.pages.pictures.panels import Panel
from jobs.pages.pictures.soundings import SoundingMaps, cross_section, departure_panels
from retrieval.profiles import profiles_of
from retrieval.soundings import Fault, Soundings
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import HIRS

_SKEW_T_TOP_HPA = 100
_MISSING = -32768  # among the 16-bit numbers that the script reads


@dataclass(frozen=True)
class QualityRow:
    """A row of the table of good and rejected soundings."""

    quantity: str
    good_count: int
    faults: str  # each fault, with how many soundings have it


@dataclass(frozen=True)
class SoundingsSection:
    """What templates/report.html shows of the soundings."""

    good_count: int  # of temperature soundings
    has_microwave: bool
    quality: list[QualityRow]
    maps: list[Panel]
    unmapped: list[str]  # the quantities that have no good value
    cross_section: Panel | None
    picker: Panel | None  # the map on which a sounding is chosen
    for_script: dict[str, Any]
    departures: list[Panel]


def soundings_section(soundings: Soundings, has_single_views: bool) -> SoundingsSection:
    """Single views are scattered, so they have no track for a cross-section."""
    places = soundings.places
    has_places = np.isfinite(places.latitude + places.longitude).any()
    drawing = SoundingMaps(soundings) if has_places else None
    maps, unmapped = drawing.of_quantities() if drawing else ([], [])
    return SoundingsSection(
        good_count=int((soundings.flags.temperature == 0).sum()),
        has_microwave=any(fit.instrument.is_microwave for fit in soundings.fits),
        quality=_quality_rows(soundings),
        maps=maps,
        unmapped=unmapped,
        cross_section=None if has_single_views else cross_section(soundings),
        picker=drawing.picker() if drawing else None,
        for_script=_for_script(soundings, drawing.shares_of_map()) if drawing else {},
        departures=departure_panels(soundings, shows_the_fit(soundings)),
    )


def shows_the_fit(soundings: Soundings) -> Booleans:
    """The soundings whose departures are shown: the clear ones, or without any the good ones."""
    is_clear = soundings.flags.clear == 0
    if soundings.fit_of(HIRS) and is_clear.any():
        return np.asarray(is_clear)
    return np.asarray(soundings.flags.temperature == 0)


def _fault_names(soundings: Soundings) -> dict[Fault, str]:
    """Each fault in words. Without HIRS nothing looked for cloud, so nothing is called cloudy."""
    names = {fault: str(fault.name).lower().replace("_", " ") for fault in Fault}
    if soundings.fit_of(HIRS) is None:
        names[Fault.CLOUDY] = "no infrared view"
    return names


def _quality_rows(soundings: Soundings) -> list[QualityRow]:
    flags = soundings.flags
    by_quantity = {
        "Temperature": flags.temperature,
        "Moisture": flags.moisture,
        "Surface temperature": flags.surface,
    }
    if soundings.fit_of(HIRS):
        by_quantity |= {"Ozone": flags.ozone, "Clear radiances": flags.clear}
    names = _fault_names(soundings)
    return [_quality_row(quantity, bits, names) for quantity, bits in by_quantity.items()]


def _quality_row(quantity: str, flags: Integers, names: dict[Fault, str]) -> QualityRow:
    faults = []
    for fault, name in names.items():
        count = np.count_nonzero(flags & fault)
        if count:
            faults.append(f"{name} {count}")
    good_count = int((flags == 0).sum())
    return QualityRow(quantity=quantity, good_count=good_count, faults=", ".join(faults))


def _for_script(soundings: Soundings, shares_of_map: Floats) -> dict[str, Any]:
    """What templates/skew.js reads."""
    profiles = profiles_of(soundings)
    is_shown = profiles.is_mandatory[0] & ~(profiles.pressure_hpa[0] < _SKEW_T_TOP_HPA)
    columns = {
        "hpa": _packed(profiles.pressure_hpa[:, is_shown], 0.1),
        "temperature": _packed(profiles.temperature_k[:, is_shown], 0.1),
        "error": _packed(profiles.temperature_error_k[:, is_shown], 0.1),
        "dewPoint": _packed(profiles.dew_point_k[:, is_shown], 0.1),
        "guess": _packed(profiles.guess_temperature_k[:, is_shown], 0.1),
        "latitude": _packed(soundings.places.latitude, 0.1),
        "longitude": _packed(soundings.places.longitude, 0.1),
        "onMap": _packed(shares_of_map, 0.0001),
    }
    return {
        "columns": columns,
        "missing": _MISSING,
        "flags": soundings.flags.temperature.tolist(),
        "faults": [[int(fault), name] for fault, name in _fault_names(soundings).items()],
    }


def _packed(values: Floats, step: float) -> dict[str, Any]:
    """An array (sounding, ...) as 16-bit numbers in base 64, since an orbit has 20,000 rows."""
    steps = np.clip(np.rint(values / step), _MISSING + 1, -_MISSING - 1)
    numbers = np.nan_to_num(steps, nan=_MISSING).astype("<i2")
    text = base64.b64encode(numbers.tobytes()).decode()
    return {"text": text, "step": step, "width": numbers.size // len(numbers)}
